"""Lasting changes in mean glucose, variability and time below range."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum
from functools import cache
from typing import Self

import numpy as np

from glucose_core.arrays import FloatArray
from glucose_core.metrics.summary import Summary
from glucose_core.metrics.targets import Targets
from glucose_core.patterns.observed import Observed
from glucose_core.patterns.steps import (
    MIN_SHORT_SIDE_DAYS,
    MIN_SIDE_DAYS,
    Step,
    clearest_short_step,
    clearest_step,
    steadiest_blend,
)
from glucose_core.record.period import Period
from glucose_core.record.units import Unit
from glucose_core.wording import day_and_full_month, percent

_LOOK_BACK_DAYS = 90
_MIN_COVERAGE = 0.5
# How many standard errors a step needs. The blend of the mean needs the fewest.
_STRENGTH = 3.1
# The plain mean, which is a second look at the same days, and the other measures need more.
_STRICTER_STRENGTH = 3.6
# A step in a part of the days needs the most, since several parts are tried.
_PART_STRENGTH = 4.4
_SMALLEST_MEAN_RATIO, _SMALLEST_CV_POINTS, _SMALLEST_LOW_POINTS = 1.1, 4, 2
# Within one sensor's wear, only a large and clear step in the mean stands out from chance.
_ONE_SENSOR = timedelta(days=14)
_SHORT_STRENGTH, _SMALLEST_SHORT_RATIO = 4.0, 1.3
_QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


def searched_period(period: Period) -> Period:
    """The days to search for changes: at least 90, since a fortnight cannot show that one lasts."""
    return Period(period.last, max(period.days, _LOOK_BACK_DAYS))


class Measure(StrEnum):
    TIME_LOW = "time_low"
    MEAN = "mean"
    VARIABILITY = "variability"

    def of(self, summary: Summary, goals: Targets) -> float:
        """This measure of a period: in mg/dL for the mean, and in percent for the others."""
        if self is Measure.TIME_LOW:
            return summary.minutes.percent_under(goals.low_mg_dl)
        return summary.mean_mg_dl if self is Measure.MEAN else summary.cv

    def matters(self, before: float, after: float) -> bool:
        if self is Measure.MEAN:
            return max(before, after) >= _SMALLEST_MEAN_RATIO * min(before, after)
        smallest = _SMALLEST_LOW_POINTS if self is Measure.TIME_LOW else _SMALLEST_CV_POINTS
        return abs(after - before) >= smallest


@dataclass(frozen=True)
class LastingChange:
    """A step in one measure, between its levels over the `earlier` and the `later` days."""

    measure: Measure
    earlier: Period
    later: Period
    before: float
    after: float
    is_current: bool
    """Whether it still holds: no later change in this measure has replaced it."""

    @property
    def date(self) -> date:
        return self.later.first

    @property
    def key(self) -> str:
        return f"{self.measure}-{self.date}"

    @property
    def is_rise(self) -> bool:
        return self.after > self.before

    def heading(self, unit: Unit) -> str:
        direction = "higher" if self.is_rise else "lower"
        when, verb = f"Since about {day_and_full_month(self.date)}", "is"
        if not self.is_current:
            last = self.later.last
            when = f"From about {day_and_full_month(self.date)} to {day_and_full_month(last)}"
            verb = "was"
        if self.measure is Measure.MEAN:
            # From the rounded figures, so that the sentence adds up.
            before, after = (float(unit.number(each)) for each in (self.before, self.after))
            size = unit.text(unit.to_mg_dl(abs(after - before)))
            return f"{when} the mean {verb} {size} {direction}"
        subject = "time below range" if self.measure is Measure.TIME_LOW else "variability (CV)"
        return f"{when} {subject} {verb} {direction}"

    def detail(self, unit: Unit) -> str:
        show = unit.text if self.measure is Measure.MEAN else percent
        return (
            f"{show(self.after)} over {self.later.days} days, against {show(self.before)} over "
            f"the {self.earlier.days} before."
        )

    def sentence(self, unit: Unit) -> str:
        return f"{self.heading(unit)}: {self.detail(unit)}"


@dataclass(frozen=True)
class Changes:
    found: tuple[LastingChange, ...]
    days: int
    """How many days had readings enough to be compared."""

    @classmethod
    def of(cls, seen: Observed) -> Self:
        """Each measure's latest change, and any earlier one that falls inside the period."""
        searched = searched_period(seen.period)
        if searched != seen.period:
            whole = Observed(seen.record, seen.events, searched, seen.goals)
        else:
            whole = seen
        worn = np.isfinite(whole.mg_dl).mean(axis=1) >= _MIN_COVERAGE
        dates = [day for day, is_worn in zip(searched.dates, worn, strict=True) if is_worn]
        found = [
            change
            for measure in Measure
            for change in _changes(measure, seen, dates, whole.mg_dl[worn])
            if change.is_current or change.date in seen.period
        ]
        return cls(tuple(found), len(dates))

    @property
    def caution(self) -> str | None:
        if self.days >= 2 * MIN_SIDE_DAYS:
            return None
        if self.days >= 2 * MIN_SHORT_SIDE_DAYS:
            return (
                f"With under {2 * MIN_SIDE_DAYS} days of wear, only a large change in the mean "
                "can be found."
            )
        return (
            f"Changes need {2 * MIN_SHORT_SIDE_DAYS} days on which the sensor was worn for 12 "
            "hours, and there are fewer."
        )


