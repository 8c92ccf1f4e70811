"""Keeping alerts with the readings that raised them, through a move, an undo or a merge.

Each is one step of a change to the patients, which the caller logs in the same transaction.
"""

import sqlalchemy as sa

from glucose_core.alert_kinds import AlertKind
from glucose_core.store import tables
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Connection
from glucose_core.store.live import alerts, conditions
from glucose_core.store.live.conditions import StoredCondition

_alerts = tables.alerts


def follow_device(db: Connection, device_id: int | None, from_key: int, to_key: int) -> None:
    """Give a moved device's alerts and conditions to its new patient. A file has no `device_id`."""
    if device_id is None:
        return
    own = _alerts.update().filter_by(patient_id=from_key, device_id=device_id)
    db.execute(own.values(patient_id=to_key))
    for kind, condition in conditions.load(db, from_key).items():
        if condition.device_id == device_id:
            _hand_over(db, kind, condition, from_key, to_key)


def close_for_undone_device(
    clinic: Clinic, db: Connection, device_id: int | None, key: int
) -> None:
    """Close the open alerts of a device whose readings were undone. A file has no `device_id`.

    Its conditions go too, so that an event that still goes on raises a new alert.
    """
    if device_id is None:
        return
    own = {"patient_id": key, "device_id": device_id}
    still_open = db.scalars(sa.select(_alerts.c.id).filter_by(**own, acknowledged_at=None))
    alerts.close(clinic, db, list(still_open), alerts.READINGS_REMOVED)
    db.execute(tables.conditions.delete().filter_by(**own))
    db.execute(tables.devices.update().filter_by(id=device_id).values(unchecked=False))


def merge_conditions(db: Connection, from_key: int, to_key: int) -> None:
    """Give one record's conditions to another, before the first is deleted."""
    for kind, condition in conditions.load(db, from_key).items():
        _hand_over(db, kind, condition, from_key, to_key)


def _hand_over(
    db: Connection, kind: AlertKind, condition: StoredCondition, from_key: int, to_key: int
) -> None:
    conditions.remove(db, from_key, kind)
    if there := conditions.load(db, to_key).get(kind):
        latest = max(there, condition, key=lambda each: each.spell.until)
        condition = StoredCondition(there.spell.merged_with(condition.spell), latest.device_id)
    conditions.save(db, to_key, kind, condition)
