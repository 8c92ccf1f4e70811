"""What Nightscout's items mean, whether an uploader sends them or they are fetched from a site."""

import json
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from glucose_core.errors import GlucoDayError, InvalidSettingError
from glucose_core.importers import sensor_names, treatments
from glucose_core.importers.glucose import POSSIBLE_MG_DL
from glucose_core.importers.wall_clock import zone
from glucose_core.monitor.upload import Event, LeftOut, Moment, Reading, Upload
from glucose_core.record.events import NO_AMOUNT, EventKind, remark_words

Item = dict[str, Any]

# Meals are entered ahead, and some apps spread fat and protein over the next hours.
EVENTS_AHEAD = timedelta(days=2)
_CLOCK_SKEW = timedelta(minutes=10)
_EARLIEST, _LATEST = datetime(2000, 1, 1, tzinfo=UTC), datetime(3000, 1, 1, tzinfo=UTC)
_LONGEST_OFFSET_MINUTES, _LONGEST_ID = 14 * 60, 64
# Most trusted first. Editing a treatment on a site changes `created_at` alone.
_ENTRY_TIMES = "date", "timestamp", "timeStamp", "dateString", "created_at", "sysTime"
_TREATMENT_TIMES = "eventTime", "created_at", *_ENTRY_TIMES
_VITAL_SIGNS = {
    "bpm": EventKind.PULSE,
    "pulse": EventKind.PULSE,
    "systolic": EventKind.SYSTOLIC,
    "diastolic": EventKind.DIASTOLIC,
}
_BESIDE_A_READING = {*_VITAL_SIGNS, "carbs", "insulin", "notes"}


class UnusableItemError(GlucoDayError):
    """The message finishes a sentence about the item: "its sgv is not a number"."""


def take_each(
    upload: Upload,
    items: Sequence[object],
    take: Callable[[Upload, Item, datetime], None],
    now: datetime,
) -> None:
    """A bad item does not hold up the good ones, since it would come again for ever."""
    for number, item in enumerate(items, 1):
        try:
            if not isinstance(item, dict):
                raise UnusableItemError("it is not a JSON object")
            take(upload, item, now)
        except UnusableItemError as problem:
            upload.left_out.append(LeftOut(number, str(problem), _time_if_any(item)))


def take_entry(upload: Upload, item: Item, now: datetime) -> None:
    """Error codes and calibrations are passed over. A meter's value is a finger-stick."""
    moment = _moment(item, entry_time(item))
    if item.get("isValid") is False:
        upload.deleted_readings.append(moment.utc)
        if "mbg" in item:
            upload.replaced_ids.add(_finger_stick_id(moment))
        return
    has_more = not _BESIDE_A_READING.isdisjoint(item)
    events = _events(item, moment, f"entry {moment.utc}") if has_more else []
    readings = []
    kind = str(item.get("type") or "sgv").strip().lower()
    if kind not in ("sgv", "mbg", "cal") and item.get("sgv") is not None:
        raise UnusableItemError("it has an sgv, and a type that is not known")
    if kind == "sgv" and ("sgv" in item or not events):
        mg_dl = _number(item.get("sgv"), "sgv")
        if POSSIBLE_MG_DL[0] <= mg_dl <= POSSIBLE_MG_DL[1]:
            readings.append(Reading(moment, mg_dl))
        elif not (0 <= mg_dl < POSSIBLE_MG_DL[0] and mg_dl.is_integer()):
            raise UnusableItemError("its sgv is not a possible value in mg/dL")
    if moment.utc > now + _CLOCK_SKEW:
        upload.future_readings += readings
        raise UnusableItemError("its date is in the future; check the phone's clock")
    upload.readings += readings
    upload.events += events + _finger_stick(item, moment)
    if readings and isinstance(device := item.get("device"), str):
        upload.sensor = upload.sensor or sensor_names.make_in(device)


def take_treatment(upload: Upload, item: Item, now: datetime) -> None:
    """It takes the place of any earlier one with its id, even if it cannot be used itself."""
    if given_id := own_id(item):
        upload.replaced_ids.add(given_id)
    moment = _moment(item, treatment_time(item))
    if moment.utc > now + EVENTS_AHEAD:
        raise UnusableItemError("its date is far in the future; check the phone's clock")
    upload.events += _events(item, moment, given_id or f"{moment.utc} {label(item)}")


def take_profile(upload: Upload, item: Item, _: datetime) -> None:
    """A site that was never set up says UTC, so that counts as no zone."""
    with suppress(LookupError, TypeError, InvalidSettingError):
        if (name := zone(str(item["store"][item["defaultProfile"]]["timezone"])).key) != "UTC":
            upload.timezone = name


