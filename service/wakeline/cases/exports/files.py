"""Getting streams of bytes into files, folders and archives."""

import io
import time
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from wakeline.errors import InputError

Files = dict[str, Iterable[bytes]]
"""The content of each file of a folder, by relative path."""


def gathered(texts: Iterable[str], size: int = 256_000) -> Iterator[bytes]:
    """Many small texts as a few chunks of UTF-8."""
    held = bytearray()
    for text in texts:
        held += text.encode()
        if len(held) >= size:
            yield bytes(held)
            held.clear()
    yield bytes(held)


class _Spout(io.RawIOBase):
    """A file that cannot seek, and gives back what was written to it."""

    def __init__(self) -> None:
        self._held = bytearray()

    def write(self, data: Any) -> int:
        self._held += data
        return len(data)

    def take(self) -> bytes:
        held, self._held = self._held, bytearray()
        return bytes(held)


def zip_chunks(files: Files) -> Iterator[bytes]:
    spout = _Spout()
    with zipfile.ZipFile(spout, "w") as archive:
        for name, chunks in files.items():
            entry = zipfile.ZipInfo(name, time.localtime()[:6])
            with archive.open(entry, "w", force_zip64=True) as member:
                for chunk in chunks:
                    member.write(chunk)
                    yield spout.take()
    yield spout.take()


def save(files: dict[Path, Iterable[bytes]], overwrite: bool = False) -> None:
    """Write all the files, or on failure leave none that looks complete."""
    partials = {path: path.parent / f"{path.name}.partial" for path in files}
    path = None
    try:
        for path in files:
            if path.is_dir():
                raise InputError(f"{path} is a folder. Give a file's name with --output")
            if path.exists() and not (overwrite and path.is_file()):
                raise InputError(f"{path} exists. Give another --output, or add --overwrite")
        for path, chunks in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with partials[path].open("wb") as file:
                file.writelines(chunks)
        for path, partial in partials.items():
            partial.replace(path)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}") from error
    finally:
        for partial in partials.values():
            with suppress(OSError):
                partial.unlink()
