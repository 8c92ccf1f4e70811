"""A patient's copy in memory, which takes what is worked out while the database cannot save."""

import threading
import weakref
from dataclasses import replace
from functools import cache

import sqlalchemy as sa

from glucose_core.store import tables, upgrade
from glucose_core.store.clinic import Clinic, patient_row
from glucose_core.store.database import Database
from glucose_core.store.patient import imports_of

_MOST_KEPT = 16
_ROWS_AT_ONCE = 2000
_NO_REVISION = -1
# No review reads them.
_LEFT_OUT = (
    *(tables.documents, tables.device_profiles, tables.kept_models, tables.digests),
    tables.undone_imports,
)
_keeping = threading.Lock()


def clinic_of(clinic: Clinic, name: str) -> Clinic:
    """A clinic in memory with this patient alone, as they are now. It is only for reading."""
    kept = clinic.database.unsaved.patients
    with clinic.database.reading() as db:
        row = patient_row(db, name)
        stamp = row.id, row.revision
        stand_in = replace(clinic, database=kept.get(stamp) or _copy_of(db, row.id))
    _finish_upgrade(stand_in, name, row.revision)
    with _keeping:
        kept.pop(stamp, None)
        kept[stamp] = stand_in.database
        for oldest in list(kept)[:-_MOST_KEPT]:
            kept.pop(oldest, None)
    return stand_in


def _copy_of(db: sa.Connection, key: int) -> Database:
    database = Database.in_memory(copy_of=_empty_database())
    weakref.finalize(database, database.engine.dispose)
    with database.writing() as copy:
        for table in tables.metadata.sorted_tables:
            if (own := _own_rows(table, key)) is not None:
                for rows in db.execute(table.select().where(own)).partitions(_ROWS_AT_ONCE):
                    copy.execute(table.insert(), [row._asdict() for row in rows])
    return database


@cache
def _empty_database() -> Database:
    """An empty database to copy, which is quicker than making its tables again."""
    return Database.in_memory()


def _own_rows(table: sa.Table, key: int) -> sa.ColumnElement[bool] | None:
    """Which rows of a table bear on this patient, if any do."""
    columns, patients, former = table.c, tables.patients.c, tables.former_ids.c
    if table in _LEFT_OUT:
        return None
    if table is tables.patients:
        return columns.id == key
    if table is tables.thresholds:
        return (columns.patient_id == key) | columns.patient_id.is_(None)
    if table is tables.access_log:
        ids = sa.select(patients.name).filter_by(id=key)
        return columns.patient.in_(ids.union(sa.select(former.name).filter_by(patient_id=key)))
    if "patient_id" in columns:
        return columns.patient_id == key
    return columns.import_id.in_(imports_of(key)) if "import_id" in columns else None


def _finish_upgrade(stand_in: Clinic, name: str, revision: int) -> None:
    """Upgrade the copy of a patient from an earlier release.

    It keeps the stored revision, by which screens and rows tell that they are current.
    """
    with stand_in.database.reading() as db:
        if not patient_row(db, name).needs_upgrade:
            return
    upgrade.finish(stand_in, name)
    with stand_in.database.writing() as db:
        db.execute(tables.patients.update().values(revision=revision))
        db.execute(tables.models.update().values(revision=_NO_REVISION))
