"""Making one import of two that a device sent, as when an undone one is brought back."""

import numpy as np
import sqlalchemy as sa

from glucose_core.record.columns import stacked
from glucose_core.record.readings import Readings
from glucose_core.store import tables
from glucose_core.store.database import Connection
from glucose_core.store.live import readings
from glucose_core.store.live.readings import DeviceReadings


def fold(db: Connection, key: int, newer_id: int, older_id: int) -> None:
    """Put the newer import's contents into the older, and delete it. Where both have an item,
    the newer one's stays, since the device may have corrected it."""
    older, newer = (readings.load_days(db, each, None) for each in (older_id, newer_id))
    both = _joined([*newer, *older])
    readings.replace_days(db, key, older_id, _joined(older), both)
    for table in (tables.events, tables.documents, tables.device_profiles):
        sent_again = sa.select(table.c.own_id).filter_by(import_id=newer_id)
        of_older = table.delete().filter_by(import_id=older_id)
        db.execute(of_older.where(table.c.own_id.in_(sent_again)))
        db.execute(table.update().filter_by(import_id=newer_id).values(import_id=older_id))
    for table in (tables.reviews, tables.signed_reviews):
        for row in db.execute(table.select().filter_by(patient_id=key)).all():
            if newer_id in (row.sources or ()):
                sources = sorted({*row.sources, older_id} - {newer_id})
                db.execute(table.update().filter_by(id=row.id).values(sources=sources))
    events = sa.select(sa.func.count()).select_from(tables.events).filter_by(import_id=older_id)
    totals = {"readings_added": len(both.readings), "events_added": db.scalar(events)}
    db.execute(tables.imports.update().filter_by(id=older_id).values(totals))
    db.execute(tables.imports.delete().filter_by(id=newer_id))


def _joined(days: list[DeviceReadings]) -> DeviceReadings:
    """All these readings in the wall clock's order. Of two at one instant, the first stays."""
    every = stacked([Readings.of([], []), *(day.readings for day in days)])
    is_stated = np.concatenate([np.zeros(0, bool), *(day.offset_is_stated for day in days)])
    offsets = np.nan_to_num(every.offset_minutes).astype(int) * np.timedelta64(1, "m")
    _, kept = np.unique(every.times - offsets, return_index=True)
    kept = kept[np.argsort(every.times[kept], kind="stable")]
    return DeviceReadings(every[kept], is_stated[kept])
