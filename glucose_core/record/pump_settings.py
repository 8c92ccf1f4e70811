"""A pump's settings: each a schedule through the day, with the time from which it held.

They are kept as events, so they are undone, moved and exported with their file. An event's words
are the schedule, as `DaySchedule.words` writes them. That is a stored format.
"""

import math
import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from enum import StrEnum
from functools import cached_property
from itertools import groupby, pairwise, takewhile
from operator import itemgetter
from typing import NamedTuple, Self

import numpy as np

from glucose_core.arrays import FloatArray
from glucose_core.record.days import MINUTES_PER_DAY, clock
from glucose_core.record.events import SETTING_KINDS, EventKind, Events
from glucose_core.record.units import Unit

_MOST_SEGMENTS = 96
_ROUNDING_SHARE = 0.015
_DAY = timedelta(days=1)
# In U/h, g/U, mg/dL per U and mg/dL. The last two also catch mmol/L that was not converted.
_POSSIBLE = {
    EventKind.BASAL_SCHEDULE: (0, 40),
    EventKind.CARB_RATIOS: (0.5, 300),
    EventKind.CORRECTION_FACTORS: (1, 1000),
    EventKind.GLUCOSE_TARGETS: (40, 300),
}
_SEGMENT = re.compile(r"(\d\d):(\d\d) ([\d.]+)(?:-([\d.]+))?")


class Basis(StrEnum):
    """What an event's time says of its setting. Its value begins the event's words."""

    DATED = ""
    """The setting was made at that time."""
    SEEN = "undated "
    """The setting was seen at that time, and may be older."""
    PIECED = "approximate "
    """As `SEEN`, with hours that were pieced together from boluses."""
    ASSUMED = "assumed "
    """As `SEEN`, and taken to hold back to the last time that another was seen."""
    TEMPORARY = "temporary "
    """The setting overrides the lasting one, until that is resumed."""
    RESUMED = "resumed "
    """The lasting setting holds again, whichever that is by then."""

    @classmethod
    def of(cls, words: str) -> "Basis":
        return max((each for each in cls if words.startswith(each)), key=len)


class Segment(NamedTuple):
    start_minute: int
    value: float
    """The setting, in U/h, g/U, mg/dL per U or mg/dL."""
    upper: float | None = None
    """The top of a target that is a range."""


@dataclass(frozen=True)
class DaySchedule:
    kind: EventKind
    segments: tuple[Segment, ...]
    """The segments in order from midnight, each unlike the one before."""

    @classmethod
    def of(cls, kind: EventKind, segments: Iterable[Segment]) -> Self | None:
        """A schedule of these segments, or None with none or an impossible one.

        The last one runs on past midnight.
        """
        given, (least, most) = list(segments), _POSSIBLE[kind]
        values = [value for each in given for value in each[1:] if value is not None]
        is_possible = all(math.isfinite(value) and least <= value <= most for value in values)
        in_the_day = all(0 <= each.start_minute < MINUTES_PER_DAY for each in given)
        if not (given and is_possible and in_the_day):
            return None
        by_start = {int(each.start_minute): _rounded(each) for each in given}
        by_start.setdefault(0, by_start[max(by_start)])
        runs = groupby(sorted(by_start), key=by_start.__getitem__)
        merged = tuple(Segment(next(starts), *values) for values, starts in runs)
        return cls(kind, merged) if len(merged) <= _MOST_SEGMENTS else None

    @classmethod
    def from_words(cls, kind: EventKind, words: str) -> Self | None:
        try:
            segments = [
                Segment(60 * int(hour) + int(minute), float(value), float(upper) if upper else None)
                for hour, minute, value, upper in _SEGMENT.findall(words)
            ]
        except ValueError:
            return None
        return cls.of(kind, segments)

    def words(self, basis: Basis = Basis.DATED) -> str:
        """The schedule in its stored form, such as "00:00 0.8, 06:00 1.05"."""
        parts = (
            f"{clock(start)} {value:g}" + ("" if upper is None else f"-{upper:g}")
            for start, value, upper in self.segments
        )
        return basis + ", ".join(parts)

    def at(self, minutes: FloatArray) -> FloatArray:
        """The value at each of these minutes from midnight."""
        starts = np.array([each.start_minute for each in self.segments])
        values = np.array([each.value for each in self.segments])
        return values[starts.searchsorted(minutes, "right") - 1]

    @property
    def units_a_day(self) -> float:
        """The units that a basal schedule delivers in a day."""
        return float(self.at(np.arange(MINUTES_PER_DAY, dtype=float)).sum() / 60)

    def unit_text(self, unit: Unit) -> str:
        return {
            EventKind.BASAL_SCHEDULE: "U/h",
            EventKind.CARB_RATIOS: "g/U",
            EventKind.CORRECTION_FACTORS: f"{unit} per U",
        }.get(self.kind, str(unit))

    def value_text(self, segment: Segment, unit: Unit) -> str:
        values = [each for each in segment[1:] if each is not None]
        if self.kind in (EventKind.CORRECTION_FACTORS, EventKind.GLUCOSE_TARGETS):
            return "-".join(map(unit.number, values))
        return f"{segment.value:g}"

    def text(self, unit: Unit) -> str:
        """The schedule for a reader: "0.8 U/h from 00:00, 1.05 from 06:00", or "10 g/U all day"."""
        first, *others = (self.value_text(each, unit) for each in self.segments)
        if not others:
            return f"{first} {self.unit_text(unit)} all day"
        starts = (clock(each.start_minute) for each in self.segments[1:])
        later = (f"{value} from {start}" for value, start in zip(others, starts, strict=True))
        return ", ".join([f"{first} {self.unit_text(unit)} from 00:00", *later])


