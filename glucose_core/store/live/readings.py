"""A device's readings, stored by wall-clock day like any import's."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import sqlalchemy as sa

from glucose_core.arrays import BoolArray
from glucose_core.record.readings import Readings
from glucose_core.store import packing, tables
from glucose_core.store.clinic import note_changed
from glucose_core.store.database import Connection

_days = tables.reading_days


@dataclass(frozen=True, eq=False)
class DeviceReadings:
    readings: Readings
    offset_is_stated: BoolArray
    """Whether the device gave each offset. Any other is a guess, which a time zone can correct."""


def day_numbers(db: Connection, import_id: int, first: int | None, last: int | None) -> list[int]:
    """The days that have readings, in order, between whichever bounds are given."""
    query = sa.select(_days.c.day).filter_by(import_id=import_id).order_by(_days.c.day)
    if first is not None:
        query = query.where(_days.c.day >= first)
    if last is not None:
        query = query.where(_days.c.day <= last)
    return list(db.scalars(query))


def load_days(db: Connection, import_id: int, days: list[int] | None) -> list[DeviceReadings]:
    """Each of these days that is stored, in order. No `days` means all."""
    query = _days.select().filter_by(import_id=import_id).order_by(_days.c.day)
    found = []
    for row in db.execute(query if days is None else query.where(_days.c.day.in_(days))):
        # A damaged day must not stand in the way of an alert. It starts afresh.
        if not packing.is_sound(row.packed, row.checksum):
            continue
        readings = packing.unpack([(row.day, row.packed, row.offsets)])
        is_stated = np.zeros(len(readings), dtype=bool)
        if np.isfinite(readings.offset_minutes).all():
            is_stated = np.frombuffer(row.offsets, packing.OFFSETS)["is_stated"]
        found.append(DeviceReadings(readings, is_stated))
    return found


def replace_days(
    db: Connection, patient_id: int, import_id: int, before: DeviceReadings, after: DeviceReadings
) -> bool:
    """Write the days on which `after` differs from `before`, and say whether any did."""
    old, new = _rows_by_day(import_id, before), _rows_by_day(import_id, after)
    if not (changed := [day for day in old.keys() | new.keys() if old.get(day) != new.get(day)]):
        return False
    db.execute(_days.delete().filter_by(import_id=import_id).where(_days.c.day.in_(changed)))
    if rows := [new[day] for day in changed if day in new]:
        db.execute(_days.insert(), rows)
    note_changed(db, patient_id, np.array(changed, dtype="datetime64[D]"))
    return True


def _rows_by_day(import_id: int, sent: DeviceReadings) -> dict[int, dict[str, Any]]:
    offsets = np.empty(len(sent.readings), packing.OFFSETS)
    offsets["minutes"], offsets["is_stated"] = sent.readings.offset_minutes, sent.offset_is_stated
    days = sent.readings.dates.astype(int)
    return {
        row["day"]: row | {"offsets": offsets[days == row["day"]].tobytes()}
        for row in packing.rows(import_id, sent.readings)
    }
