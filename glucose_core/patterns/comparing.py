"""How a pattern's counts compare from one period to the next."""

from dataclasses import replace
from datetime import timedelta
from enum import StrEnum
from math import comb

from glucose_core.metrics.bands import VERY_LOW_MG_DL
from glucose_core.patterns.pattern import Pattern, PatternKind

_CHANCE = 0.05
_SAME_DAYS_RATIO, _SAME_TIME_RATIO = 3 / 4, 1 / 2
_FEWEST_DAYS = 3
# An absence means little where the other period's rate would have given fewer days than this.
_FEWEST_DAYS_MISSED = 2


class Status(StrEnum):
    NEW = "new"
    CONTINUING = "continuing"
    GONE = "gone"


class Trend(StrEnum):
    BETTER = "better"
    WORSE = "worse"
    SAME = "same"


def status(before: Pattern, now: Pattern) -> Status | None:
    """Whether a pattern is new, continuing or gone.

    None where it was absent from too few days to tell.
    """
    if not now.dates:
        return Status.GONE if _would_have_shown(before, now) else None
    if not before.dates:
        return Status.NEW if _would_have_shown(now, before) else None
    was_stray = len(before.dates) < _FEWEST_DAYS and trend(before, now) is Trend.WORSE
    return Status.NEW if was_stray else Status.CONTINUING


def trend(before: Pattern, now: Pattern) -> Trend | None:
    """Whether a pattern is better, worse or the same.

    It is None where the counts are neither close nor further apart than chance explains.

    The time spent must agree, since as many days can hold far longer, or far deeper, episodes.
    """
    time_before, time_now = _minutes_a_day(before), _minutes_a_day(now)
    deep_before, deep_now = (_minutes_a_day(_only_very_low(each)) for each in (before, now))
    if _chance_of_so_many(now, before) < _CHANCE and time_now > time_before:
        return Trend.WORSE
    if _chance_of_so_many(before, now) < _CHANCE and time_now < time_before:
        return Trend.BETTER if deep_now <= deep_before else None
    as_often = _are_close(before.share, now.share, _SAME_DAYS_RATIO)
    as_long = _are_close(time_before, time_now, _SAME_TIME_RATIO)
    no_deeper = _SAME_TIME_RATIO * deep_now <= deep_before
    return Trend.SAME if as_often and as_long and no_deeper else None


def _only_very_low(pattern: Pattern) -> Pattern:
    deep = (each for each in pattern.occurrences if each.extreme_mg_dl < VERY_LOW_MG_DL)
    return replace(pattern, occurrences=tuple(deep))


def _would_have_shown(present: Pattern, absent: Pattern) -> bool:
    # With no lows at all, there were no highs after them either.
    had_no_lows = absent.kind is PatternKind.REBOUND and not absent.of_days
    return had_no_lows or present.share * absent.of_days >= _FEWEST_DAYS_MISSED


def _chance_of_so_many(one: Pattern, other: Pattern) -> float:
    """Fisher's exact test, one-sided: that so many of the days would fall in `one`'s period."""
    days = len(one.dates) + len(other.dates)
    ways = sum(
        comb(one.of_days, here) * comb(other.of_days, days - here)
        for here in range(len(one.dates), days + 1)
    )
    return ways / comb(one.of_days + other.of_days, days)


def _minutes_a_day(pattern: Pattern) -> float:
    total = sum((each.end - each.start for each in pattern.occurrences), timedelta())
    return total / timedelta(minutes=1) / max(1, pattern.of_days)


def _are_close(one: float, other: float, ratio: float) -> bool:
    return min(one, other) >= ratio * max(one, other)