def _changes(
    measure: Measure, seen: Observed, dates: list[date], mg_dl: FloatArray
) -> Iterator[LastingChange]:
    """The lasting changes in one measure, latest first.

    Each side of a change is searched again for another.
    """

    def span(start: int, stop: int) -> Period:
        last = dates[stop] - timedelta(days=1) if stop < len(dates) else seen.period.last
        return Period.spanning(dates[start], last)

    @cache
    def level(start: int, stop: int) -> float:
        summary = Summary.of(seen.record, span(start, stop))
        return measure.of(summary, seen.goals) if summary else np.nan

    def cuts(start: int, stop: int) -> list[int]:
        # A change that was later undone hides in the whole stretch, and shows in a part of it.
        third = (stop - start) // 3
        for first, last in ((start, stop), (start + third, stop), (start, stop - third)):
            for step in _steps(measure, daily[first:last], is_whole=last - first == len(dates)):
                cut = first + step.index
                if measure.matters(level(first, cut), level(cut, last)):
                    return [*cuts(start, cut), cut, *cuts(cut, stop)]
        return []

    def short_step(start: int) -> tuple[int, int, int] | None:
        """The start, cut and stop of a step in the latest sensor's days, from `start` on."""
        first, stop = max(start, bisect_right(dates, dates[-1] - _ONE_SENSOR)), len(dates)
        if measure is not Measure.MEAN or stop - first < 2 * MIN_SHORT_SIDE_DAYS:
            return None
        step = clearest_short_step(daily[first:, 0])
        cut = first + step.index
        lower, higher = sorted((level(first, cut), level(cut, stop)))
        is_clear = step.strength >= _SHORT_STRENGTH and higher >= _SMALLEST_SHORT_RATIO * lower
        return (first, cut, stop) if is_clear else None

    if not dates:
        return
    daily = _daily(measure, mg_dl, seen.goals)
    inner = cuts(0, len(dates))
    if (short := short_step(0)) and not MIN_SIDE_DAYS <= short[1] <= len(dates) - MIN_SIDE_DAYS:
        # The search for week-long levels misdates a step this near the record's edge.
        inner = [cut for cut in inner if abs(cut - short[1]) >= MIN_SIDE_DAYS]
    edges = [0, *inner, len(dates)]
    steps = list(zip(edges, edges[1:], edges[2:], strict=False))
    if latest := short_step(edges[-2]):
        # It ends the level that the step before it began.
        steps = [(start, cut, min(stop, latest[1])) for start, cut, stop in steps] + [latest]
    for start, cut, stop in reversed(steps):
        sides = span(start, cut), span(cut, stop)
        yield LastingChange(
            measure, *sides, level(start, cut), level(cut, stop), stop == len(dates)
        )


def _steps(measure: Measure, daily: FloatArray, *, is_whole: bool) -> Iterator[Step]:
    if len(daily) < 2 * MIN_SIDE_DAYS:
        return
    looks = [(daily[:, 0], _STRICTER_STRENGTH)]
    if measure is Measure.MEAN:
        looks.insert(0, (steadiest_blend(daily[:, 1:]), _STRENGTH))
    for series, strength in looks:
        if (step := clearest_step(series)).strength >= (strength if is_whole else _PART_STRENGTH):
            yield step


def _daily(measure: Measure, mg_dl: FloatArray, goals: Targets) -> FloatArray:
    """The daily series to search, as (days, series).

    The first is the measure itself, on a scale where its noise is even.
    """
    mean = np.nanmean(mg_dl, axis=1)
    if measure is Measure.VARIABILITY:
        return np.log(np.nanstd(mg_dl, axis=1) / mean + 0.01)[:, None]
    seen = np.isfinite(mg_dl)
    if measure is Measure.TIME_LOW:
        return np.sqrt((mg_dl < goals.low_mg_dl).sum(axis=1) / seen.sum(axis=1))[:, None]
    logs = np.log(mg_dl)
    ranks = (np.outer(seen.sum(axis=1) - 1, _QUANTILES)).round().astype(int)
    quantiles = np.take_along_axis(np.sort(logs, axis=1), ranks, axis=1)
    quarters = np.ma.masked_invalid(logs).reshape(len(logs), 4, -1).mean(axis=2)
    quarters = np.where(np.ma.getmaskarray(quarters), np.log(mean)[:, None], quarters.data)
    return np.c_[np.log(mean), quantiles, quarters]
