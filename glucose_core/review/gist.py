"""The few facts of a review that its headline is made from, whether or not they were reviewed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from glucose_core.metrics.safety import Danger
from glucose_core.metrics.targets import Targets
from glucose_core.patterns.changes import LastingChange, Measure
from glucose_core.patterns.pattern import Pattern
from glucose_core.record.days import MINUTES_PER_DAY
from glucose_core.review.findings import Finding, Kind, MissedTarget, Timing
from glucose_core.review.prolonged import Prolonged
from glucose_core.review.reasons import is_recent_change, real_events
from glucose_core.review.review import Review


def longest_cut_off(events: Sequence[Finding]) -> Danger | None:
    """The longest of these events that begins or ends at a gap."""
    dangers = (each.evidence for each in events if isinstance(each.evidence, Danger))
    at_gaps = (each for each in dangers if each.at_gap)
    return max(at_gaps, key=lambda each: each.minutes_past, default=None)


@dataclass(frozen=True)
class Side:
    """What the headline can say of the lows, or of the highs."""

    prolonged: Prolonged | None = None
    unseen: Prolonged | None = None
    """The prolonged events outside the period that no one has seen."""
    pattern: Pattern | None = None
    """The first pattern that is worth a headline."""
    missed: MissedTarget | None = None
    shorter_events: int = 0
    cut_off: Danger | None = None
    """The longest of the shorter events that a gap may have cut short."""
    has_sure_events: bool = False
    """Whether any of the period's events has no caution."""

    @classmethod
    def of(cls, review: Review, *, low: bool) -> Self:
        events = [each for each in real_events(review) if (each.topic == "low") == low]
        prolonged = [each for each in events if each.prolonged]
        evidence = [each.evidence for each in review.findings]
        # Where no goal limits the lows, even those at no particular time are news.
        any_hours = low and not review.targets.limits_lows
        patterns = (
            each for each in evidence if isinstance(each, Pattern) and (each.hours or any_hours)
        )
        side = "under" if low else "over"
        missed = (each for each in evidence if isinstance(each, MissedTarget) and each.side == side)
        return cls(
            Prolonged.of([each for each in prolonged if each.timing is Timing.WITHIN]),
            Prolonged.of([each for each in prolonged if each.timing is not Timing.WITHIN]),
            next((each for each in patterns if each.kind.is_low == low), None),
            next(missed, None),
            len(events) - len(prolonged),
            longest_cut_off([each for each in events if not each.prolonged]),
            any(not each.doubts for each in events if each.timing is Timing.WITHIN),
        )


@dataclass(frozen=True)
class Gist:
    targets: Targets
    lows: Side
    highs: Side
    in_range: float | None = None
    """The percent of time in range, or None where the period has no readings."""
    misses_a_target: bool = False
    change: LastingChange | None = None
    range_drop: float | None = None
    days_worn: float = 0
    low_wear: float | None = None
    """The percent of time worn, where that is too little."""
    above_without_a_goal: float | None = None
    """The percent of time above range, where no goal limits it and highs recur."""
    set_aside: Danger | None = None
    """The worst prolonged event among the readings that were set aside."""
    put_down_to_the_sensor: Danger | None = None
    """The worst prolonged event that was marked as a sensor problem."""

    @classmethod
    def of(cls, review: Review) -> Self:
        goals, summary = review.targets, review.summary
        sides = Side.of(review, low=True), Side.of(review, low=False)
        held = (each for own in review.set_aside_dangers.values() for each in own)
        set_aside = next((each for each in held if each.prolonged), None)
        if summary is None:
            return cls(goals, *sides, set_aside=set_aside)
        highs_recur = any(not each.kind.is_low for each in review.found_patterns)
        dismissed = (
            each.evidence for each in review.findings if review.is_put_down_to_the_sensor(each)
        )
        by_kind: dict[Kind, Finding] = {each.kind: each for each in review.findings}
        changes = [each for each in review.changes.found if is_recent_change(each, review.period)]
        # Less variability is no news, and more comes with one of the others if it matters.
        others = [each for each in changes if each.measure is not Measure.VARIABILITY]
        changes = others or [each for each in changes if each.is_rise]
        return cls(
            goals,
            *sides,
            summary.minutes.percent_between(goals.low_mg_dl, goals.high_mg_dl),
            Kind.MISSED_TARGET in by_kind,
            max(
                changes, key=lambda each: (each.is_rise, each.measure is Measure.MEAN), default=None
            ),
            by_kind[Kind.RANGE_DROP].severity if Kind.RANGE_DROP in by_kind else None,
            summary.minutes.worn / MINUTES_PER_DAY,
            100 - by_kind[Kind.LOW_WEAR].severity if Kind.LOW_WEAR in by_kind else None,
            summary.minutes.percent_over(goals.high_mg_dl)
            if highs_recur and not goals.limits_highs
            else None,
            set_aside,
            next((each for each in dismissed if isinstance(each, Danger) and each.prolonged), None),
        )
