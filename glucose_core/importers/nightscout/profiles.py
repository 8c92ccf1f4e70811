"""A profile, or a switch of profile: the pump's settings and the time zone that it states."""

import json
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

from glucose_core.errors import InvalidSettingError
from glucose_core.importers.nightscout import times
from glucose_core.importers.nightscout.fields import (
    Fields,
    Item,
    amount,
    event_type,
    fields_of,
    is_deleted,
)
from glucose_core.importers.wall_clock import zone
from glucose_core.record.events import EventKind
from glucose_core.record.pump_settings import DaySchedule, Segment
from glucose_core.record.units import Unit

START_TIMES = "startDate", "mills", "date", "created_at"
_HIGHEST_TARGET_MMOL_L = 30
_LONGEST_TEMPORARY_SWITCH = timedelta(days=365)
_MS_PER_MINUTE = 60_000
# What Nightscout's editor fills in before anyone has typed a value.
_PLACEHOLDERS = {"basal": 0.1, "carbratio": 30, "sens": 100}

Settings = tuple[DaySchedule, ...]


@dataclass(frozen=True)
class Profile:
    """A Nightscout profile, or a switch of profile.

    Its fields are a stored format, and its times are UTC.
    """

    since: datetime | None
    """When it began. None where it has no date, or the editor's first one, which is in 1970."""
    named: tuple[tuple[str, Settings], ...] = ()
    """Each set of settings that it holds. A switch may hold none, and only name one."""
    chosen: str = ""
    timezone: str | None = None
    created: datetime | None = None
    is_from_the_pump: bool = False
    """Whether an app says that the pump runs on it.

    Any other was only saved, and may not be in use.
    """
    is_switch: bool = False
    until: datetime | None = None
    percent: float = 100
    shift_minutes: int = 0

    def settings(self, name: str) -> Settings:
        return dict(self.named).get(name, ())

    @property
    def lacks_basal(self) -> bool:
        """Whether it has settings but no basal schedule, so that an earlier one would pass for its
        own.
        """
        kinds = {each.kind for each in self.settings(self.chosen)}
        return bool(kinds) and EventKind.BASAL_SCHEDULE not in kinds


def read_profile(item: Item) -> Profile | None:
    """The profile in an item, or None where it has neither settings nor a time zone."""
    fields = fields_of(item)
    store, chosen = _parsed(fields.get("store")), fields.get("defaultprofile", "")
    if store is None and "basal" in fields:
        # The oldest sites have one set of settings, at the top.
        store = {chosen: dict(fields)}
    if not isinstance(store, dict) or is_deleted(fields):
        return None
    sets = {name: fields_of(own) for name, own in store.items() if isinstance(own, dict)}
    if chosen not in sets and len(sets) == 1:
        (chosen,) = sets
    units, app = fields.get("units", ""), fields.get("enteredby", "").lower()
    profile = Profile(
        since=times.utc_if_any(item, START_TIMES),
        named=tuple(
            (_printable(name), found)
            for name, own in sorted(sets.items())
            if (found := _settings(own, units))
        ),
        chosen=_printable(chosen),
        timezone=_zone_name(sets.get(chosen, {}).get("timezone", "")),
        created=times.utc_if_any(item, ("created_at",)),
        is_from_the_pump=bool(re.search("loop|trio|iaps|freeaps", app)),
    )
    return profile if profile.named or profile.timezone else None


def read_switch(at: datetime, fields: Fields) -> Profile | None:
    """The profile switch in a treatment, or None for any other treatment.

    AndroidAPS embeds the settings as they are before the percentage and the shift.
    """
    if event_type(fields) != "profile switch" or is_deleted(fields):
        return None
    name = _printable(fields.get("originalprofilename") or fields.get("profile", ""))
    embedded = _parsed(fields.get("profilejson"))
    settings = _settings(fields_of(embedded), "") if isinstance(embedded, dict) else ()
    # Some versions of AndroidAPS wrote milliseconds in `duration`, and the right ones here.
    minutes = amount(fields, "originalduration") / _MS_PER_MINUTE or amount(fields, "duration")
    is_temporary = 0 < minutes <= _LONGEST_TEMPORARY_SWITCH / timedelta(minutes=1)
    # It is in hours up to AndroidAPS 2, and in milliseconds since.
    shift = amount(fields, "timeshift")
    return Profile(
        since=at,
        named=((name, settings),) if settings else (),
        chosen=name,
        is_switch=True,
        until=at + timedelta(minutes=minutes) if is_temporary else None,
        percent=amount(fields, "percentage") or 100,
        shift_minutes=round(60 * shift if abs(shift) <= 24 else shift / _MS_PER_MINUTE),
    )


