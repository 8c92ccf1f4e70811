"""A device's meals, doses and other events, by the id of the item that each came in."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import sqlalchemy as sa

from glucose_core.record.events import SETTING_KINDS
from glucose_core.store import tables
from glucose_core.store.clinic import note_changed
from glucose_core.store.database import Connection
from glucose_core.store.live.columns import columns_for

_IDS_AT_ONCE = 500
_events = tables.events

UtcSpan = tuple[datetime, datetime]
"""The time from the first instant up to, and not including, the second."""


@dataclass(frozen=True)
class DeviceEvent:
    """One event. Those that were stored under schema 0003 have no `utc`."""

    own_id: str
    time: datetime
    utc: datetime | None
    offset_is_stated: bool | None
    kind: str
    amount: float | None
    words: str | None


@dataclass(frozen=True)
class Placing:
    """An instant, and where it was put on the wall clock."""

    utc: datetime
    time: datetime


_SELECT = sa.select(*columns_for(DeviceEvent, _events))
_IS_LOGGED = _events.c.kind.not_in([kind.value for kind in SETTING_KINDS])


def within(db: Connection, import_id: int, span: UtcSpan) -> set[DeviceEvent]:
    """A device's events in a span, without settings, which come from all of its profiles."""
    query = _SELECT.filter_by(import_id=import_id).where(_is_within(span), _IS_LOGGED)
    return {DeviceEvent(*row) for row in db.execute(query)}


def setting_ids(db: Connection, import_id: int) -> set[str]:
    query = sa.select(_events.c.own_id).filter_by(import_id=import_id)
    return set(db.scalars(query.where(tables.IS_A_SETTING)))


def first_utc(db: Connection, import_id: int) -> datetime | None:
    """The instant of a device's earliest event that is not a setting."""
    query = sa.select(_events.c.utc).filter_by(import_id=import_id).where(_IS_LOGGED)
    return db.scalar(query.where(_events.c.utc.is_not(None)).order_by(_events.c.time).limit(1))


def with_ids(db: Connection, import_id: int, own_ids: Collection[str]) -> set[DeviceEvent]:
    ids, found = sorted(own_ids), set[DeviceEvent]()
    for first in range(0, len(ids), _IDS_AT_ONCE):
        is_wanted = _events.c.own_id.in_(ids[first : first + _IDS_AT_ONCE])
        query = _SELECT.filter_by(import_id=import_id).where(is_wanted)
        found.update(DeviceEvent(*row) for row in db.execute(query))
    return found


def replace(
    db: Connection,
    patient_id: int,
    import_id: int,
    stale_ids: Collection[str],
    new: Sequence[DeviceEvent],
) -> None:
    """Delete the events that have these ids, and add the new ones."""
    if stale_ids:
        delete = _events.delete().filter_by(import_id=import_id, own_id=sa.bindparam("stale"))
        db.execute(delete, [{"stale": own_id} for own_id in stale_ids])
    if new:
        db.execute(_events.insert(), [vars(each) | {"import_id": import_id} for each in new])
    if stale_ids or new:
        note_changed(db, patient_id)


def guessed_placings(db: Connection, import_id: int, span: UtcSpan | None) -> list[Placing]:
    """Where the events that gave only UTC were put. No `span` means all of them."""
    query = sa.select(_events.c.utc, _events.c.time).distinct().where(_is_guessed(import_id))
    return [Placing(*row) for row in db.execute(query.where(_is_within(span)) if span else query)]


def move(
    db: Connection, patient_id: int, import_id: int, new_times: Mapping[Placing, datetime]
) -> None:
    """Give events that gave only UTC other wall-clock times."""
    if not new_times:
        return
    which = _events.c.time == sa.bindparam("was"), _events.c.utc == sa.bindparam("instant")
    update = _events.update().where(_is_guessed(import_id), *which)
    moves = [{"instant": old.utc, "was": old.time, "wall": new} for old, new in new_times.items()]
    db.execute(update.values(time=sa.bindparam("wall")), moves)
    note_changed(db, patient_id)


def _is_guessed(import_id: int) -> sa.ColumnElement[bool]:
    return (_events.c.import_id == import_id) & _events.c.offset_is_stated.is_(False)


def _is_within(span: UtcSpan) -> sa.ColumnElement[bool]:
    # `time` has the index, and is never a day from `utc`.
    (start, stop), day = span, timedelta(days=1)
    near = _events.c.time.between(start - day, stop + day)
    return near & (_events.c.utc >= start) & (_events.c.utc < stop)
