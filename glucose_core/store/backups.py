"""Checking a clinic's database, backing it up, and putting a backup in its place."""

import sqlite3
from collections.abc import Iterable, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from glucose_core.errors import StoreError
from glucose_core.store import drafts, packing, sqlite_files
from glucose_core.store.database import SCHEMA_VERSIONS, Database

# Plain SQL, since a backup may have any release's schema.
_EVERY_DAY = """
    SELECT patients.*, reading_days.* FROM reading_days
    JOIN imports ON imports.id = reading_days.import_id
    JOIN patients ON patients.id = imports.patient_id
"""


def problems(url: str) -> list[str]:
    """What is wrong with the database, which is neither created nor changed."""
    if file := sqlite_file(url):
        with closing(sqlite_files.open_to_read(file)) as connection:
            return _file_problems(connection)
    with closing(Database(url)) as database, database.reading() as db:
        if not sa.inspect(db).has_table("reading_days"):
            return ["It is not a GlucoDay database."]
        query = sa.text(_EVERY_DAY).execution_options(yield_per=1000)
        return _damaged_days(db.execute(query).mappings())


def back_up(url: str, target: Path) -> int:
    """Copy a SQLite clinic to a new file, check it, and return how many patients it has."""
    if (file := sqlite_file(url)) is None:
        raise StoreError("This clinic is on PostgreSQL. Back it up with pg_dump.")
    sqlite_files.copy(file, target, _file_problems)
    with closing(sqlite_files.open_to_read(target)) as connection:
        connection.row_factory = sqlite3.Row
        return sum(map(_is_a_patient, map(dict, connection.execute("SELECT * FROM patients"))))


def restore(url: str, backup: Path) -> Path | None:
    """Put a backup in the database's place, and return where any replaced one is kept."""
    if (file := sqlite_file(url)) is None:
        raise StoreError("This clinic is on PostgreSQL. Use pg_restore, or `glucoday copy`.")
    # One that was interrupted goes on under its own name, so that what it set aside stays whole.
    interrupted = [] if file.exists() else sqlite_files.restore_marks(file)
    mark = interrupted[-1] if interrupted else sqlite_files.beside(file, "restoring")
    kept = mark.with_name("before-restore".join(mark.name.rsplit("restoring", 1)))
    try:
        file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with drafts.draft_of(file) as draft:
            mark.touch(mode=0o600)
            sqlite_files.fill(draft, backup, _file_problems)
            if file.exists():
                _require_unused(file)
            for ending in ("", *sqlite_files.SIDE_FILES):
                if (part := Path(f"{file}{ending}")).exists():
                    part.rename(f"{kept}{ending}")
            draft.rename(file)
    except (OSError, sqlite3.Error) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise StoreError(
            f"Cannot replace '{file}': {cause}. Check that its folder has room and can be written."
        ) from None
    finally:
        # The mark stays only where a clinic is missing, which no start may replace by an empty one.
        if file.exists() or not (interrupted or kept.exists()):
            sqlite_files.forget_restores(file)
    return kept if kept.exists() else None


def sqlite_file(url: str) -> Path | None:
    try:
        address = sa.make_url(url)
    except (sa.exc.ArgumentError, ValueError):
        Database(url)  # It says what a database's URL looks like.
        raise
    return Path(address.database or "") if address.get_backend_name() == "sqlite" else None


def _require_unused(file: Path) -> None:
    """Refuse a file that is in use, since its user would go on writing to it once it was moved."""
    try:
        with closing(sqlite3.connect(file, timeout=1)) as connection:
            connection.execute("PRAGMA locking_mode = EXCLUSIVE")
            connection.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise StoreError(
                "The database is in use, and was left as it is. Stop the dashboard and the "
                "monitor first."
            ) from None


def _file_problems(connection: sqlite3.Connection) -> list[str]:
    if found := sqlite_files.structure_problems(connection):
        return found
    versions = [version for (version,) in connection.execute("SELECT * FROM alembic_version")]
    if not versions or versions[0] not in SCHEMA_VERSIONS:
        return ["It is from a newer GlucoDay. Upgrade GlucoDay."]
    connection.row_factory = sqlite3.Row
    return _damaged_days(map(dict, connection.execute(_EVERY_DAY)))


def _damaged_days(rows: Iterable[Any]) -> list[str]:
    return [
        packing.damage_message(row["name"], row["import_id"], row["day"])
        for row in rows
        if _is_a_patient(row) and not packing.is_sound(row["packed"], row.get("checksum"))
    ]


def _is_a_patient(row: Mapping[str, Any]) -> bool:
    """Whether a row is a patient, and not the hidden owner of an undone import.

    Damage in an undone import must not stop a backup.
    """
    return not row.get("staging_since")
