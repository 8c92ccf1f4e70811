"""Runs of low or high glucose, by the 2023 consensus."""

from bisect import bisect_left
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cached_property
from typing import Self

import numpy as np

from glucose_core.arrays import BoolArray, FloatArray
from glucose_core.metrics import bands
from glucose_core.metrics.wear import minutes_each, sensor_spacing_minutes
from glucose_core.record.days import MINUTES_PER_DAY, SLOT_MINUTES
from glucose_core.record.readings import Readings
from glucose_core.record.real_time import ClockMap
from glucose_core.record.sensor_limits import FLOORS_MG_DL
from glucose_core.record.units import whole_mg_dl
from glucose_core.wording import duration

_SECOND, _MINUTE = timedelta(seconds=1), np.timedelta64(60, "s")
_MAX_GAP_MINUTES = 45
_RECOVERY_MINUTES = 15
# Three five-minute readings can span 14 minutes on a clock that drops the seconds.
_JITTER_MINUTES = 1


@dataclass(frozen=True)
class Rule:
    """What makes an episode: so many minutes in a row under, or over, a limit."""

    limit_mg_dl: float
    low: bool
    minutes: int = 15

    def is_past(self, mg_dl: FloatArray) -> BoolArray:
        return mg_dl < self.limit_mg_dl if self.low else mg_dl > self.limit_mg_dl


LOW = Rule(bands.LOW_MG_DL, low=True)
VERY_LOW = Rule(bands.VERY_LOW_MG_DL, low=True)
EXTENDED_LOW = Rule(bands.LOW_MG_DL, low=True, minutes=125)
HIGH = Rule(bands.HIGH_MG_DL, low=False)
VERY_HIGH = Rule(bands.VERY_HIGH_MG_DL, low=False)
EXTENDED_HIGH = Rule(bands.VERY_HIGH_MG_DL, low=False, minutes=120)


@dataclass(frozen=True)
class Episode:
    """A run past a limit. `start` and `end` are on the wall clock, and `minutes` is real time."""

    rule: Rule
    start: datetime
    end: datetime
    extreme_mg_dl: float
    at_sensor_limit: bool
    """Whether the extreme is at the sensor's limit, so that glucose may have gone further."""
    clock_moved_minutes: int = field(default=0, kw_only=True)
    """How much further `end` is from `start` than the time that really passed."""
    offset_minutes: float | None = field(default=None, kw_only=True)
    """How far the wall clock was ahead of UTC at `start`, where that is known."""
    at_gap: bool = field(default=False, kw_only=True, compare=False)
    """Whether it begins or ends at a gap or the record's edge, and so may have lasted longer."""

    @property
    def minutes(self) -> int:
        return whole_minutes(self.end - self.start) - self.clock_moved_minutes

    def duration_text(self, minutes: int) -> str:
        """One of its lengths in words: "3 h", or "at least 3 h" where a gap may hide more."""
        return f"at least {duration(minutes)}" if self.at_gap else duration(minutes)

    def overlaps(self, start: datetime, end: datetime) -> bool:
        return self.start < end and start < self.end


@dataclass(frozen=True)
class Span:
    """Where an episode lies in the real time of its `Timeline`."""

    start: datetime
    end: datetime
    minutes: int
    at_gap: bool


