"""Where a period's figures fall short: missed targets, a drop in time in range, and low wear."""

from collections.abc import Iterator

from glucose_core.metrics import bands, targets
from glucose_core.metrics.bands import Minutes
from glucose_core.metrics.summary import Summary
from glucose_core.metrics.targets import Targets
from glucose_core.record.period import Period
from glucose_core.review.findings import Finding, Kind, MissedTarget

_BELOW_TO_VERY_LOW, _ABOVE_TO_VERY_HIGH = 4, 5
_RANGE_DROP_POINTS = 15
# Where no goal is set, half the time on one side of the range still misses the target.
_MOST_OF_THE_TIME = 50
_COVERED_PERCENT_TO_COMPARE = 50


def missed_targets(minutes: Minutes, goals: Targets, days: Period) -> Iterator[Finding]:
    for missed in _missed(minutes, goals):
        # With the edge and the goal, so that a review under other targets does not cover it.
        topic = f"{missed.side} {missed.edge_mg_dl or _edges(goals)} goal {missed.goal_percent:g}"
        out_of_range = missed.percent if missed.edge_mg_dl else 100 - missed.percent
        yield Finding.of_period(Kind.MISSED_TARGET, days, out_of_range, topic, missed)


def range_drop(
    now: Summary, before: Summary | None, goals: Targets, days: Period
) -> Iterator[Finding]:
    drop = -(range_change(now, before, goals) or 0)
    if drop > _RANGE_DROP_POINTS:
        yield Finding.of_period(Kind.RANGE_DROP, days, drop, _edges(goals))


def range_change(now: Summary, before: Summary | None, goals: Targets) -> float | None:
    """The change in time in range since the previous period, in points.

    None where either period has too few readings to compare.
    """
    if (
        before is None
        or min(now.covered_percent, before.covered_percent) < _COVERED_PERCENT_TO_COMPARE
    ):
        return None
    return _in_range(now.minutes, goals) - _in_range(before.minutes, goals)


def low_wear(summary: Summary, days: Period) -> Iterator[Finding]:
    if not targets.is_met(summary.wear_percent, "≥", targets.WEAR_AT_LEAST):
        yield Finding.of_period(Kind.LOW_WEAR, days, 100 - summary.wear_percent)


def _missed(minutes: Minutes, goals: Targets) -> list[MissedTarget]:
    def unmet(side: str, edge_mg_dl: int, goal_percent: float | None) -> list[MissedTarget]:
        percent = (minutes.percent_under if side == "under" else minutes.percent_over)(edge_mg_dl)
        if goal_percent is None or targets.is_met(percent, "<", goal_percent):
            return []
        return [MissedTarget(side, edge_mg_dl, percent, goal_percent)]

    without_a_goal = _MOST_OF_THE_TIME if goals.in_range is None else None
    too_low = unmet("under", goals.low_mg_dl, goals.below or without_a_goal)
    too_high = unmet("over", goals.high_mg_dl, goals.above or without_a_goal)
    very_low = goals.very_low or _outer_goal(too_low, _BELOW_TO_VERY_LOW)
    very_high = goals.very_high or _outer_goal(too_high, _ABOVE_TO_VERY_HIGH)
    missed = [*too_low, *too_high, *unmet("under", bands.VERY_LOW_MG_DL, very_low)]
    if goals.high_mg_dl < bands.VERY_HIGH_MG_DL:
        missed += unmet("over", bands.VERY_HIGH_MG_DL, very_high)
    if goals.in_range is not None and not (too_low or too_high):
        in_range = _in_range(minutes, goals)
        if not targets.is_met(in_range, ">", goals.in_range):
            missed.append(MissedTarget("in range", None, in_range, goals.in_range))
    return missed


def _outer_goal(inner: list[MissedTarget], inner_to_outer: int) -> float | None:
    """A goal for an outer band with none: the standard share of the inner one's, if that was
    missed.
    """
    if not inner:
        return None
    return max(targets.SMALLEST_GOAL_PERCENT, inner[0].goal_percent / inner_to_outer)


def _edges(goals: Targets) -> str:
    return f"{goals.low_mg_dl}-{goals.high_mg_dl}"


def _in_range(minutes: Minutes, goals: Targets) -> float:
    return minutes.percent_between(goals.low_mg_dl, goals.high_mg_dl)
