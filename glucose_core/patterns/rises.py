"""Rises after a meal, toward dawn, and after a low.

Each is claimed only where it comes more often than the same rise does at any other moment.
"""

from datetime import datetime, timedelta
from statistics import median

import numpy as np
from scipy import ndimage, special

from glucose_core.arrays import BoolArray, FloatArray
from glucose_core.patterns.hours import ClockSpan
from glucose_core.patterns.meals import MEAL_HOURS, Mealtime
from glucose_core.patterns.observed import Observed
from glucose_core.patterns.pattern import Occurrence, Pattern, PatternKind
from glucose_core.record.days import SLOT_MINUTES
from glucose_core.record.events import EventKind

MEAL_MINUTES = 180
_MEAL_RISE_MG_DL = 50
_DAWN = ClockSpan(3 * 60, 210)
# The usual threshold for the dawn phenomenon.
_DAWN_RISE_MG_DL = 20
# A dawn rise that ends under this share of the range's top (130 of 180 mg/dL) needs no mention.
_FASTING_SHARE = 0.72
_REBOUND_MINUTES = 120
_CHANCE = 0.02
_MIN_DAYS = 3


def rises(seen: Observed) -> list[Pattern]:
    found = []
    starts, tops = _starts_and_tops(seen, _REBOUND_MINUTES)
    in_range = starts <= seen.goals.high_mg_dl
    rebounds = count_rebounds(seen)
    if len(rebounds.dates) >= _MIN_DAYS and _beats_chance(
        len(rebounds.occurrences), len(seen.lows), tops[in_range] > seen.goals.high_mg_dl
    ):
        found.append(rebounds)
    if seen.meals:
        anywhen = _is_meal_rise(seen, *_starts_and_tops(seen, MEAL_MINUTES))
        meals = (count_meal_rises(seen, mealtime) for mealtime in Mealtime)
        found += [each for each in meals if _is_habit(each, anywhen)]
    values, steps = seen.mg_dl.ravel(), _DAWN.minutes // SLOT_MINUTES
    known = np.isfinite(values[:-steps] + values[steps:])
    anywhen = _is_dawn_rise(seen, values[:-steps][known], values[steps:][known])
    if _is_habit(dawn := count_dawn_rises(seen), anywhen):
        found.append(dawn)
    return found


def count_meal_rises(seen: Observed, mealtime: Mealtime) -> Pattern:
    occurrences, of_days = [], 0
    for meal in (each for each in seen.meals if each.mealtime is mealtime):
        curve = seen.curve(meal.at, MEAL_MINUTES)
        if np.isnan(curve[0]) or np.isfinite(curve).mean() < 0.5:
            continue
        of_days += 1
        top = float(np.nanmax(curve))
        if _is_meal_rise(seen, curve[:1], np.array([top])).item():
            end = meal.at + timedelta(minutes=MEAL_MINUTES)
            occurrences.append(Occurrence(meal.at, end, top, top - curve[0]))
    first_hour, stop_hour = MEAL_HOURS[mealtime]
    minutes = [_minute_of_day(each.start) for each in occurrences] or [
        30 * (first_hour + stop_hour)
    ]
    hours = ClockSpan(int(median(minutes)) // 30 * 30, MEAL_MINUTES)
    limit = seen.goals.high_mg_dl
    return Pattern(PatternKind.MEAL_RISE, hours, tuple(occurrences), of_days, limit, mealtime)


def count_dawn_rises(seen: Observed) -> Pattern:
    """The nights with a dawn rise.

    Those with a low or with logged food are left out, since either explains a rise.
    """
    food, occurrences, of_days = seen.events.only(EventKind.CARBS), [], 0
    first_slot = _DAWN.start_minute // SLOT_MINUTES
    for day, mg_dl in zip(seen.period.dates, seen.mg_dl, strict=True):
        start, end = _DAWN.on(day)
        night = mg_dl[: first_slot + _DAWN.minutes // SLOT_MINUTES + 1]
        ends = night[[first_slot]], night[[-1]]
        ate = len(food.between(start - timedelta(hours=2), end))
        if np.isnan(ends).any() or ate or (night < seen.goals.low_mg_dl).any():
            continue
        of_days += 1
        if _is_dawn_rise(seen, *ends).item():
            occurrences.append(Occurrence(start, end, night[-1], night[-1] - night[first_slot]))
    return Pattern(PatternKind.DAWN_RISE, _DAWN, tuple(occurrences), of_days, seen.goals.high_mg_dl)


def count_rebounds(seen: Observed) -> Pattern:
    occurrences, high_starts = [], seen.real_starts_minutes(seen.highs)
    for low, start in zip(seen.lows, seen.real_starts_minutes(seen.lows), strict=True):
        latest = start + low.minutes + _REBOUND_MINUTES
        for n in np.flatnonzero((start < high_starts) & (high_starts <= latest))[:1]:
            high = seen.highs[n]
            rise_mg_dl = high.extreme_mg_dl - low.extreme_mg_dl
            occurrences.append(
                Occurrence(low.start, high.end, high.extreme_mg_dl, rise_mg_dl, began=high.start)
            )
    days = len({low.start.date() for low in seen.lows})
    return Pattern(PatternKind.REBOUND, None, tuple(occurrences), days, seen.goals.high_mg_dl)


def _is_meal_rise(seen: Observed, starts: FloatArray, tops: FloatArray) -> BoolArray:
    return (tops - starts >= _MEAL_RISE_MG_DL) & (tops > seen.goals.high_mg_dl)


def _is_dawn_rise(seen: Observed, starts: FloatArray, ends: FloatArray) -> BoolArray:
    return (ends - starts >= _DAWN_RISE_MG_DL) & (ends > _FASTING_SHARE * seen.goals.high_mg_dl)


def _starts_and_tops(seen: Observed, minutes: int) -> tuple[FloatArray, FloatArray]:
    """At every moment with a reading: the value, and the highest in the minutes that follow."""
    values = seen.mg_dl.ravel()
    width = minutes // SLOT_MINUTES + 1
    tops = ndimage.maximum_filter1d(np.nan_to_num(values), width, origin=-(width // 2))
    known = np.isfinite(values)
    return values[known], tops[known]


def _is_habit(pattern: Pattern, anywhen: BoolArray) -> bool:
    days = len(pattern.dates)
    often = days >= _MIN_DAYS and pattern.share >= 0.5
    return often and _beats_chance(days, pattern.of_days, anywhen)


def _beats_chance(times: int, tries: int, anywhen: BoolArray) -> bool:
    return bool(len(anywhen) and special.bdtrc(times - 1, tries, anywhen.mean()) < _CHANCE)


def _minute_of_day(moment: datetime) -> int:
    return 60 * moment.hour + moment.minute
