"""Undone imports, which are kept for 30 days so that they can be brought back.

One waits under a hidden owner, like a large import that is being written, so nothing counts it.
"""

from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa

from glucose_core.errors import InvalidSettingError, StorageFullError
from glucose_core.store import brought, imports, lapsing, row_changes, tables
from glucose_core.store.clinic import Clinic, patient_row
from glucose_core.store.live import folding
from glucose_core.store.live.reassigning import close_for_undone_device
from glucose_core.store.row_changes import RowChange

KEPT_FOR = timedelta(days=30)
_undone, _imports = tables.undone_imports, tables.imports
_WITH_HOLDER = sa.select(_undone, _imports.c.patient_id.label("holder_key")).join(_imports)
_CHANGED_BY_AN_UNDO = (
    tables.reviews,
    tables.signed_reviews,
    tables.set_asides,
    *brought.ROW_TABLES.values(),
)

Change = dict[str, Any]
"""A `RowChange` as it is stored."""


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


def take_out(clinic: Clinic, db: sa.Connection, key: int, import_id: int) -> None:
    """Take an import from its patient with all that rests on it, and note what that changed."""
    device_id = db.scalar(sa.select(_imports.c.device_id).filter_by(id=import_id))
    before = row_changes.snapshot(db, key, [tables.alerts])
    close_for_undone_device(clinic, db, device_id, key)
    closed = row_changes.between(before, row_changes.snapshot(db, key, [tables.alerts]))
    changes = [*map(asdict, closed), *_hide(clinic, db, key, import_id)]
    note = {"import_id": import_id, "device_id": device_id, "changes": changes}
    clinic.add_row(db, _undone, patient_id=key, **note)


def listing(clinic: Clinic, name: str) -> list[UndoneImport]:
    """The patient's imports that can still be brought back, the last to be undone first."""
    columns = _imports.c["id", "file_name", "readings_added", "events_added"]
    query = sa.select(*columns, *_undone.c["author", "at"]).join_from(_undone, _imports)
    with clinic.database.reading() as db:
        own = query.where(_can_come_back(clinic, patient_row(db, name).id))
        return [UndoneImport(*row) for row in db.execute(own.order_by(_undone.c.id.desc()))]


def find(clinic: Clinic, db: sa.Connection, patient: sa.Row[Any], import_id: int) -> sa.Row[Any]:
    """The note of an import's undoing, with the key of its hidden owner as `holder_key`."""
    wanted = _WITH_HOLDER.where(
        _can_come_back(clinic, patient.id), _undone.c.import_id == import_id
    )
    if row := db.execute(wanted).first():
        return row
    raise InvalidSettingError(
        f"{patient.name} has no undone import {import_id}. One is kept for {KEPT_FOR.days} days, "
        "and may already be back. Check the number, or import the file again."
    )


def hand_back(clinic: Clinic, db: sa.Connection, note: sa.Row[Any]) -> None:
    """Return an import to its patient, with what its undoing took and no one has changed since.

    Imports that were undone after it changed the same rows. They are returned first and then
    taken out again, which leaves the record as if only they had been undone.
    """
    query = _WITH_HOLDER.where(_undone.c.patient_id == note.patient_id, _undone.c.id > note.id)
    later = db.execute(query.order_by(_undone.c.id)).all()
    for each in reversed(later):
        _unhide(db, each, [change for change in each.changes if not _closed_an_alert(change)])
    _unhide(db, note, note.changes)
    db.execute(_undone.delete().filter_by(id=note.id))
    for each in later:
        changes = list(filter(_closed_an_alert, each.changes))
        changes += _hide(clinic, db, note.patient_id, each.import_id)
        db.execute(_undone.update().filter_by(id=each.id).values(changes=changes))
    _rejoin_its_device(db, note)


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
    holders = sa.select(_imports.c.patient_id).join(_undone).where(which)
    db.execute(tables.patients.delete().where(tables.patients.c.id.in_(holders)))
    db.execute(_undone.delete().where(which))


def _can_come_back(clinic: Clinic, key: int) -> sa.ColumnElement[bool]:
    is_recent = _undone.c.at >= clinic.now() - KEPT_FOR
    return (_undone.c.patient_id == key) & is_recent


def _hide(clinic: Clinic, db: sa.Connection, key: int, import_id: int) -> list[Change]:
    """Give an import to a hidden owner, and return what that did to the patient's other rows."""
    before = row_changes.snapshot(db, key, _CHANGED_BY_AN_UNDO)
    lapsing.before_removing(db, key, import_id)
    brought.take_back(db, key, import_id)
    # Without its device, so that what a phone sends from now on starts a new import.
    hidden = {"patient_id": imports.add_hidden_owner(clinic, db), "device_id": None}
    db.execute(_imports.update().filter_by(id=import_id).values(hidden))
    after = row_changes.snapshot(db, key, _CHANGED_BY_AN_UNDO)
    return list(map(asdict, row_changes.between(before, after)))


def _unhide(db: sa.Connection, note: sa.Row[Any], stored_changes: list[Change]) -> None:
    key, changes = note.patient_id, [RowChange(**each) for each in stored_changes]
    db.execute(_imports.update().filter_by(id=note.import_id).values(patient_id=key))
    db.execute(tables.patients.delete().filter_by(id=note.holder_key))
    for change in changes:
        row_changes.reverse(db, key, change)
    signed_ids = {each.id for each in changes if each.table == tables.signed_reviews.name}
    lapsing.after_returning(db, key, note.import_id, signed_ids)
    deleted = [brought.Detail(each.table, each.id) for each in changes if each.after is None]
    brought.give_again(db, key, note.import_id, deleted)


def _closed_an_alert(change: Change) -> bool:
    return change["table"] == tables.alerts.name and change["after"] is not None


def _rejoin_its_device(db: sa.Connection, note: sa.Row[Any]) -> None:
    """Let the device revise and delete these readings again, unless it has changed patient."""
    own = sa.select(tables.devices.c.id).filter_by(id=note.device_id, patient_id=note.patient_id)
    if (device_id := db.scalar(own)) is None:
        return
    if newer_id := db.scalar(sa.select(_imports.c.id).filter_by(device_id=device_id)):
        folding.fold(db, note.patient_id, newer_id, note.import_id)
    db.execute(_imports.update().filter_by(id=note.import_id).values(device_id=device_id))