def _rounded(segment: Segment) -> tuple[float, float | None]:
    value, upper = round(segment.value, 3), segment.upper and round(segment.upper, 3)
    return value, None if upper == value else upper


@dataclass(frozen=True)
class Setting:
    since: datetime
    schedule: DaySchedule
    basis: Basis

    @property
    def is_dated(self) -> bool:
        """Whether `since` is when it was set.

        Otherwise it was first seen then, and may be older.
        """
        return self.basis is Basis.DATED

    def is_like(self, other: "Setting") -> bool:
        """Whether they differ only as one setting does between two units, or two exports."""
        own, others = (np.array(each.schedule.segments, dtype=float) for each in (self, other))
        if own.shape != others.shape:
            return False
        is_basal = self.schedule.kind is EventKind.BASAL_SCHEDULE
        # Hours that were pieced together from boluses differ from one export to the next.
        hours_count = Basis.PIECED not in (self.basis, other.basis)
        if hours_count and (own[:, 0] != others[:, 0]).any():
            return False
        tolerance = 0 if is_basal else _ROUNDING_SHARE
        return bool(np.allclose(own[:, 1:], others[:, 1:], rtol=tolerance, equal_nan=True))


@dataclass(frozen=True)
class SettingChange:
    before: Setting
    after: Setting


@dataclass(frozen=True)
class PumpSettings:
    """All that a record says of the settings."""

    by_kind: dict[EventKind, list[Setting]]
    """The lasting settings of each kind, oldest first, each unlike the one before."""
    basal_switches: list[Setting]
    """Where a temporary basal schedule began or ended."""

    @classmethod
    def of(cls, events: Events) -> Self:
        by_kind: dict[EventKind, list[Setting]] = {}
        own, switches = events[np.isin(events.kinds, SETTING_KINDS)], []
        for since, kind, words in zip(own.times.tolist(), own.kinds, own.words, strict=True):
            if (schedule := DaySchedule.from_words(EventKind(kind), words)) is None:
                continue
            setting = Setting(since, schedule, Basis.of(words))
            if setting.basis in (Basis.TEMPORARY, Basis.RESUMED):
                switches += [setting] if kind == EventKind.BASAL_SCHEDULE else []
                continue
            history = by_kind.setdefault(schedule.kind, [])
            if not history or not history[-1].is_like(setting):
                history.append(setting)
            elif history[-1].basis is setting.basis is Basis.ASSUMED:
                history[-1] = setting  # Seen again, so no later one reaches back past this time.
        return cls({kind: by_kind[kind] for kind in SETTING_KINDS if kind in by_kind}, switches)

    def in_force(self, at: datetime) -> list[Setting]:
        """The lasting setting of each kind that held just before that time."""
        earlier = (
            [each for start, each in _with_starts(own) if start < at]
            for own in self.by_kind.values()
        )
        return [own[-1] for own in earlier if own]

    def changes(self) -> Iterator[SettingChange]:
        """The changes between settings that held for a day or more, so that a corrected slip is
        none.
        """
        for history in self.by_kind.values():
            lasting = [own for own, later in pairwise(history) if later.since - own.since >= _DAY]
            for before, after in pairwise([*lasting, history[-1]]):
                if not before.is_like(after):
                    yield SettingChange(before, after)

    def scheduled_basal(self, day: date) -> list[tuple[datetime, float]]:
        """Each time of this day from which a scheduled rate holds, with the rate in U/h."""
        midnight, turns = datetime.combine(day, time()), self._basal_turns
        in_force = max(0, bisect_right(turns, midnight, key=itemgetter(0)) - 1)
        rates: list[tuple[datetime, float]] = []
        for since, schedule in takewhile(lambda turn: turn[0].date() <= day, turns[in_force:]):
            minute = max(0, (since - midnight) / timedelta(minutes=1))
            starts = (each.start_minute for each in schedule.segments)
            minutes = np.array([minute, *(each for each in starts if each > minute)])
            times = [midnight + timedelta(minutes=each) for each in minutes.tolist()]
            rates = [each for each in rates if each[0] < times[0]]
            rates += zip(times, schedule.at(minutes).tolist(), strict=True)
        return rates

    @cached_property
    def _basal_turns(self) -> list[tuple[datetime, DaySchedule]]:
        """Each time from which the pump ran another schedule, lasting or not."""
        given = _with_starts(self.by_kind.get(EventKind.BASAL_SCHEDULE, []))
        given += [(each.since, each) for each in self.basal_switches]
        turns, lasting = [], None
        for start, setting in sorted(given, key=itemgetter(0)):
            if setting.basis is Basis.RESUMED:
                turns.append((start, lasting or setting.schedule))
                continue
            turns.append((start, setting.schedule))
            lasting = lasting if setting.basis is Basis.TEMPORARY else setting.schedule
        return turns


def _with_starts(history: list[Setting]) -> list[tuple[datetime, Setting]]:
    """Each lasting setting, paired with the time from which it is taken to hold."""
    found = []
    for before, each in zip([None, *history], history, strict=False):
        start = each.since
        if each.basis is Basis.ASSUMED and not (before and before.is_dated):
            start = datetime.combine(before.since + _DAY, time()) if before else datetime.min
            start = min(start, each.since)
        found.append((start, each))
    return found
