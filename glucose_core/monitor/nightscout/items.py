"""Turning Nightscout's items into an upload, whether a phone sends them or a site is fetched.

What an item means is in `importers/nightscout/`, by which files are read too.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from glucose_core.importers import numbers, sensor_names
from glucose_core.importers.glucose import POSSIBLE_MG_DL
from glucose_core.importers.nightscout import linked, profiles, times, treatments
from glucose_core.importers.nightscout.fields import Fields, Item, fields_of, is_deleted
from glucose_core.importers.nightscout.times import UnusableItemError
from glucose_core.importers.nightscout.treatments import Entries
from glucose_core.monitor.upload import Event, LeftOut, Moment, Reading, Upload
from glucose_core.record.events import NO_AMOUNT, EventKind, remark_words

# Meals are entered ahead, and some apps spread fat and protein over the next hours.
EVENTS_AHEAD = timedelta(days=2)
_LONGEST_ID = 64
_VITAL_SIGNS = {
    "bpm": EventKind.PULSE,
    "pulse": EventKind.PULSE,
    "systolic": EventKind.SYSTOLIC,
    "diastolic": EventKind.DIASTOLIC,
}
_BESIDE_A_READING = {*_VITAL_SIGNS, *treatments.BESIDE_A_READING}


class _UnusableFieldError(UnusableItemError):
    """One field of an item cannot be used, and the rest of the item was taken."""


def take_each(
    upload: Upload,
    items: Sequence[object],
    take: Callable[[Upload, Item, datetime], None],
    now: datetime,
) -> None:
    for number, item in enumerate(items, 1):
        with _noting_what_is_left_out(upload, number, item):
            take(upload, _object(item), now)


def take_treatments(
    upload: Upload, items: Sequence[object], now: datetime, beside: Sequence[Item] = ()
) -> None:
    """Add treatments to an upload.

    Those `beside` them are not added, but may alter their meaning.
    """
    objects = [each if isinstance(each, dict) else {} for each in (*items, *beside)]
    read = linked.read_together((times.utc_if_any(each), fields_of(each)) for each in objects)
    for number, (item, treatment) in enumerate(zip(items, read, strict=False), 1):
        with _noting_what_is_left_out(upload, number, item):
            _take_treatment(upload, _object(item), treatment, now)


def take_entry(upload: Upload, item: Item, now: datetime) -> None:
    """Add an entry to an upload.

    Error codes and calibrations are passed over. A meter's value is a finger-stick.
    """
    moment = _moment(item, times.entry_time(item))
    if item.get("isValid") is False:
        upload.deleted_readings.append(moment.utc)
        if "mbg" in item:
            upload.replaced_ids.add(finger_stick_id(moment.utc))
        return
    has_more = not _BESIDE_A_READING.isdisjoint(item)
    fields = fields_of(item) if has_more else {}
    entries = _vital_signs(fields) | treatments.entries(fields) if has_more else {}
    readings = []
    kind = str(item.get("type") or "sgv").strip().lower()
    if kind not in ("sgv", "mbg", "cal") and item.get("sgv") is not None:
        raise UnusableItemError("it has an sgv, and a type that is not known")
    if kind == "sgv" and ("sgv" in item or not entries):
        mg_dl = _number(item.get("sgv"), "sgv")
        if POSSIBLE_MG_DL[0] <= mg_dl <= POSSIBLE_MG_DL[1]:
            readings.append(Reading(moment, mg_dl))
        elif not (0 <= mg_dl < POSSIBLE_MG_DL[0] and mg_dl.is_integer()):
            raise UnusableItemError("its sgv is not a possible value in mg/dL")
    if moment.utc > now + times.CLOCK_SKEW:
        upload.future_readings += readings
        raise UnusableItemError("its date is in the future; check the phone's clock")
    upload.readings += readings
    upload.events += _finger_stick(item, moment)
    if readings and isinstance(device := item.get("device"), str):
        upload.sensor = upload.sensor or sensor_names.make_in(device)
    _take_events(upload, entries, moment, f"entry {moment.utc}", has_reading=bool(readings))


def take_profile(upload: Upload, item: Item, now: datetime) -> None:
    """Add a profile to an upload. One that a phone sends without a date holds from now."""
    if all(item.get(key) is None for key in profiles.START_TIMES):
        item = item | {"startDate": times.epoch_ms(now)}
    if profile := profiles.read_profile(item):
        if profiles.is_ahead(profile, now):
            raise UnusableItemError("its date is in the future; check the phone's clock")
        upload.add_profile(profile)


def own_id(item: Item) -> str | None:
    given = item.get("_id") or item.get("identifier")
    is_usable = isinstance(given, str) and given.isascii() and given.isprintable()
    return str(given)[:_LONGEST_ID] if is_usable else None


def label(item: Item) -> str:
    """A treatment's type, which with its time tells one that has no id from the others."""
    if (event_type := item.get("eventType")) not in (None, "", "<none>"):
        return ascii(event_type)[:_LONGEST_ID]
    return " ".join(sorted(_BESIDE_A_READING.intersection(item)))


