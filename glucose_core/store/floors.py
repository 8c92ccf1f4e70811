"""Marking a sensor's floor in readings that are already stored.

A file's floor is found when it is read. A device's shows only once enough has piled up on it.
"""

from dataclasses import replace

import numpy as np
import sqlalchemy as sa

from glucose_core.record import sensor_limits
from glucose_core.record.readings import Readings
from glucose_core.store import packing, tables
from glucose_core.store.clinic import note_changed


def mark(db: sa.Connection, key: int, import_id: int, stored: Readings) -> list[int]:
    """Mark the floors that show in `stored`, whole days of an import, and return them in mg/dL."""
    floors = sensor_limits.floors(stored.mg_dl)
    unmarked = np.isin(stored.mg_dl.round(), floors) & ~stored.at_limit
    marked = replace(stored, at_limit=stored.at_limit | unmarked)
    for day, packed in packing.pack(marked[np.isin(stored.dates, stored.dates[unmarked])]):
        row = tables.reading_days.update().filter_by(import_id=import_id, day=day)
        db.execute(row.values(packed=packed))
    if unmarked.any():
        note_changed(db, key, stored.dates[unmarked])
    return floors
