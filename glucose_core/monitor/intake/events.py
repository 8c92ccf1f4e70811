"""A device's meals, doses and other events, kept as the device last told them."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from glucose_core.monitor.intake import readings
from glucose_core.monitor.intake.clock import Clock
from glucose_core.monitor.upload import Event, Span
from glucose_core.store import live
from glucose_core.store.database import Connection
from glucose_core.store.live.devices import Device
from glucose_core.store.live.events import DeviceEvent


def replace(
    db: Connection,
    device: Device,
    import_id: int,
    events: Sequence[Event],
    replaced_ids: set[str],
    span: Span | None,
) -> tuple[int, int]:
    """Put `events` in place of those with these ids or in this span. Returns (added, removed)."""
    guessed = _wall_times(db, device, import_id, [each.moment.utc for each in events])
    wanted = dict.fromkeys(map(_placed, events, guessed))
    stored = live.events.within(db, import_id, span) if span else set()
    stored_ids = {each.own_id for each in stored}
    stored |= live.events.with_ids(db, import_id, replaced_ids - stored_ids)

    added, removed = wanted.keys() - stored, stored - wanted.keys()
    changed_ids = {each.own_id for each in added | removed}
    stale_ids = changed_ids.intersection(each.own_id for each in stored)
    new = [each for each in wanted if each.own_id in changed_ids]
    live.events.replace(db, device.patient_id, import_id, stale_ids, new)
    return len(added), len(removed)


def place_again(db: Connection, device: Device, import_id: int, span: Span | None) -> None:
    """Move the events that gave only UTC, now that more is known of the device's clock."""
    placings = live.events.guessed_placings(db, import_id, span)
    walls = _wall_times(db, device, import_id, [each.utc for each in placings])
    moved = {old: wall for old, wall in zip(placings, walls, strict=True) if wall != old.time}
    live.events.move(db, device.patient_id, import_id, moved)


def _placed(event: Event, guessed_wall: datetime) -> DeviceEvent:
    utc, offset = event.moment
    wall = guessed_wall if offset is None else utc + timedelta(minutes=offset)
    is_stated, words = offset is not None, event.words or None
    return DeviceEvent(event.own_id, wall, utc, is_stated, event.kind.value, event.amount, words)


def _wall_times(
    db: Connection, device: Device, import_id: int, instants: list[datetime]
) -> list[datetime]:
    if not instants:
        return []
    utc, clock = np.array(instants, dtype="datetime64[s]"), Clock.of(device)
    around = readings.load(db, import_id, readings.days_around(utc), clock)
    offsets = clock.for_events(utc, around.utc, around.offset_minutes)
    return (utc + offsets * np.timedelta64(1, "m")).tolist()
