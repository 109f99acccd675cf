"""A case's SQLite file. docs/cases.md describes the format.

Never open one of these files with `open()` in a process that may be recording it: on POSIX,
closing any descriptor of a file drops all the locks that SQLite holds on it.
"""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from wakeline.cases.records import Header
from wakeline.errors import InputError

FORMAT_VERSION = 1
SUFFIX = ".sqlite"
IS_NOTE = "type NOT IN ('frame', 'spectrum')"
"""Selects the rare messages, in the words of their index."""

_APPLICATION_ID = int.from_bytes(b"WAKE")
_TABLES = (
    "CREATE TABLE header (body TEXT NOT NULL, ended_at REAL)",
    "CREATE TABLE messages (seq INTEGER PRIMARY KEY, at REAL NOT NULL, t REAL NOT NULL,"
    " type TEXT NOT NULL, body TEXT NOT NULL)",
    f"CREATE INDEX notes ON messages (type, t) WHERE {IS_NOTE}",
    "CREATE TABLE eeg (first_sample INTEGER PRIMARY KEY, samples INTEGER NOT NULL,"
    " data BLOB NOT NULL)",
    "CREATE TABLE trend_columns (position INTEGER PRIMARY KEY, key TEXT NOT NULL)",
    "CREATE TABLE trends (t INTEGER PRIMARY KEY, seq INTEGER NOT NULL, state INTEGER NOT NULL,"
    " numbers BLOB NOT NULL, spectra BLOB NOT NULL)",
)


class NewerFormatError(InputError):
    """A later version of Wakeline wrote this case."""


class DamagedCaseError(InputError):
    """The file cannot be read as a case."""

    def __init__(self, path: Path, cause: object) -> None:
        super().__init__(f"The case file {path.name} cannot be read ({cause}). It is left as it is")


class EmptyCaseError(DamagedCaseError):
    """The file was made, but its first second has not reached the disk."""


def _connect(path: Path, options: str) -> sqlite3.Connection:
    # A streamed response reads on whichever worker thread is free, one at a time.
    uri = f"{path.absolute().as_uri()}?{options}"
    return sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False)


def _format_version(connection: sqlite3.Connection, path: Path) -> int:
    found: int = connection.execute("PRAGMA user_version").fetchone()[0]
    if found > FORMAT_VERSION:
        raise NewerFormatError(
            f"{path} was written by a newer Wakeline (format {found}; this one reads up to "
            f"{FORMAT_VERSION}). Nothing was changed. Upgrade, or give another --data-dir"
        )
    return found


def refuse_if_newer(path: Path) -> None:
    """Raise `NewerFormatError` for a later format, without making any file beside it."""
    options = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
    with suppress(sqlite3.Error), closing(_connect(path, options)) as connection:
        _format_version(connection, path)


def open_for_reading(path: Path) -> sqlite3.Connection:
    # Only a writable connection can undo what a kill during a change of journal mode leaves.
    connection = _connect(path, "mode=rw" if Path(f"{path}-journal").exists() else "mode=ro")
    try:
        if not _format_version(connection, path):
            raise EmptyCaseError(path, "it is empty")
    except BaseException:
        connection.close()
        raise
    return connection


def open_for_writing(path: Path, header: Header) -> sqlite3.Connection:
    """Open a case to add to it, making the file if need be."""
    if not path.exists():
        path.touch(mode=0o600)
    connection = _connect(path, "mode=rw")
    try:
        is_new = not _format_version(connection, path)
        connection.execute("PRAGMA page_size = 16384")  # with 4,096, a day is slower to open
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA wal_autocheckpoint = 256")
        connection.execute("PRAGMA journal_size_limit = 8388608")
        connection.execute("PRAGMA cache_size = 32")
        if is_new:
            connection.execute("BEGIN IMMEDIATE")
            for table in _TABLES:
                connection.execute(table)
            connection.execute("INSERT INTO header VALUES (?, NULL)", (header.model_dump_json(),))
            connection.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
            connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
            connection.execute("COMMIT")
    except BaseException:
        connection.close()
        raise
    return connection


def copy(path: Path, to: Path) -> None:
    """Copy a case as it stands, with whatever is still in its write-ahead log."""
    to.touch(mode=0o600)
    with closing(open_for_reading(path)) as source, closing(_connect(to, "mode=rw")) as target:
        source.backup(target)


def close_as_one_file(connection: sqlite3.Connection) -> None:
    """Fold the write-ahead log in, so that copying the one file copies the whole case."""
    # With a reader present or a full disk the log stays, and the case is still whole.
    with closing(connection), suppress(sqlite3.Error):
        connection.execute("PRAGMA busy_timeout = 200")
        connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        connection.execute("PRAGMA journal_mode = DELETE")


def files_of(path: Path) -> list[Path]:
    """The files that exist of a case."""
    candidates = (Path(f"{path}{end}") for end in ("", "-wal", "-shm", "-journal", "-lock"))
    return [file for file in candidates if file.exists()]


def recording_lock(path: Path) -> FileLock:
    """Held by whoever records the case. The system frees it when that process dies."""
    return FileLock(f"{path}-lock", thread_local=False)


def is_being_recorded(path: Path) -> bool:
    lock = recording_lock(path)
    if not Path(lock.lock_file).exists():
        return False
    try:
        with lock.acquire(timeout=0):
            return False
    except Timeout:
        return True
    except OSError:  # a read-only copy
        return False
