"""Logged meals by when their bolus was given, and the typical curve for each timing."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum
from typing import Self

import numpy as np

from glucose_core.arrays import BoolArray, FloatArray
from glucose_core.patterns.meals import FOOD_KINDS, ONE_SITTING, SMALLEST_MEAL_G, WITH_A_MEAL
from glucose_core.patterns.observed import Observed
from glucose_core.record.days import SLOT_MINUTES
from glucose_core.record.events import EventKind, Events
from glucose_core.record.units import whole_mg_dl

AT_THE_MEAL_MINUTES = 10
FEWEST_FOR_A_CURVE = 3
_MINUTES_BEFORE, _MINUTES_AFTER = 60, 240
CURVE_HOURS = np.arange(-_MINUTES_BEFORE, _MINUTES_AFTER + 1, SLOT_MINUTES) / 60
# The sensor lags, so a low that is being treated may only show after the food.
_LOW_BEFORE, _LOW_AFTER = timedelta(minutes=30), timedelta(minutes=15)
_PORTION_G = 10


class Timing(StrEnum):
    BEFORE = "before"
    AT = "at"
    AFTER = "after"
    NO_BOLUS = "no_bolus"


@dataclass(frozen=True, eq=False)
class MealGroup:
    times: tuple[datetime, ...]
    quartiles_mg_dl: FloatArray
    """The quartiles of glucose, as (3, CURVE_HOURS).

    NaN where too few of the meals have readings.
    """

    @property
    def has_curve(self) -> bool:
        return bool(np.isfinite(self.quartiles_mg_dl).any())


@dataclass(frozen=True, eq=False)
class MealTimings:
    groups: dict[Timing, MealGroup]
    """The meals of every timing. Empty where no meal's timing is known."""
    not_known: int
    """How many meals fell on days with no bolus logged, when boluses may not have been written
    down.
    """
    low_treatments: int
    """How often food of a meal's size was taken for a low, with no bolus."""

    @classmethod
    def of(cls, seen: Observed) -> Self:
        period = seen.period
        events = seen.events.between(period.start - WITH_A_MEAL, period.stop + WITH_A_MEAL)
        events = events[events.amounts != 0]
        boluses = events.only(EventKind.INSULIN)
        # A loop's own corrections show that the day's doses were being recorded.
        doses = [boluses, events.only(EventKind.AUTO_BOLUS)] if len(boluses) else []
        days_with_doses = {at.date() for each in doses for at in each.times.tolist()}
        times: dict[Timing, list[datetime]] = {timing: [] for timing in Timing}
        not_known = low_treatments = 0
        for at in _meals(events):
            if at.date() not in period:
                continue
            timing = _timing(at, boluses)
            if timing is Timing.NO_BOLUS and _is_during_a_low(at, seen):
                low_treatments += 1
            elif timing is Timing.NO_BOLUS and at.date() not in days_with_doses:
                not_known += 1
            else:
                times[timing].append(at)
        groups = {timing: _group(own, seen) for timing, own in times.items()}
        return cls(groups if any(times.values()) else {}, not_known, low_treatments)

    @property
    def timed(self) -> int:
        """How many meals have a known timing."""
        return sum(len(group.times) for group in self.groups.values())


def _meals(events: Events) -> Iterator[datetime]:
    """When each sitting of a meal's size began, leaving aside any nibble that came before it."""
    food = events[np.isin(events.kinds, FOOD_KINDS)]
    grams = food.amounts * np.where(food.kinds == EventKind.CARBS, 1, _PORTION_G)
    grams = np.nan_to_num(grams, nan=SMALLEST_MEAL_G)
    first = 0
    while first < len(food):
        stop = int(
            food.times.searchsorted(food.times[first] + np.timedelta64(ONE_SITTING), "right")
        )
        sitting = grams[first:stop]
        if sitting.sum() >= SMALLEST_MEAL_G:
            yield food.times[first:stop][_is_substantial(sitting)][0].item()
        first = stop


def _timing(meal: datetime, boluses: Events) -> Timing:
    """A meal's timing, by the nearest bolus within an hour, leaving aside a small one beside a
    larger.
    """
    nearby = boluses.between(meal - WITH_A_MEAL, meal + WITH_A_MEAL)
    if not len(nearby):
        return Timing.NO_BOLUS
    given = nearby.times[_is_substantial(np.nan_to_num(nearby.amounts))]
    minutes_after = min((given - np.datetime64(meal)) / np.timedelta64(1, "m"), key=abs)
    if abs(minutes_after) < AT_THE_MEAL_MINUTES:
        return Timing.AT
    return Timing.AFTER if minutes_after > 0 else Timing.BEFORE


def _is_substantial(amounts: FloatArray) -> BoolArray:
    return amounts >= amounts.max() / 2


def _is_during_a_low(at: datetime, seen: Observed) -> bool:
    nearby = seen.record.between(at - _LOW_BEFORE, at + _LOW_AFTER)
    return bool((whole_mg_dl(nearby.mg_dl) < seen.goals.low_mg_dl).any())


def _group(times: list[datetime], seen: Observed) -> MealGroup:
    before, minutes = timedelta(minutes=_MINUTES_BEFORE), _MINUTES_BEFORE + _MINUTES_AFTER
    curves = np.reshape([seen.curve(at - before, minutes) for at in times], (-1, len(CURVE_HOURS)))
    quartiles = np.full((3, len(CURVE_HOURS)), np.nan)
    if (is_read := np.isfinite(curves).sum(axis=0) >= FEWEST_FOR_A_CURVE).any():
        quartiles[:, is_read] = np.nanpercentile(curves[:, is_read], (25, 50, 75), axis=0)
    return MealGroup(tuple(times), quartiles)
