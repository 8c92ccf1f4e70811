"""Undone imports, which are kept for 30 days so that they can be brought back.

One waits under a hidden owner, like a large import that is being written, so nothing counts it.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa

from glucose_core.errors import InvalidSettingError, StorageFullError
from glucose_core.store import brought, imports, row_changes, tables
from glucose_core.store.clinic import Clinic, patient_row
from glucose_core.store.row_changes import RowChange

KEPT_FOR = timedelta(days=30)
_undone, _imports = tables.undone_imports, tables.imports
_CHANGED_BY_AN_UNDO = (
    tables.reviews,
    tables.signed_reviews,
    tables.set_asides,
    *brought.ROW_TABLES.values(),
)


@dataclass(frozen=True)
class UndoneImport:
    id: int
    file_name: str
    readings_added: int
    events_added: int
    undone_by: str
    undone_at: datetime

    @property
    def kept_until(self) -> datetime:
        return self.undone_at + KEPT_FOR


@contextmanager
def keeping(clinic: Clinic, db: sa.Connection, key: int, row: sa.Row[Any]) -> Iterator[None]:
    """Take the import `row` from its patient after the block, and note what the block changed."""
    before = row_changes.snapshot(db, key, _CHANGED_BY_AN_UNDO)
    yield
    changes = row_changes.between(before, row_changes.snapshot(db, key, _CHANGED_BY_AN_UNDO))
    # Without its device, so that what a phone sends from now on starts a new import.
    hidden = {"patient_id": imports.add_hidden_owner(clinic, db), "device_id": None}
    db.execute(_imports.update().filter_by(id=row.id).values(hidden))
    clinic.add_row(
        db,
        _undone,
        patient_id=key,
        import_id=row.id,
        device_id=row.device_id,
        changes=list(map(asdict, changes)),
        brought_back=False,
    )


def listing(clinic: Clinic, name: str) -> list[UndoneImport]:
    """The patient's imports that can still be brought back, the last to be undone first."""
    columns = _imports.c["id", "file_name", "readings_added", "events_added"]
    query = sa.select(*columns, *_undone.c["author", "at"]).join_from(_undone, _imports)
    with clinic.database.reading() as db:
        own = query.where(_can_come_back(clinic, patient_row(db, name).id))
        return [UndoneImport(*row) for row in db.execute(own.order_by(_undone.c.id.desc()))]


def find(clinic: Clinic, db: sa.Connection, patient: sa.Row[Any], import_id: int) -> sa.Row[Any]:
    """The note of an import's undoing, with the key of its hidden owner as `holder_key`."""
    query = sa.select(_undone, _imports.c.patient_id.label("holder_key")).join(_imports)
    wanted = query.where(_can_come_back(clinic, patient.id), _undone.c.import_id == import_id)
    if row := db.execute(wanted).first():
        return row
    raise InvalidSettingError(
        f"{patient.name} has no undone import {import_id}. One is kept for {KEPT_FOR.days} days, "
        "and may already be back. Check the number, or import the file again."
    )


def hand_back(db: sa.Connection, note: sa.Row[Any]) -> None:
    """Return an import to its patient, with what its undoing took and no one has changed since."""
    key, import_id = note.patient_id, note.import_id
    returned = {"patient_id": key, "device_id": _device_if_free(db, note)}
    db.execute(_imports.update().filter_by(id=import_id).values(returned))
    db.execute(tables.patients.delete().filter_by(id=note.holder_key))
    db.execute(_undone.update().filter_by(id=note.id).values(brought_back=True))
    deleted = [RowChange(**each) for each in note.changes if each["after"] is None]
    _reverse_changes(db, key)
    brought.give_again(db, key, import_id, [brought.Detail(row.table, row.id) for row in deleted])


def forget(db: sa.Connection, import_id: int) -> None:
    """Drop the note of an import that came back, since it is about to leave again."""
    db.execute(_undone.delete().filter_by(import_id=import_id))


def before_merge(db: sa.Connection, *keys: int) -> None:
    """Keep marks lapsed for good, since a review of one record is no review of two together."""
    for note in db.execute(_undone.select().where(_undone.c.patient_id.in_(keys))).all():
        others = [each for each in note.changes if each["table"] != tables.reviews.name]
        db.execute(_undone.update().filter_by(id=note.id).values(changes=others))


def erase_all_of(db: sa.Connection, key: int) -> None:
    _erase(db, _undone.c.patient_id == key)


def erase_expired(clinic: Clinic) -> None:
    """Erase, for good, the imports that were undone too long ago."""
    is_expired = _undone.c.at < clinic.now() - KEPT_FOR
    with clinic.database.reading() as db:
        if not db.scalar(sa.select(_undone.c.id).where(is_expired).limit(1)):
            return
    with suppress(StorageFullError), clinic.database.writing() as db:
        _erase(db, is_expired)


def _erase(db: sa.Connection, which: sa.ColumnElement[bool]) -> None:
    holders = sa.select(_imports.c.patient_id).join(_undone).where(which, ~_undone.c.brought_back)
    db.execute(tables.patients.delete().where(tables.patients.c.id.in_(holders)))
    db.execute(_undone.delete().where(which))


def _can_come_back(clinic: Clinic, key: int) -> sa.ColumnElement[bool]:
    is_recent = _undone.c.at >= clinic.now() - KEPT_FOR
    return (_undone.c.patient_id == key) & ~_undone.c.brought_back & is_recent


def _device_if_free(db: sa.Connection, note: sa.Row[Any]) -> int | None:
    """The import's device, unless that has since begun another import or changed patient."""
    own = sa.select(tables.devices.c.id).filter_by(id=note.device_id, patient_id=note.patient_id)
    return db.scalar(own.where(~sa.exists().where(_imports.c.device_id == tables.devices.c.id)))


def _reverse_changes(db: sa.Connection, key: int) -> None:
    """Reverse what each import that is back had changed, the last to be undone first.

    A row that two undos changed cannot be put back until both imports are, so its change waits.
    """
    are_back = _undone.select().filter_by(patient_id=key, brought_back=True)
    for note in db.execute(are_back.order_by(_undone.c.id.desc())).all():
        waiting = [
            each for each in note.changes if not row_changes.reverse(db, key, RowChange(**each))
        ]
        db.execute(_undone.update().filter_by(id=note.id).values(changes=waiting))
