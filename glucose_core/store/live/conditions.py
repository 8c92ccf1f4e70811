"""When each kind of trouble last held for a patient, which tells a new event from an old one."""

from dataclasses import dataclass
from datetime import datetime

from glucose_core.alert_kinds import AlertKind, Spell
from glucose_core.store import tables
from glucose_core.store.database import Connection

_conditions = tables.conditions


@dataclass(frozen=True)
class StoredCondition:
    spell: Spell
    device_id: int | None
    """The device that raised its latest alert."""


def load(db: Connection, patient_id: int) -> dict[AlertKind, StoredCondition]:
    rows = db.execute(_conditions.select().filter_by(patient_id=patient_id))
    return {
        # Before schema 0010, only `until` was kept.
        AlertKind(row.kind): StoredCondition(
            Spell(row.since or row.until, row.until, bool(row.prolonged)), row.device_id
        )
        for row in rows
    }


def save(db: Connection, patient_id: int, kind: AlertKind, condition: StoredCondition) -> None:
    remove(db, patient_id, kind)
    key = {"patient_id": patient_id, "kind": kind.value}
    values = {"device_id": condition.device_id, **vars(condition.spell)}
    db.execute(_conditions.insert().values(key | values))


def remove(db: Connection, patient_id: int, kind: AlertKind) -> None:
    db.execute(_conditions.delete().filter_by(patient_id=patient_id, kind=kind.value))


def remove_after(db: Connection, utc: datetime) -> None:
    """Forget every condition that held after then.

    A fast clock stored those, and they would hide new ones.
    """
    db.execute(_conditions.delete().where(_conditions.c.until > utc))