def is_undated(item: Item) -> bool:
    return all(item.get(key) is None for key in times.TREATMENT_TIMES)


def iso(milliseconds: int) -> str:
    """An instant as Nightscout writes it: in ISO 8601, in UTC."""
    return f"{np.datetime64(milliseconds, 'ms')}Z"


@contextmanager
def _noting_what_is_left_out(upload: Upload, number: int, item: object) -> Iterator[None]:
    """Note an unusable item as left out, and go on.

    A bad item must not hold up the good ones, since it would come again for ever.
    """
    try:
        yield
    except UnusableItemError as problem:
        utc = times.utc_if_any(item) if isinstance(item, dict) else None
        is_partly = isinstance(problem, _UnusableFieldError)
        upload.left_out.append(LeftOut(number, str(problem), utc, is_partly))


def _object(item: object) -> Item:
    if not isinstance(item, dict):
        raise UnusableItemError("it is not a JSON object")
    return item


def _take_treatment(upload: Upload, item: Item, read: linked.Treatment, now: datetime) -> None:
    """Add a treatment to an upload.

    It takes the place of any earlier one with its id, even if it cannot be used itself.
    """
    if given_id := own_id(item):
        upload.replaced_ids.add(given_id)
    moment = _moment(item, times.treatment_time(item))
    if moment.utc > now + EVENTS_AHEAD:
        raise UnusableItemError("its date is far in the future; check the phone's clock")
    item_id = given_id or f"{moment.utc} {label(item)}"
    if switch := profiles.read_switch(read.at, read.fields):
        upload.profiles[item_id] = switch
    mg_dl = treatments.finger_stick_mg_dl(read.fields) or 0
    if POSSIBLE_MG_DL[0] <= mg_dl <= POSSIBLE_MG_DL[1]:
        upload.events.append(Event(moment, EventKind.FINGER_STICK, round(mg_dl, 3), item_id))
    _take_events(upload, _vital_signs(read.fields) | read.entries, moment, item_id)


def _moment(item: Item, at: datetime) -> Moment:
    return Moment(at.astimezone(UTC).replace(tzinfo=None, microsecond=0), times.stated_offset(item))


def _vital_signs(fields: Fields) -> Entries:
    if is_deleted(fields):
        return {}
    return {kind: fields[key] for key, kind in _VITAL_SIGNS.items() if fields.get(key)}


def _take_events(
    upload: Upload, entries: Entries, moment: Moment, item_id: str, *, has_reading: bool = False
) -> None:
    """Add an item's fields to an upload as events, and then report any that is bad."""
    problems = []
    for kind, text in entries.items():
        if kind.is_remark or text == NO_AMOUNT:
            upload.events.append(Event(moment, kind, None, item_id, remark_words(text)))
        elif math.isnan(amount := numbers.number(text)):
            problems.append(f"its {kind.label.lower()} is not a number")
        elif amount or kind.can_be_nought:
            if kind.is_possible(np.array(amount)):
                upload.events.append(Event(moment, kind, amount, item_id))
            else:
                problems.append(f"its {kind.label.lower()} is impossible")
    if problems:
        is_partly = has_reading or len(problems) < len(entries)
        raise (_UnusableFieldError if is_partly else UnusableItemError)(problems[0])


def _finger_stick(item: Item, moment: Moment) -> list[Event]:
    """An entry's meter value as an event. An error code is passed over, as a sensor's is."""
    if "mbg" in item:
        with suppress(UnusableItemError):
            if POSSIBLE_MG_DL[0] <= (mg_dl := _number(item["mbg"], "mbg")) <= POSSIBLE_MG_DL[1]:
                return [Event(moment, EventKind.FINGER_STICK, mg_dl, finger_stick_id(moment.utc))]
    return []


def finger_stick_id(utc: datetime) -> str:
    return f"meter {utc}"


def _number(value: Any, name: str) -> float:
    with suppress(TypeError, ValueError, OverflowError):
        if not isinstance(value, bool) and math.isfinite(number := float(value)):
            return number
    raise UnusableItemError(f"its {name} is missing or is not a number")