def is_ahead(profile: Profile, now: datetime) -> bool:
    return profile.since is not None and profile.since > now + times.CLOCK_SKEW


def begun(profiles: Iterable[Profile], now: datetime) -> list[Profile]:
    """The profiles that are not dated in the future.

    If only switches are left, a future profile lends its zone.
    """
    given = list(profiles)
    past = [each for each in given if not is_ahead(each, now)]
    zoned = [each for each in given if each.timezone]
    if zoned and all(each.is_switch for each in past):
        past.append(replace(zoned[-1], since=None, named=(), created=None))
    return past


def _settings(fields: Fields, units_of_all: str) -> Settings:
    basal, ratios, factors, lows, highs = (
        _values_by_minute(fields.get(name))
        for name in ("basal", "carbratio", "sens", "targetlow", "targethigh")
    )
    given = {"basal": basal, "carbratio": ratios, "sens": factors}
    if all(given[name] == {0: value} for name, value in _PLACEHOLDERS.items()):
        return ()
    segments = {
        EventKind.BASAL_SCHEDULE: [Segment(*each) for each in basal.items()],
        EventKind.CARB_RATIOS: [Segment(*each) for each in ratios.items()],
    }
    lows, highs = lows or highs, highs or lows
    if unit := _unit(fields.get("units") or units_of_all, lows.values()):
        factors, lows, highs = (_in_mg_dl(each, unit) for each in (factors, lows, highs))
        segments[EventKind.CORRECTION_FACTORS] = [Segment(*each) for each in factors.items()]
        segments[EventKind.GLUCOSE_TARGETS] = [
            Segment(minute, _at(lows, minute), _at(highs, minute)) for minute in {*lows, *highs}
        ]
    return tuple(filter(None, (DaySchedule.of(kind, own) for kind, own in segments.items())))


def _unit(label: str, targets: Iterable[float]) -> Unit | None:
    """The unit of a profile's glucose settings, which a target shows more surely than the label."""
    if (highest := max(targets, default=0)) > 0:
        return Unit.MMOL_L if highest < _HIGHEST_TARGET_MMOL_L else Unit.MG_DL
    if "mmol" in label.lower():
        return Unit.MMOL_L
    return Unit.MG_DL if "mg" in label.lower() else None


def _in_mg_dl(by_minute: dict[int, float], unit: Unit) -> dict[int, float]:
    return {minute: unit.to_mg_dl(value) for minute, value in by_minute.items()}


def _at(by_minute: dict[int, float], minute: int) -> float:
    return by_minute[max((start for start in by_minute if start <= minute), default=max(by_minute))]


def _values_by_minute(text: str | None) -> dict[int, float]:
    """A setting's values by start minute, or none unless every step can be read.

    One number holds all day.
    """
    steps = _parsed(text)
    if not isinstance(steps, list):
        steps = [{"time": "00:00", "value": text}]
    found = {}
    for step in steps:
        fields = fields_of(step) if isinstance(step, dict) else {}
        minute = amount(fields, "timeasseconds", math.nan) / 60
        if clock := re.match(r"(\d\d?):(\d\d)", fields.get("time", "")):
            minute = 60 * int(clock[1]) + int(clock[2])
        if math.isnan(minute) or math.isnan(value := amount(fields, "value", math.nan)):
            return {}
        found[int(minute)] = value
    return found


def _zone_name(text: str) -> str | None:
    try:
        return zone(text).key if text else None
    except InvalidSettingError:
        return None


def _parsed(text: str | None) -> Any:
    try:
        return json.loads(text or "null")
    except (ValueError, RecursionError):
        return None


def _printable(name: str) -> str:
    """The name without any half of a surrogate pair, which could not be stored."""
    return name.encode(errors="replace").decode()