@dataclass(frozen=True, eq=False)
class Timeline:
    """Values in real time, each with the minutes that it stands for."""

    steps: Readings
    minutes: FloatArray
    readings: Readings
    """The readings that the steps were made from."""
    clocks: ClockMap
    offset_minutes: FloatArray
    """The offset from UTC of each of `readings`."""

    @classmethod
    def of(cls, readings: Readings) -> Self:
        """A timeline of the readings themselves, each at the spacing that the sensor had at the
        time.
        """
        clocks = ClockMap.of(readings.times, readings.real_times)
        offset_minutes = readings.offset_minutes[readings.real_order]
        readings = readings.in_real_time()
        minutes = minutes_each(readings)
        since_last = np.diff(readings.times.astype(float), prepend=-np.inf) / 60
        until_next = np.diff(readings.times.astype(float), append=np.inf) / 60
        # Nothing says how long the last reading before a gap held, so it is given little.
        has_no_neighbour = (since_last > _MAX_GAP_MINUTES) | readings.in_repeated_hour
        last_spacing = np.where(has_no_neighbour, SLOT_MINUTES, since_last)
        cautious = np.minimum(minutes, last_spacing.clip(max=_RECOVERY_MINUTES))
        minutes = np.where(until_next > _MAX_GAP_MINUTES, cautious, minutes)
        return cls(readings, minutes, readings, clocks, offset_minutes)

    @classmethod
    def resampled(cls, readings: Readings) -> Self:
        """A timeline interpolated onto every fifth minute, as the iglu package counts episodes.

        A slower sensor's readings are kept as they are, since averaging would shave off a low.
        """
        own = cls.of(readings)
        readings = own.readings
        is_fast = sensor_spacing_minutes(readings) <= SLOT_MINUTES
        if not is_fast.any():
            return own
        slots = np.arange(0, MINUTES_PER_DAY, SLOT_MINUTES) * _MINUTE
        times = (np.unique(readings.dates)[:, None] + slots).ravel()
        before = (np.searchsorted(readings.times, times, "right") - 1).clip(min=0)
        after = np.searchsorted(readings.times, times).clip(max=len(readings) - 1)
        first, last = readings.times[before], readings.times[after]
        bridged = (first <= times) & (times <= last) & (last - first <= _MAX_GAP_MINUTES * _MINUTE)
        times = times[bridged & is_fast[before]]
        mg_dl = np.interp(times.view("i8"), readings.times.view("i8"), whole_mg_dl(readings.mg_dl))
        all_times = np.r_[times, readings.times[~is_fast]]
        minutes = np.r_[np.full(len(times), SLOT_MINUTES), own.minutes[~is_fast]]
        steps = Readings.of(all_times, np.r_[mg_dl, whole_mg_dl(readings.mg_dl[~is_fast])])
        return replace(own, steps=steps, minutes=minutes[np.argsort(all_times, kind="stable")])

    def episodes(self, rule: Rule) -> list[Episode]:
        return [self.episode(rule, span) for span in self.spans(rule)]

    def spans(self, rule: Rule) -> list[Span]:
        """Where the rule's episodes lie.

        Each starts with `rule.minutes` in a row past the limit, and ends with 15 minutes back
        inside it or at a gap of over 45.
        """
        read_past, times = self._is_past(rule), self.steps.times
        # The two passes of a repeated hour can be interleaved, and one must not hide the other.
        past = read_past.copy()
        past[1:-1] |= self.steps.in_repeated_hour[1:-1] & past[:-2] & past[2:]
        if not past.any():
            return []
        is_gap = np.diff(times) > _MAX_GAP_MINUTES * _MINUTE
        goes_on = past[:-1] & past[1:] & ~is_gap
        firsts = np.flatnonzero(past & ~np.r_[False, goes_on])
        lasts = np.flatnonzero(past & ~np.r_[goes_on, False])
        ends = times[lasts] + (60 * self.minutes[lasts]).round().astype("timedelta64[s]")
        graces = np.minimum(_JITTER_MINUTES, self.minutes[lasts] / 4)
        spans: list[list[datetime]] = []
        for start, end, grace in zip(
            times[firsts].tolist(), ends.tolist(), graces.tolist(), strict=True
        ):
            if spans and start - spans[-1][1] < timedelta(minutes=_RECOVERY_MINUTES - grace):
                spans[-1][1] = end
            elif end - start >= timedelta(minutes=rule.minutes - grace):
                spans.append([start, max(end, start + timedelta(minutes=rule.minutes))])
        beside_gaps = times[past & (np.r_[True, is_gap] | np.r_[is_gap, True])].tolist()
        return [
            Span(
                start,
                end,
                self._length(start, end, read_past),
                at_gap=bisect_left(beside_gaps, start) < bisect_left(beside_gaps, end),
            )
            for start, end in spans
        ]

    def episode(self, rule: Rule, span: Span) -> Episode:
        """The span on the wall clock, with its worst reading."""
        # Resampled steps can fall either side of the worst reading.
        margin = timedelta(minutes=0 if self.steps is self.readings else SLOT_MINUTES - 1)
        inside = self.readings.between(span.start - margin, span.end)
        values = inside.mg_dl if len(inside) else self.steps.between(span.start, span.end).mg_dl
        extreme = values.min() if rule.low else values.max()
        at_limit = bool(inside.at_limit[inside.mg_dl == extreme].any())
        start, end = self._on_wall_clock(span)
        moved = whole_minutes(end - start) - span.minutes
        first = self.readings.times.searchsorted(np.datetime64(span.start, "s"), "right") - 1
        offset = float(self.offset_minutes[first])
        return Episode(
            rule,
            start,
            end,
            float(extreme),
            at_limit,
            clock_moved_minutes=moved,
            offset_minutes=None if np.isnan(offset) else offset,
            at_gap=span.at_gap,
        )

    def _on_wall_clock(self, span: Span) -> tuple[datetime, datetime]:
        """The span's start and end on the wall clock.

        Where a clock went back past the start, the end is given on the start's clock.
        """
        # An episode that ends just as the clock changes ends on the old clock.
        real = np.array([span.start, span.end - _SECOND], dtype="datetime64[s]")
        start, last = self.clocks.to_wall(real).tolist()
        return start, last + _SECOND if start <= last else start + (span.end - span.start)

    def _length(self, start: datetime, end: datetime, past: BoolArray) -> int:
        """An episode's minutes.

        Interleaved passes of a repeated hour can add up to more than they span.
        """
        spanned = whole_minutes(end - start)
        if not self._has_interleaved_passes:
            return spanned
        inside = slice(*self.steps.times.searchsorted(np.array([start, end], "datetime64[s]")))
        return max(spanned, round(self.minutes[inside][past[inside]].sum()))

    @cached_property
    def _has_interleaved_passes(self) -> bool:
        return bool(self.steps.in_repeated_hour.any())

    def _is_past(self, rule: Rule) -> BoolArray:
        steps = self.steps
        # A mmol/L reading converts to a hair past the edge that it stands for.
        past = rule.is_past(whole_mg_dl(steps.mg_dl) if steps is self.readings else steps.mg_dl)
        if rule.low:
            # A sensor that stops at 55 mg/dL cannot show a low under 54 in any other way.
            past |= steps.at_limit & (steps.mg_dl.round() <= max(FLOORS_MG_DL))
        return past


def whole_minutes(length: timedelta) -> int:
    return round(length / timedelta(minutes=1))