def own_id(item: Item) -> str | None:
    given = item.get("_id") or item.get("identifier")
    is_usable = isinstance(given, str) and given.isascii() and given.isprintable()
    return str(given)[:_LONGEST_ID] if is_usable else None


def label(item: Item) -> str:
    """With its time, this tells a treatment that has no id from the others."""
    if (event_type := item.get("eventType")) not in (None, "", "<none>"):
        return ascii(event_type)[:_LONGEST_ID]
    return " ".join(sorted(_BESIDE_A_READING.intersection(item)))


def is_undated(item: Item) -> bool:
    return all(item.get(key) is None for key in _TREATMENT_TIMES)


def entry_time(item: Item) -> datetime:
    return _first_time(item, _ENTRY_TIMES)


def treatment_time(item: Item) -> datetime:
    return _first_time(item, _TREATMENT_TIMES)


def instant(value: object) -> datetime | None:
    """From milliseconds since 1970, or from an ISO time with its zone."""
    with suppress(TypeError, ValueError, OverflowError, OSError):
        if isinstance(value, str) and "-" in value:
            written = datetime.fromisoformat(value)
            return written if written.tzinfo else None
        if isinstance(value, str | int | float):
            return datetime.fromtimestamp(float(value) / 1000, UTC)
    return None


def epoch_ms(at: datetime) -> int:
    """A time without a zone is UTC."""
    return round(at.replace(tzinfo=at.tzinfo or UTC).timestamp() * 1000)


def iso(milliseconds: int) -> str:
    """As Nightscout writes a time."""
    return f"{np.datetime64(milliseconds, 'ms')}Z"


def _time_if_any(item: object) -> datetime | None:
    if isinstance(item, dict):
        with suppress(UnusableItemError):
            return _moment(item, treatment_time(item)).utc
    return None


def _first_time(item: Item, keys: tuple[str, ...]) -> datetime:
    for key in keys:
        if key in item and (found := instant(item[key])):
            if not _EARLIEST <= found < _LATEST:
                raise UnusableItemError("its date is impossible; check the phone's clock")
            return found
    raise UnusableItemError("it has no date in milliseconds, and no ISO time with a zone")


def _moment(item: Item, at: datetime) -> Moment:
    return Moment(at.astimezone(UTC).replace(tzinfo=None, microsecond=0), stated_offset(item))


def stated_offset(item: Item) -> int | None:
    """In minutes. Nought is no statement, since many apps write UTC wherever they are."""
    for key in _TREATMENT_TIMES:
        if isinstance(text := item.get(key), str) and not text.endswith("Z"):
            written = instant(text)
            minutes = ((written and written.utcoffset()) or timedelta()) // timedelta(minutes=1)
            if 0 < abs(minutes) <= _LONGEST_OFFSET_MINUTES:
                return minutes
    stated = item.get("utcOffset")
    return stated if type(stated) is int and 0 < abs(stated) <= _LONGEST_OFFSET_MINUTES else None


def _events(item: Item, moment: Moment, item_id: str) -> list[Event]:
    fields = {
        key.lower().replace("_", ""): value if isinstance(value, str) else json.dumps(value)
        for key, value in item.items()
        if value is not None
    }
    if treatments.is_deleted(fields):
        return []
    said = {kind: fields[key] for key, kind in _VITAL_SIGNS.items() if fields.get(key)}
    events = []
    for kind, text in (said | treatments.entries(fields)).items():
        if kind.is_remark or text == NO_AMOUNT:
            events.append(Event(moment, kind, None, item_id, remark_words(text)))
        elif (amount := _number(text, kind.label.lower())) or kind.can_be_nought:
            if not kind.is_possible(np.array(amount)):
                raise UnusableItemError(f"its {kind.label.lower()} is impossible")
            events.append(Event(moment, kind, amount, item_id))
    return events


def _finger_stick(item: Item, moment: Moment) -> list[Event]:
    """A meter's error code is passed over, as a sensor's is."""
    if "mbg" in item:
        with suppress(UnusableItemError):
            if POSSIBLE_MG_DL[0] <= (mg_dl := _number(item["mbg"], "mbg")) <= POSSIBLE_MG_DL[1]:
                return [Event(moment, EventKind.FINGER_STICK, mg_dl, _finger_stick_id(moment))]
    return []


def _finger_stick_id(moment: Moment) -> str:
    return f"meter {moment.utc}"


def _number(value: Any, name: str) -> float:
    with suppress(TypeError, ValueError, OverflowError):
        if not isinstance(value, bool) and math.isfinite(number := float(value)):
            return number
    raise UnusableItemError(f"its {name} is missing or is not a number")
