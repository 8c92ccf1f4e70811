"""Copying a SQLite file so that the copy is either sound or not there at all."""

import glob
import sqlite3
from collections.abc import Callable
from contextlib import closing, suppress
from datetime import UTC, datetime
from pathlib import Path

from glucose_core.errors import StoreError
from glucose_core.store import drafts
from glucose_core.store.sqlite_connections import BUSY_SECONDS, connect

_PROBLEMS_SHOWN = 5
SIDE_FILES = ("-wal", "-shm", "-journal")

Check = Callable[[sqlite3.Connection], list[str]]


def open_to_read(file: Path) -> sqlite3.Connection:
    """Open a SQLite file without changing anything, also on a full or read-only disk."""
    if not file.is_file():
        raise StoreError(f"There is no database at '{file}'. Check the path.")
    address = f"{file.resolve().as_uri()}?mode=ro"
    try:
        return connect(file, lambda: sqlite3.connect(address, timeout=BUSY_SECONDS, uri=True))
    except sqlite3.Error as error:
        raise StoreError(
            f"Cannot read '{file}': {error}. Check that it is a GlucoDay database, and who may "
            "read it."
        ) from None


def structure_problems(connection: sqlite3.Connection) -> list[str]:
    try:
        found = [line for (line,) in connection.execute("PRAGMA integrity_check") if line != "ok"]
        orphans = {row[0] for row in connection.execute("PRAGMA foreign_key_check")}
        tables = {name for (name,) in connection.execute("SELECT name FROM sqlite_master")}
    except sqlite3.Error as error:
        return [f"SQLite cannot read it: {error}."]
    if not {"alembic_version", "patients", "reading_days"} <= tables:
        return ["It is not a GlucoDay database."]
    return [
        *(f"SQLite finds damage: {' '.join(line.split())[:200]}." for line in found),
        *(f"Some rows of '{table}' belong to nothing." for table in sorted(orphans)),
    ]


def copy(source: Path, target: Path, check: Check = structure_problems) -> None:
    """Copy a SQLite file to a new one, which appears only once it has passed `check`."""
    if target.exists():
        raise StoreError(f"Cannot write '{target}': it exists. Choose a new file.")
    try:
        with drafts.draft_of(target) as draft, drafts.noted_beside(source, draft):
            fill(draft, source, check)
            draft.rename(target)
    except (OSError, sqlite3.Error) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise StoreError(
            f"Cannot copy '{source}' to '{target}': {cause}. Nothing was written. Check that the "
            "folder exists and has room, and run `glucoday check`."
        ) from None


def fill(draft: Path, source: Path, check: Check) -> None:
    """Copy `source` into an empty file, and refuse a copy that does not pass `check`."""
    with closing(open_to_read(source)) as original, closing(sqlite3.connect(draft)) as written:
        original.backup(written)
        # One file that stands alone, also on a read-only disk.
        written.execute("PRAGMA journal_mode = DELETE")
        problems = check(written)
    if problems:
        listed = " ".join(problems[:_PROBLEMS_SHOWN])
        raise StoreError(f"'{source}' is not sound, so nothing was copied. {listed}")


def prepare_to_open(file: Path) -> None:
    """Clear away what a killed copy left, and create the file for a new clinic."""
    drafts.clear_abandoned(file)
    if file.exists():
        if not drafts.any_in(file.parent):
            forget_restores(file)
    elif marks := restore_marks(file):
        raise StoreError(
            f"There is no database at '{file}', because a restore was interrupted or is still "
            f"running. Run `glucoday restore` again, or delete '{marks[-1]}' to start an empty "
            "clinic."
        )
    else:
        file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        file.touch(mode=0o600)


def restore_marks(file: Path) -> list[Path]:
    """The files that say that a restore has begun and not ended, oldest first."""
    return sorted(file.parent.glob(f"{glob.escape(file.name)}.restoring-[0-9]*-[0-9]*-[0-9]*"))


def forget_restores(file: Path) -> None:
    for mark in restore_marks(file):
        with suppress(OSError):
            mark.unlink()


def beside(file: Path, reason: str) -> Path:
    """A new name for a copy that is kept next to the file."""
    return file.with_name(f"{file.name}.{reason}-{datetime.now(UTC):%Y%m%d-%H%M%S-%f}")
