"""Connecting to a SQLite file, also where nothing can be written beside it.

A file in WAL mode is read through an index in its `-shm` file, which the first connection has to
write. On a full or read-only disk, a `ReadOnlyConnection` keeps that index in memory instead.
"""

import random
import sqlite3
import threading
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

BUSY_SECONDS = 60
_ATTEMPTS, _LONGEST_PAUSE_SECONDS = 30, 0.02

_connecting = threading.RLock()
_open_read_only: Counter[Path] = Counter()


class ReadOnlyConnection(sqlite3.Connection):
    """A connection that writes nothing, even beside the file.

    It sees the file as it was on connecting, so it serves one transaction and is closed.
    """

    def __init__(self, file: Path, *, without_locks: bool) -> None:
        self._file, self._is_counted = file, False
        self._modified_ns = file.stat().st_mtime_ns if without_locks else None
        address = f"{file.as_uri()}?mode=ro&{'immutable' if without_locks else 'readonly_shm'}=1"
        options: dict[str, Any] = {"isolation_level": None, "check_same_thread": False}
        super().__init__(address, BUSY_SECONDS, uri=True, **options)
        try:
            # A query that is left unfinished holds its snapshot.
            self._snapshot = self.execute("SELECT 1 FROM sqlite_master")
        except sqlite3.Error:
            super().close()
            raise
        self._is_counted = True
        _open_read_only[file] += 1

    def create_function(self, *_: Any, **__: Any) -> None:
        """Skip SQLAlchemy's REGEXP and FLOOR, which SQLite refuses while a query is unfinished."""

    def commit(self) -> None:
        if self._modified_ns not in (None, self._file.stat().st_mtime_ns):
            raise sqlite3.InterfaceError("The file changed while it was read without locks.")
        super().commit()

    def close(self) -> None:
        with _connecting:
            if self._is_counted:
                self._is_counted = False
                _open_read_only[self._file] -= 1
                self._snapshot.close()
            super().close()


def connect(file: Path, as_usual: Callable[[], sqlite3.Connection]) -> sqlite3.Connection:
    """The connection that `as_usual` makes if it can read, and else a `ReadOnlyConnection`."""
    for _ in range(_ATTEMPTS):
        try:
            return _connect_once(file.resolve(), as_usual)
        except sqlite3.Error as error:
            if not _needs_to_write(error):
                raise
        # Another process may have been trying to write the index at that moment.
        time.sleep(random.uniform(0, _LONGEST_PAUSE_SECONDS))
    return _connect_once(file.resolve(), as_usual)


def _connect_once(file: Path, as_usual: Callable[[], sqlite3.Connection]) -> sqlite3.Connection:
    # A process's connections share one handle on the index, so the two kinds must not be mixed.
    with _connecting:
        if not _open_read_only[file]:
            try:
                return _having_read(as_usual())
            except sqlite3.Error as error:
                if not _needs_to_write(error) or not file.is_file():
                    raise
        # With no log, all the data is in the file itself, and no one is writing to it.
        has_log = any(Path(f"{file}{ending}").exists() for ending in ("-wal", "-journal"))
        return ReadOnlyConnection(file, without_locks=not has_log)


def _having_read(connection: sqlite3.Connection) -> sqlite3.Connection:
    try:
        connection.execute("PRAGMA schema_version").fetchall()
    except sqlite3.Error:
        connection.close()
        raise
    return connection


def _needs_to_write(error: sqlite3.Error) -> bool:
    code = getattr(error, "sqlite_errorcode", 0)
    general = (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_FULL)
    of_the_index = (sqlite3.SQLITE_IOERR_SHMOPEN, sqlite3.SQLITE_IOERR_SHMSIZE)
    return code & 0xFF in general or code in of_the_index
