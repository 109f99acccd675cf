"""The source of the first release, for benchmarks that are run side by side with it."""

import compileall
import io
import subprocess
import zipfile
from pathlib import Path

RELEASE = "ac16c0d"


def unpack_release(folder):
    """Give the folder to put on `PYTHONPATH`. It needs a clone with its history."""
    words = ["git", "archive", "--format=zip", RELEASE, "service"]
    archive = subprocess.run(words, cwd=Path(__file__).parents[2], check=True, capture_output=True)
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
    compileall.compile_dir(folder / "service", quiet=1)  # as an installation does
    return folder / "service"
