"""Reading a phone's stored treatments again, where their meaning may have changed."""

import json
from collections.abc import Collection, Sequence
from datetime import datetime, timedelta

from glucose_core.importers.nightscout import linked, times
from glucose_core.importers.nightscout.fields import Item, fields_of
from glucose_core.monitor.nightscout import items
from glucose_core.monitor.upload import Upload
from glucose_core.store import live
from glucose_core.store.database import Connection
from glucose_core.store.live.devices import Device

_REACH_MS = linked.REACH // timedelta(milliseconds=1)
# So little that no upload waits long for it.
_MENDED_AT_ONCE_MS = timedelta(days=7) // timedelta(milliseconds=1)


def neighbours(
    db: Connection, import_id: int, changed: Sequence[Item], except_ids: Collection[str] = ()
) -> tuple[list[Item], list[Item]]:
    """The stored treatments whose meaning these can change, and others that bear on those."""
    instants = (times.utc_if_any(each) for each in changed if _is_linked(each))
    if not (changed_ms := [times.epoch_ms(at) for at in instants if at]):
        return [], []
    first_ms, stop_ms = min(changed_ms) - _REACH_MS, max(changed_ms) + _REACH_MS + 1
    near, beside = (
        [each for each in found if each["_id"] not in except_ids and _is_linked(each)]
        for found in _stored(db, import_id, first_ms, stop_ms)
    )
    return near, beside


def take_again(upload: Upload, stored: list[Item], beside: list[Item], now: datetime) -> None:
    """Add stored treatments to an upload again. Unusable ones were reported when they came."""
    reported = len(upload.left_out)
    items.take_treatments(upload, stored, now, beside)
    del upload.left_out[reported:]


def next_to_mend(db: Connection, device: Device, import_id: int, now: datetime) -> Upload | None:
    """An upload that reads again the latest week of treatments that an earlier release read.

    It is None once all have been read.
    """
    if device.mend_before_ms is None:
        return None
    if (latest_ms := live.documents.latest_ms(db, import_id, device.mend_before_ms)) is None:
        live.devices.update(db, device.id, mend_before_ms=None)
        return None
    upload, first_ms = Upload(), latest_ms - _MENDED_AT_ONCE_MS
    take_again(upload, *_stored(db, import_id, first_ms, latest_ms + 1), now)
    live.devices.update(db, device.id, mend_before_ms=first_ms)
    return upload


def _stored(
    db: Connection, import_id: int, first_ms: int, stop_ms: int
) -> tuple[list[Item], list[Item]]:
    """The treatments in this stretch, and those within reach of it."""
    inside: list[Item] = []
    beside: list[Item] = []
    for each in live.documents.between(db, import_id, first_ms - _REACH_MS, stop_ms + _REACH_MS):
        (inside if first_ms <= each.epoch_ms < stop_ms else beside).append(json.loads(each.body))
    return inside, beside


def _is_linked(item: Item) -> bool:
    return linked.is_linked(fields_of(item))
