"""The bodies of Nightscout's uploads, as xDrip+ and Juggluco write them."""

import json
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any, NamedTuple

import numpy as np

from glucose_core.errors import GlucoDayError
from glucose_core.events import NO_AMOUNT, EventKind, remark_words
from glucose_core.importers import treatments
from glucose_core.importers.glucose import POSSIBLE_MG_DL

MAX_ITEMS = 20_000
_CLOCK_SKEW = timedelta(minutes=10)
_EARLIEST = datetime(2000, 1, 1, tzinfo=UTC)
_VITAL_SIGNS = {
    "bpm": EventKind.PULSE,
    "pulse": EventKind.PULSE,
    "systolic": EventKind.SYSTOLIC,
    "diastolic": EventKind.DIASTOLIC,
}


class MalformedUploadError(GlucoDayError):
    """Nothing in the body can be used."""


@dataclass(frozen=True)
class Moment:
    utc: datetime
    wall: datetime


class Event(NamedTuple):
    moment: Moment
    kind: EventKind
    amount: float | None
    own_id: str | None
    """The uploader's, by which it edits or deletes the event."""
    words: str = ""


@dataclass
class Upload:
    readings: list[tuple[Moment, float]] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    deleted_ids: list[str] = field(default_factory=list)
    accepted: list[dict[str, Any]] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def parse(body: object, now: datetime, zone: tzinfo | None, *, are_entries: bool) -> Upload:
    """A bad item does not hold up the good ones, since an uploader would send them all again for
    ever. No `zone` means this machine's."""
    items = body if isinstance(body, list) else [body]
    if len(items) > MAX_ITEMS:
        raise MalformedUploadError(f"Send at most {MAX_ITEMS:,} items at a time.")
    upload = Upload()
    for number, item in enumerate(items, 1):
        try:
            if not isinstance(item, dict):
                raise MalformedUploadError("it is not a JSON object")
            _take(item, _moment(item, now, zone), upload, are_entries)
        except MalformedUploadError as problem:
            upload.problems.append(f"Item {number}: {problem}.")
    if upload.problems and not upload.accepted:
        raise MalformedUploadError(upload.problems[0])
    return upload


def _take(item: dict[str, Any], moment: Moment, upload: Upload, is_entry: bool) -> None:
    fields = {
        key.lower().replace("_", ""): value if isinstance(value, str) else json.dumps(value)
        for key, value in item.items()
        if value is not None
    }
    said = {} if treatments.is_deleted(fields) else treatments.entries(fields)
    amounts = {kind: _number(item, key) for key, kind in _VITAL_SIGNS.items() if fields.get(key)}
    amounts |= {
        kind: _amount(text, kind.label.lower())
        for kind, text in said.items()
        if not kind.is_remark and text != NO_AMOUNT
    }
    amounts = {kind: amount for kind, amount in amounts.items() if amount or kind.can_be_nought}
    for kind, amount in amounts.items():
        if not kind.is_possible(np.array(amount)):
            raise MalformedUploadError(f"its {kind.label.lower()} is impossible")
    kept: dict[str, Any] = {"date": round(moment.utc.replace(tzinfo=UTC).timestamp() * 1000)}
    if is_entry and item.get("type", "sgv") == "sgv" and ("sgv" in item or not amounts):
        mg_dl = _number(item, "sgv")
        is_code = 0 <= mg_dl < POSSIBLE_MG_DL[0] and mg_dl.is_integer()
        if not is_code and not POSSIBLE_MG_DL[0] <= mg_dl <= POSSIBLE_MG_DL[1]:
            raise MalformedUploadError("its sgv is not a possible value in mg/dL")
        if not is_code:
            upload.readings.append((moment, mg_dl))
        kept |= {"type": "sgv", "sgv": mg_dl}
    own_id = (
        item.get("_id")
        if isinstance(item.get("_id"), str) and item["_id"].isascii() and item["_id"].isprintable()
        else None
    )
    short_id = own_id and own_id[:64]
    upload.events += [Event(moment, kind, amount, short_id) for kind, amount in amounts.items()]
    upload.events += [
        Event(moment, kind, None, short_id, remark_words(text))
        for kind, text in said.items()
        if kind.is_remark or text == NO_AMOUNT
    ]
    if short_id and treatments.is_deleted(fields):
        upload.deleted_ids.append(short_id)
    upload.accepted.append(kept | ({"_id": own_id} if own_id else {}))


def _amount(text: str, name: str) -> float:
    return _number({name: text}, name)


def _number(item: dict[str, Any], key: str) -> float:
    with suppress(TypeError, ValueError, OverflowError):
        if not isinstance(item.get(key), bool) and math.isfinite(value := float(item.get(key, ""))):
            return value
    raise MalformedUploadError(f"its {key} is missing or is not a number")


def _moment(item: dict[str, Any], now: datetime, zone: tzinfo | None) -> Moment:
    def first(keys: tuple[str, ...], read: Callable[[Any], datetime]) -> list[datetime]:
        found = []
        for key in keys:
            with suppress(KeyError, TypeError, ValueError, OverflowError, OSError):
                found.append(read(item[key]))
        return [each for each in found if each.tzinfo]

    epochs = first(
        ("date", "timestamp", "timeStamp"), lambda ms: datetime.fromtimestamp(float(ms) / 1000, UTC)
    )
    written = first(("dateString", "created_at", "sysTime"), datetime.fromisoformat)
    if not (instants := epochs + written):
        raise MalformedUploadError("it has no date in milliseconds, and no ISO time with a zone")
    if not _EARLIEST <= instants[0] <= now.replace(tzinfo=UTC) + _CLOCK_SKEW:
        raise MalformedUploadError(
            "its date is in the future or before 2000; check the phone's clock"
        )
    offsets = [each.utcoffset() for each in written]
    if isinstance(stated := item.get("utcOffset"), int) and abs(stated) <= 14 * 60:
        offsets.append(timedelta(minutes=stated))
    utc = instants[0].astimezone(UTC).replace(tzinfo=None, microsecond=0)
    offset = next(filter(None, offsets), instants[0].astimezone(zone).utcoffset() or timedelta())
    return Moment(utc, utc + offset)
