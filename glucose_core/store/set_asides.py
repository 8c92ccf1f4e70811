"""Storing what is set aside.

Each reading is kept as its seconds after the start, its value, and its offset from UTC or null.
"""

from collections.abc import Mapping
from datetime import datetime

import numpy as np
import sqlalchemy as sa

from glucose_core.record import merging
from glucose_core.record.readings import Readings
from glucose_core.review.set_aside import SetAside
from glucose_core.store import tables

_spans = tables.set_asides


def load(db: sa.Connection, key: int, parts: Mapping[int, Readings]) -> tuple[SetAside, ...]:
    """Load a patient's set-asides that have not been restored.

    One that an earlier release stored takes in all that `parts` hold in its span, until
    `store.upgrade` has worked out which of those readings were on the screen.
    """
    found = []
    query = _spans.select().filter_by(patient_id=key, restored=False).order_by(_spans.c.id)
    for row in db.execute(query):
        if row.readings is None:
            readings = merging.merge([part.between(row.start, row.stop) for part in parts.values()])
        else:
            seconds, mg_dl, offsets = np.array(row.readings, dtype=float).reshape(-1, 3).T
            times = np.datetime64(row.start, "s") + seconds.astype(int)
            readings = Readings.of(times, mg_dl, offset_minutes=offsets)
        found.append(SetAside(row.id, row.start, row.stop, row.author, row.at, readings))
    return tuple(found)


def packed(start: datetime, readings: Readings) -> list[tuple[int, float, float | None]]:
    seconds = (readings.times - np.datetime64(start, "s")).astype(int)
    offsets = (None if np.isnan(each) else each for each in readings.offset_minutes.tolist())
    return list(zip(seconds.tolist(), readings.mg_dl.tolist(), offsets, strict=True))


def keep_only(db: sa.Connection, set_aside: SetAside, readings: Readings) -> None:
    """Narrow a set-aside to these readings. One that is left with none is over."""
    update = _spans.update().filter_by(id=set_aside.id)
    db.execute(
        update.values(readings=packed(set_aside.start, readings), restored=not len(readings))
    )


def copy(db: sa.Connection, set_aside: SetAside, to_key: int) -> None:
    span = {name: getattr(set_aside, name) for name in ("start", "stop", "author", "at")}
    readings = packed(set_aside.start, set_aside.readings)
    db.execute(_spans.insert().values(patient_id=to_key, restored=False, readings=readings, **span))
