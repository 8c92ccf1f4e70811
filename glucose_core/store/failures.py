"""A database driver's failure, as an error that is fit to show and to log."""

import sqlite3

from glucose_core.errors import StorageFullError, StoreError

_FULL, _READ_ONLY = "the database's disk is full", "the database is read-only"
_REFUSED = "the database's disk is full, over its quota or failing"
_SQLITE_CANNOT_SAVE = {
    sqlite3.SQLITE_FULL: _FULL,
    sqlite3.SQLITE_IOERR_SHMSIZE: _FULL,
    sqlite3.SQLITE_IOERR_WRITE: _REFUSED,
    sqlite3.SQLITE_IOERR_FSYNC: _REFUSED,
    sqlite3.SQLITE_IOERR_TRUNCATE: _REFUSED,
    sqlite3.SQLITE_READONLY: _READ_ONLY,
}
_POSTGRES_CANNOT_SAVE = {"53100": _FULL, "25006": _READ_ONLY}
# PostgreSQL has no code of its own for these, and passes on the system's words.
_SYSTEM_CANNOT_SAVE = {"Disk quota exceeded": _REFUSED, "Read-only file system": _READ_ONLY}
# The classes of PostgreSQL's codes whose messages quote no values: the connection, signing in,
# the database's name, resources, an operator's action, and GlucoDay's own triggers.
_POSTGRES_QUOTES_NOTHING = ("08", "28", "3D", "53", "57", "P0001", "42501")


def explained(error: BaseException, *, was_writing: bool = False) -> StoreError:
    """The error to raise for a driver's. Its text holds no patient data."""
    if was_writing and (reason := _why_it_cannot_save(error)):
        return storage_full(reason)
    return StoreError(
        f"The database failed: {_cause(error)}. Nothing was changed. Check GLUCODAY_DATABASE, that "
        "the server is up and that the disk has room."
    )


def storage_full(reason: str) -> StorageFullError:
    return StorageFullError(
        f"Nothing was saved, because {reason}. What is already stored can still be read. Ask "
        "whoever runs GlucoDay to make room or allow writing, then try again."
    )


def _why_it_cannot_save(error: BaseException) -> str | None:
    if code := getattr(error, "sqlite_errorcode", None):
        # An extended code has its general one in the low byte.
        return _SQLITE_CANNOT_SAVE.get(code) or _SQLITE_CANNOT_SAVE.get(code & 0xFF)
    for words, reason in _SYSTEM_CANNOT_SAVE.items():
        if _first_line(error).endswith(words):
            return reason
    return _POSTGRES_CANNOT_SAVE.get(getattr(error, "sqlstate", ""))


def _cause(error: BaseException) -> str:
    """The driver's message where it cannot quote a stored value, and else the kind of error."""
    kind = type(error).__name__
    if isinstance(error, sqlite3.Error):
        # Those without a code come from Python's module, which quotes text that it cannot decode.
        return _first_line(error) if hasattr(error, "sqlite_errorcode") else kind
    if state := getattr(error, "sqlstate", None):
        is_safe = state.startswith(_POSTGRES_QUOTES_NOTHING)
        return _first_line(error) if is_safe else f"{kind} (SQLSTATE {state})"
    return _first_line(error) if kind in ("OperationalError", "ConnectionTimeout") else kind


def _first_line(error: BaseException) -> str:
    return str(error).strip().partition("\n")[0]
