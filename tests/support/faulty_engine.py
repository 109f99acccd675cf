"""`wakeline`, with an engine that fails on request: `python faulty_engine.py FOLDER serve ...`.

While FOLDER holds `NAME.stall`, the engine of the signal NAME hangs. With `NAME.crash` it
raises once.
"""

import sys
import time
from pathlib import Path

from wakeline.cli.main import main
from wakeline.engine import Engine


def install(folder):
    feed = Engine.feed

    def faulty_feed(self, item):
        while (folder / f"{self.info.name}.stall").exists():
            time.sleep(0.05)
        if (crash := folder / f"{self.info.name}.crash").exists():
            crash.unlink()
            raise ZeroDivisionError
        return feed(self, item)

    Engine.feed = faulty_feed


if __name__ == "__main__":
    install(Path(sys.argv.pop(1)))
    main()
