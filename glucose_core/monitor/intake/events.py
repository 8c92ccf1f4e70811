"""A device's meals, doses and other events, kept as the device last told them."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import sqlalchemy as sa

from glucose_core.monitor.intake import readings
from glucose_core.monitor.intake.clock import Clock
from glucose_core.monitor.upload import Event, Span
from glucose_core.store import tables

_IDS_AT_ONCE = 500
_events = tables.events
_NAMES = "own_id", "time", "utc", "offset_is_stated", "kind", "amount", "words"


def replace(
    db: sa.Connection,
    import_id: int,
    clock: Clock,
    events: Sequence[Event],
    replaced_ids: set[str],
    span: Span | None,
) -> tuple[int, int]:
    """Put `events` in place of those with these ids or in this span. Returns (added, removed)."""
    guessed = _wall_times(db, import_id, clock, [each.moment.utc for each in events])
    wanted = dict.fromkeys(map(_values, events, guessed))
    query = sa.select(*_events.c[_NAMES]).filter_by(import_id=import_id)
    stored = set(map(tuple, db.execute(query.where(_within(span))))) if span else set()
    others = sorted(replaced_ids - {own_id for own_id, *_ in stored})
    for first in range(0, len(others), _IDS_AT_ONCE):
        some = others[first : first + _IDS_AT_ONCE]
        stored.update(map(tuple, db.execute(query.where(_events.c.own_id.in_(some)))))

    changed_ids = {own_id for own_id, *_ in stored ^ wanted.keys()}
    if stale_ids := changed_ids.intersection(own_id for own_id, *_ in stored):
        delete = _events.delete().filter_by(import_id=import_id, own_id=sa.bindparam("stale"))
        db.execute(delete, [{"stale": own_id} for own_id in stale_ids])
    rows = [dict(zip(_NAMES, values, strict=True), import_id=import_id) for values in wanted]
    if rows := [row for row in rows if row["own_id"] in changed_ids]:
        db.execute(_events.insert(), rows)
    return len(wanted.keys() - stored), len(stored - wanted.keys())


def place_again(db: sa.Connection, import_id: int, clock: Clock, span: Span | None) -> None:
    """Move the events that gave only UTC, now that more is known of the device's clock."""
    unstated = _events.c.import_id == import_id, _events.c.offset_is_stated.is_(False)
    query = sa.select(_events.c.utc, _events.c.time).distinct().where(*unstated)
    rows = db.execute(query.where(_within(span)) if span else query).all()
    walls = _wall_times(db, import_id, clock, [row.utc for row in rows])
    moves = [
        {"instant": row.utc, "was": row.time, "wall": wall}
        for row, wall in zip(rows, walls, strict=True)
        if wall != row.time
    ]
    if moves:
        which = _events.c.time == sa.bindparam("was"), _events.c.utc == sa.bindparam("instant")
        update = _events.update().where(*unstated, *which).values(time=sa.bindparam("wall"))
        db.execute(update, moves)


def _values(event: Event, guessed_wall: datetime) -> tuple[Any, ...]:
    utc, offset = event.moment
    wall = guessed_wall if offset is None else utc + timedelta(minutes=offset)
    is_stated = offset is not None
    return event.own_id, wall, utc, is_stated, event.kind.value, event.amount, event.words or None


def _within(span: Span) -> sa.ColumnElement[bool]:
    # `time` has the index, and is never a day from `utc`.
    day = timedelta(days=1)
    near = _events.c.time.between(span.start - day, span.stop + day)
    return near & (_events.c.utc >= span.start) & (_events.c.utc < span.stop)


def _wall_times(
    db: sa.Connection, import_id: int, clock: Clock, instants: list[datetime]
) -> list[datetime]:
    if not instants:
        return []
    utc = np.array(instants, dtype="datetime64[s]")
    around = readings.load(db, import_id, readings.days_around(utc), clock)
    offsets = clock.for_events(utc, around.utc, around.offset_minutes)
    return (utc + offsets * np.timedelta64(1, "m")).tolist()
