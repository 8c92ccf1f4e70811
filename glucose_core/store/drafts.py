"""Copies of a database while they are being written, and clearing away those of a killed process.

A draft has a folder of its own, with a lock that the system releases when its process ends. The
lock is an empty SQLite file, since SQLite's locks work on every system and need no room.
"""

import glob
import os
import shutil
import sqlite3
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from uuid import uuid4

_PREFIX, _LOCK, _NOTE = "glucoday-unfinished-copy-", ".lock", ".copying-"
_SECONDS_TO_LOCK = 60
_SECONDS_TO_COPY = 3600


@contextmanager
def draft_of(target: Path) -> Iterator[Path]:
    """An empty file on the disk of `target`. It is removed at the end, unless it was renamed."""
    _clear_folder(target.parent)
    with (
        tempfile.TemporaryDirectory(
            prefix=_PREFIX, dir=target.parent, ignore_cleanup_errors=True
        ) as folder,
        _locked(Path(folder), wait_seconds=_SECONDS_TO_LOCK),
    ):
        (draft := Path(folder, target.name)).touch(mode=0o600)
        yield draft


@contextmanager
def noted_beside(database: Path, draft: Path) -> Iterator[None]:
    """Let `clear_abandoned` find a draft that is in another folder than the database."""
    note = database.with_name(f"{database.name}{_NOTE}{uuid4().hex}")
    # A database on a full or read-only disk must still be backed up.
    with suppress(OSError):
        note.write_bytes(os.fsencode(draft.parent.resolve()))
    try:
        yield
    finally:
        with suppress(OSError):
            note.unlink()


def clear_abandoned(database: Path) -> None:
    """Remove this database's drafts that no one is writing. Any that cannot be removed stay."""
    name = glob.escape(database.name)
    _clear_folder(database.parent)
    for note in database.parent.glob(f"{name}{_NOTE}{'[0-9a-f]' * 32}"):
        with suppress(OSError):
            if noted := os.fsdecode(note.read_bytes()):
                _clear_folder(Path(noted).parent)
            is_done = not Path(noted).exists() if noted else _is_older(note, _SECONDS_TO_LOCK)
            if is_done:
                note.unlink()
    # Earlier releases wrote drafts in hidden folders, with no lock.
    for reason in ("schema", "restoring"):
        for draft in list(database.parent.glob(f".glucoday-*/{name}.{reason}-*")):
            with suppress(OSError):
                if _is_older(draft.parent, _SECONDS_TO_COPY):
                    shutil.rmtree(draft.parent)


def any_in(folder: Path) -> bool:
    return any(folder.glob(f"{_PREFIX}*"))


def _clear_folder(parent: Path) -> None:
    for folder in list(parent.glob(f"{_PREFIX}*")):
        with suppress(OSError, sqlite3.Error):
            # A new folder with no draft may be about to be locked.
            has_draft = any(each.name != _LOCK for each in folder.iterdir())
            if has_draft or _is_older(folder, _SECONDS_TO_LOCK):
                with _locked(folder, wait_seconds=0):
                    pass
                shutil.rmtree(folder)


@contextmanager
def _locked(folder: Path, wait_seconds: float) -> Iterator[None]:
    with closing(sqlite3.connect(folder / _LOCK, wait_seconds, isolation_level=None)) as lock:
        lock.execute("PRAGMA journal_mode = MEMORY")
        lock.execute("BEGIN EXCLUSIVE")
        yield


def _is_older(path: Path, seconds: float) -> bool:
    return time.time() - path.stat().st_mtime > seconds
