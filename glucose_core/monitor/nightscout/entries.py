"""A device's own readings as Nightscout's entries. An entry's id is its time."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import islice

from glucose_core.importers.nightscout import times
from glucose_core.importers.nightscout.fields import Item
from glucose_core.importers.nightscout.times import UnusableItemError
from glucose_core.monitor.intake import readings
from glucose_core.monitor.intake.clock import Clock
from glucose_core.monitor.nightscout import items
from glucose_core.monitor.nightscout.query import Filter, Query
from glucose_core.store import live
from glucose_core.store.database import Connection
from glucose_core.store.live.devices import Device

_MS_PER_DAY, _DAYS_AT_ONCE = 86_400_000, 7
_EPOCH = datetime(1970, 1, 1)


def with_id(item: Item) -> Item:
    """The entry as Nightscout answers an upload: with its id, and its time in UTC."""
    with suppress(UnusableItemError):
        at_ms = times.epoch_ms(times.entry_time(item))
        normal = {"sysTime": items.iso(at_ms), "utcOffset": times.stated_offset(item) or 0}
        if "dateString" in item:
            normal["dateString"] = normal["sysTime"]
        return {"date": at_ms, "_id": id_at(at_ms)} | item | normal
    return item


def id_at(epoch_ms: int) -> str:
    return f"{epoch_ms // 1000:024x}"


def find(db: Connection, device: Device, query: Query) -> list[Item]:
    query = query.to_the_second()
    # Trio's own id is not kept, so searching the whole record for it would find nothing.
    if query.equal_to("id") is not None:
        return []
    if (own_id := query.equal_to("_id")) is not None:
        if not re.fullmatch(r"0{15}[0-9a-f]{9}", own_id):
            return []
        at_its_time = Filter("time", "eq", int(own_id, 16) * 1000)
        query = replace(query, filters=(*query.filters, at_its_time))
    candidates = _stored(db, device, query)
    return list(
        islice((each for each in candidates if query.matches(each, each["date"])), query.count)
    )


def finger_sticks(db: Connection, import_id: int, query: Query) -> set[str]:
    """The ids of the meter values that came as entries, where the query names one's instant."""
    found = set()
    for branch in map(Query.to_the_second, query.branches()):
        if (at_ms := branch.first_ms) is None or at_ms != branch.last_ms:
            continue
        own_id = items.finger_stick_id(_EPOCH + timedelta(milliseconds=at_ms))
        for event in live.events.with_ids(db, import_id, [own_id]):
            if branch.matches({"type": "mbg", "mbg": event.amount}, at_ms):
                found.add(own_id)
    return found


def _stored(db: Connection, device: Device, query: Query) -> Iterator[Item]:
    """Yield a device's entries in the query's order.

    They are loaded a few days at a time, so that asking for the latest reads little.
    """
    if (import_id := live.devices.import_of(db, device.id)) is None:
        return
    first_day = None if query.first_ms is None else query.first_ms // _MS_PER_DAY - 1
    last_day = None if query.last_ms is None else query.last_ms // _MS_PER_DAY + 1
    step = 1 if query.oldest_first else -1
    days = live.readings.day_numbers(db, import_id, first_day, last_day)[::step]
    for first in range(0, len(days), _DAYS_AT_ONCE):
        some = days[first : first + _DAYS_AT_ONCE]
        sent = readings.load(db, import_id, some, Clock.of(device))[::step]
        offsets = sent.offset_minutes * sent.offset_is_stated
        columns = sent.utc.astype(int) * 1000, sent.mg_dl, offsets
        for at_ms, mg_dl, offset in zip(*(each.tolist() for each in columns), strict=True):
            yield {
                "_id": id_at(at_ms),
                "type": "sgv",
                "sgv": int(mg_dl) if mg_dl.is_integer() else mg_dl,
                "date": at_ms,
                "dateString": items.iso(at_ms),
                "sysTime": items.iso(at_ms),
                "utcOffset": offset,
            }
