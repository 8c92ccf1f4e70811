"""A device's own treatments, kept as it wrote them.

Apps find a treatment by fields of their own, and xDrip4iOS deletes from the phone any that is not
listed back to it. So even one that GlucoDay cannot use is kept here.
"""

import json
import re
import secrets
from datetime import datetime
from itertools import islice

from glucose_core.importers.nightscout import times
from glucose_core.importers.nightscout.fields import Item
from glucose_core.importers.nightscout.times import UnusableItemError
from glucose_core.monitor.nightscout import items
from glucose_core.monitor.nightscout.query import Query
from glucose_core.store import live
from glucose_core.store.database import Connection
from glucose_core.store.live.devices import Device
from glucose_core.store.live.documents import Document

_ID_LENGTH = 24


def keep(db: Connection, import_id: int, item: Item, now: datetime) -> tuple[Item, Item | None]:
    """Store a treatment, and return it as Nightscout would, with any that it replaces.

    As there, one without a date is dated now, and one without an id takes the place of an earlier
    one with its time and type.
    """
    if items.is_undated(item):
        item = item | {"created_at": items.iso(times.epoch_ms(now))}
    try:
        at_ms = times.epoch_ms(times.treatment_time(item))
    except UnusableItemError:
        return item | {"_id": items.own_id(item) or new_id()}, None
    label = items.label(item)
    own_id = items.own_id(item) or live.documents.id_at(db, import_id, at_ms, label) or new_id()
    offset = times.stated_offset(item) or 0
    document = item | {"_id": own_id, "created_at": items.iso(at_ms), "utcOffset": offset}
    document.pop("eventTime", None)
    stored = Document(own_id, at_ms, label, json.dumps(document))
    earlier = remove(db, import_id, own_id)
    live.documents.add(db, import_id, stored)
    return document, earlier


def remove(db: Connection, import_id: int, own_id: str) -> Item | None:
    """Delete a treatment, and return it if there was one."""
    body = live.documents.remove(db, import_id, own_id)
    return None if body is None else json.loads(body)


def find(db: Connection, device: Device, query: Query) -> list[Item]:
    if (import_id := live.devices.import_of(db, device.id)) is None:
        return []
    own_keys = filter(None, map(query.equal_to, ("uuid", "id")))
    with live.documents.searching(
        db,
        import_id,
        first_ms=query.first_ms,
        last_ms=query.last_ms,
        own_id=query.equal_to("_id"),
        # Spares reading every treatment of a long record.
        containing=[json.dumps(each)[1:-1] for each in own_keys],
        oldest_first=query.oldest_first,
    ) as candidates:
        read = ((json.loads(each.body), each.epoch_ms) for each in candidates)
        found = list(islice((each for each, ms in read if query.matches(each, ms)), query.count))
    return found or _known_by_its_events(db, import_id, query)


def new_id() -> str:
    return secrets.token_hex(_ID_LENGTH // 2)


def _known_by_its_events(db: Connection, import_id: int, query: Query) -> list[Item]:
    """Find, by its events, a treatment that was stored under schema 0003 with no document.

    xDrip+ makes its id from its uuid.
    """
    uuid = query.equal_to("uuid") or ""
    own_id = query.equal_to("_id") or uuid.replace("-", "")[:_ID_LENGTH]
    if len(query.filters) != 1 or not re.fullmatch(r"[\w-]+", own_id):
        return []
    return [{"_id": own_id}] if live.events.with_ids(db, import_id, [own_id]) else []
