"""A device's own treatments, kept as it wrote them.

Apps find a treatment by fields of their own, and xDrip4iOS deletes from the phone any that is not
listed back to it. So even one that GlucoDay cannot use is kept here.
"""

import json
import re
import secrets
from datetime import datetime
from itertools import islice
from typing import Any

import sqlalchemy as sa

from glucose_core.monitor import devices
from glucose_core.monitor.nightscout import items
from glucose_core.monitor.nightscout.items import Item, UnusableItemError
from glucose_core.monitor.nightscout.query import Query
from glucose_core.store import tables
from glucose_core.store.clinic import storable

_ID_LENGTH = 24
_documents = tables.documents


def keep(db: sa.Connection, import_id: int, item: Item, now: datetime) -> tuple[Item, bool]:
    """Returns the treatment as Nightscout would answer with it, and whether it is new.

    As there, one without a date is dated now, and one without an id takes the place of an earlier
    one with its time and type.
    """
    if items.is_undated(item):
        item = item | {"created_at": items.iso(items.epoch_ms(now))}
    try:
        at_ms = items.epoch_ms(items.treatment_time(item))
    except UnusableItemError:
        return item | {"_id": items.own_id(item) or new_id()}, True
    place = {"import_id": import_id, "epoch_ms": at_ms, "label": items.label(item)}
    own_id = (
        items.own_id(item)
        or db.scalar(sa.select(_documents.c.own_id).filter_by(**place))
        or new_id()
    )
    offset = items.stated_offset(item) or 0
    document = item | {"_id": own_id, "created_at": items.iso(at_ms), "utcOffset": offset}
    document.pop("eventTime", None)
    is_new = not remove(db, import_id, own_id)
    db.execute(_documents.insert().values(own_id=own_id, body=json.dumps(document), **place))
    return document, is_new


def remove(db: sa.Connection, import_id: int, own_id: str) -> bool:
    delete = _documents.delete().filter_by(import_id=import_id, own_id=own_id)
    return bool(db.execute(delete).rowcount)


def find(db: sa.Connection, device: sa.Row[Any], query: Query) -> list[Item]:
    if (import_id := devices.import_of(db, device)) is None:
        return []
    stored = _documents.c
    wanted = sa.select(stored.body, stored.epoch_ms).filter_by(import_id=import_id)
    wanted = wanted.where(
        *(stored.epoch_ms >= ms for ms in query.bound_ms("gt", "gte")),
        *(stored.epoch_ms <= ms for ms in query.bound_ms("lt", "lte")),
    )
    if (own_id := query.equal_to("_id")) is not None:
        wanted = wanted.filter_by(own_id=storable(own_id))
    # Spares reading every treatment of a long record.
    for own_key in filter(None, map(query.equal_to, ("uuid", "id"))):
        wanted = wanted.where(stored.body.contains(json.dumps(own_key)[1:-1], autoescape=True))
    order = stored.epoch_ms if query.oldest_first else stored.epoch_ms.desc()
    with db.execute(wanted.order_by(order)) as rows:
        read = ((json.loads(body), at_ms) for body, at_ms in rows)
        found = list(islice((each for each, ms in read if query.matches(each, ms)), query.count))
    return found or _known_by_its_events(db, import_id, query)


def new_id() -> str:
    return secrets.token_hex(_ID_LENGTH // 2)


def _known_by_its_events(db: sa.Connection, import_id: int, query: Query) -> list[Item]:
    """A treatment stored under schema 0003 has no document. xDrip+ makes its id from its uuid."""
    uuid = query.equal_to("uuid") or ""
    own_id = query.equal_to("_id") or uuid.replace("-", "")[:_ID_LENGTH]
    if len(query.filters) != 1 or not re.fullmatch(r"[\w-]+", own_id):
        return []
    events = sa.select(tables.events.c.own_id).filter_by(import_id=import_id, own_id=own_id)
    return [{"_id": own_id}] if db.scalar(events.limit(1)) else []
