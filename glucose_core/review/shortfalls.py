"""Where a period's figures fall short: missed targets, a drop in time in range, and low wear."""

from collections.abc import Iterator
from datetime import timedelta

from glucose_core.metrics import bands, targets
from glucose_core.metrics.bands import Minutes
from glucose_core.metrics.summary import Summary
from glucose_core.metrics.targets import Targets
from glucose_core.record.period import Period
from glucose_core.review.findings import Finding, Kind, MissedTarget

_BELOW_TO_VERY_LOW, _ABOVE_TO_VERY_HIGH = 4, 5
_RANGE_DROP_POINTS = 15
_WEAR_TO_COMPARE = 50


def missed_targets(minutes: Minutes, goals: Targets, days: Period) -> Iterator[Finding]:
    for missed in _missed(minutes, goals):
        # The goal is part of the topic, so that a review under other targets does not cover it.
        topic = f"{missed.side} {missed.edge_mg_dl or ''} goal {missed.goal_percent:g}"
        out_of_range = missed.percent if missed.edge_mg_dl else 100 - missed.percent
        yield Finding.of_period(Kind.MISSED_TARGET, days, out_of_range, topic, missed)


def range_drop(
    now: Summary, before: Summary | None, goals: Targets, days: Period
) -> Iterator[Finding]:
    drop = -(range_change(now, before, goals) or 0)
    if drop > _RANGE_DROP_POINTS:
        yield Finding.of_period(Kind.RANGE_DROP, days, drop)


def range_change(now: Summary, before: Summary | None, goals: Targets) -> float | None:
    """In points of time in range. None where either period has too few readings to compare."""
    if before is None or min(now.wear_percent, before.wear_percent) < _WEAR_TO_COMPARE:
        return None
    return _in_range(now.minutes, goals) - _in_range(before.minutes, goals)


def low_wear(minutes: Minutes, possible: timedelta, days: Period) -> Iterator[Finding]:
    """`possible` is the time in which a sensor could have been worn."""
    wear = 100 * minutes.worn / max(minutes.worn, possible / timedelta(minutes=1))
    if not targets.is_met(wear, "≥", targets.WEAR_AT_LEAST):
        yield Finding.of_period(Kind.LOW_WEAR, days, 100 - wear)


def _missed(minutes: Minutes, goals: Targets) -> list[MissedTarget]:
    def unmet(side: str, edge_mg_dl: int, goal_percent: float) -> list[MissedTarget]:
        percent = (minutes.percent_under if side == "under" else minutes.percent_over)(edge_mg_dl)
        is_met = targets.is_met(percent, "<", goal_percent)
        return [] if is_met else [MissedTarget(side, edge_mg_dl, percent, goal_percent)]

    too_low = unmet("under", goals.low_mg_dl, goals.below)
    too_high = unmet("over", goals.high_mg_dl, goals.above)
    missed = [*too_low, *too_high]
    # A group with no target for an outer band is held to the standard share of the inner one.
    if goals.very_low or too_low:
        goal = goals.very_low or goals.below / _BELOW_TO_VERY_LOW
        missed += unmet("under", bands.VERY_LOW_MG_DL, goal)
    if goals.very_high or too_high:
        goal = goals.very_high or goals.above / _ABOVE_TO_VERY_HIGH
        missed += unmet("over", bands.VERY_HIGH_MG_DL, goal)
    in_range = _in_range(minutes, goals)
    if not (too_low or too_high or targets.is_met(in_range, ">", goals.in_range)):
        missed.append(MissedTarget("in range", None, in_range, goals.in_range))
    return missed


def _in_range(minutes: Minutes, goals: Targets) -> float:
    return minutes.percent_between(goals.low_mg_dl, goals.high_mg_dl)
