"""`wakeline`, with an engine that fails on request: `python faulty_engine.py FOLDER serve ...`.

A file in FOLDER, named after a signal, makes that signal's engine fail:

    NAME.crash     it raises, once
    NAME.segfault  it brings its process down, once
    NAME.block     it waits for ever, once
    NAME.spin      it computes for ever, once
    NAME.stall     it waits for as long as the file is there

With `NAME.stall-start`, a new engine waits in the same way.
"""

import signal
import sys
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

from wakeline.beds import launch

_main = launch._main


def _block():
    time.sleep(3600)


def _spin():
    while True:
        pass


def _segfault():
    import resource

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    signal.raise_signal(signal.SIGSEGV)


ONCE = {"crash": lambda: 1 / 0, "segfault": _segfault, "block": _block, "spin": _spin}


def faulty_worker(folder, *arguments):
    from wakeline.engine import Engine

    feed, start = Engine.feed, Engine.__init__

    def faulty_start(self, info, *arguments, **options):
        while (folder / f"{info.name}.stall-start").exists():
            time.sleep(0.05)
        start(self, info, *arguments, **options)

    def faulty_feed(self, item):
        while (folder / f"{self.info.name}.stall").exists():
            time.sleep(0.05)
        for name, fail in ONCE.items():
            with suppress(FileNotFoundError):
                (folder / f"{self.info.name}.{name}").unlink()
                fail()
        return feed(self, item)

    Engine.feed, Engine.__init__ = faulty_feed, faulty_start
    _main(*arguments)


if __name__ == "__main__":
    from faulty_engine import faulty_worker  # by a name that a worker can import

    from wakeline.cli.main import main

    launch._main = partial(faulty_worker, Path(sys.argv.pop(1)))
    main()
