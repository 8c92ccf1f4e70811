"""Why a patient needs attention, and how much: their findings, grouped and weighed."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from enum import IntEnum

from scipy import special

from glucose_core.alert_kinds import AlertKind
from glucose_core.detection.calibration import FIRM_BASELINE_DAYS
from glucose_core.metrics import bands, safety
from glucose_core.metrics.targets import Preset, Targets
from glucose_core.patterns.changes import LastingChange, Measure
from glucose_core.patterns.pattern import Pattern, PatternKind
from glucose_core.record.period import Period
from glucose_core.review.findings import Finding, Kind, MissedTarget, Timing
from glucose_core.review.prolonged import Prolonged
from glucose_core.review.review import Review

# The weights of the glycaemia risk index (Klonoff 2023), in which lows count most.
_VERY_LOW_RISK, _LOW_RISK, _VERY_HIGH_RISK, _HIGH_RISK = 3.0, 2.4, 1.6, 0.8
# Someone who is very low right now comes before anyone's history.
_ALERT_RISKS = {AlertKind.LOW: 1000.0, AlertKind.HIGH: 100.0}
# Months of earlier events must not outweigh the period's own.
_OUTSIDE_THE_PERIOD_SHARE = 0.1
_RANGE_DROP_RISK_PER_POINT = _HIGH_RISK / 15
_RECENT_CHANGE_DAYS = 42
_CHANCE = 0.05
_URGENT_DAYS = 7
# This much prolonged low is urgent for a fortnight.
_GRAVE_LOW_MINUTES, _GRAVE_LOW_DAYS = 180, 14


class Tier(IntEnum):
    """How pressing a reason is, worst first."""

    URGENT = 0
    """An open alert, or a prolonged event that is recent or grave."""
    PROLONGED = 1
    """Any other prolonged event in the period."""
    EARLIER_LOW = 2
    """A prolonged low outside the period, which no one has seen."""
    DUE = 3
    """The date to look again has come."""
    TARGETS = 4
    TREND = 5
    """Night lows, a change for the worse, or unseen prolonged highs outside the period."""
    UNUSUAL_DAYS = 6
    MISSING_DATA = 7
    MENTION = 8


@dataclass(frozen=True)
class LookAgain:
    on: date


@dataclass(frozen=True)
class Reopened:
    """Marked days on which something worse has arrived since."""

    dates: tuple[date, ...]


@dataclass(frozen=True)
class Reason:
    """One reason why a patient needs attention."""

    tier: Tier
    risk: float
    """A weight that orders the patients within a tier."""
    cause: Finding | AlertKind | Reopened | LookAgain
    """What gives the reason. Where several findings do, it is the worst of them."""
    count: int = 1
    events: Prolonged | None = None

    @property
    def kind(self) -> Kind | None:
        return self.cause.kind if isinstance(self.cause, Finding) else None

    @property
    def reviewed(self) -> bool:
        return isinstance(self.cause, Finding) and self.cause.reviewed


def reasons(review: Review) -> list[Reason]:
    """The review's reasons for attention, in no particular order.

    `Digest` adds open alerts and silence, which change by themselves.
    """
    findings, events = review.findings, real_events(review)
    found = [
        *prolonged_events(events, review.targets, review.period),
        *filter(None, (_on_its_own(each, review.period) for each in findings)),
        *_recurring_lows(findings),
    ]
    # The remaining reasons apply only to a patient who misses a target.
    if missed := [each for each in findings if each.kind is Kind.MISSED_TARGET]:
        found += _short_lows(events)
        if len(review.patient.outline.usable_dates) >= FIRM_BASELINE_DAYS:
            found += _unusual_days(findings, review.scored_days, review.scoring.false_alarm_rate)
        # These only say where a target is missed, so they never reopen a review by themselves.
        is_waiting = not all(each.reviewed for each in missed)
        found += (each for each in _timed_highs(findings) if each.reviewed or is_waiting)
    found += list(_patterns_without_a_goal(findings, review.targets, found))
    if reopened := tuple(day.date for day in review.days if day.needs_another_look):
        found.append(Reason(Tier.TARGETS, _LOW_RISK, Reopened(reopened)))
    return found


def real_events(review: Review) -> list[Finding]:
    """The review's dangers, without those that a clinician has put down to the sensor."""
    events = (each for each in review.findings if each.kind is Kind.EVENT)
    return [each for each in events if not review.is_put_down_to_the_sensor(each)]


def is_recent_change(change: LastingChange, period: Period) -> bool:
    recent = Period(period.last, max(period.days, _RECENT_CHANGE_DAYS))
    return change.is_current and change.date in recent


def alert_reasons(open_alerts: Sequence[AlertKind]) -> list[Reason]:
    return [
        Reason(Tier.URGENT, _ALERT_RISKS.get(kind, 1.0), kind, number)
        for kind, number in Counter(open_alerts).items()
    ]


def prolonged_events(events: Sequence[Finding], goals: Targets, period: Period) -> Iterator[Reason]:
    """One reason for the lows and one for the highs: in the period, before it and after it."""
    prolonged = [each for each in events if each.prolonged]
    for group in dict.fromkeys((each.topic, each.timing) for each in prolonged):
        alike = [each for each in prolonged if (each.topic, each.timing) == group]
        alike = [each for each in alike if not each.reviewed] or alike
        if together := Prolonged.of(alike):
            longest = next(each for each in alike if each.evidence is together.longest)
            risk = _prolonged_risk(together, goals)
            if longest.timing is not Timing.WITHIN:
                risk *= _OUTSIDE_THE_PERIOD_SHARE
            yield Reason(_prolonged_tier(alike, period), risk, longest, len(alike), together)


def _prolonged_risk(events: Prolonged, goals: Targets) -> float:
    if events.longest.low:
        return _VERY_LOW_RISK * goals.low_strictness * events.minutes / safety.PROLONGED_LOW.minutes
    return _VERY_HIGH_RISK * events.minutes / safety.PROLONGED_HIGH.minutes


def _prolonged_tier(alike: list[Finding], period: Period) -> Tier:
    are_lows = alike[0].topic == "low"
    if alike[0].timing is not Timing.WITHIN:
        return Tier.EARLIER_LOW if are_lows else Tier.TREND

    def minutes_in_the_last(days: int) -> float:
        return sum(each.severity for each in alike if each.end > Period(period.last, days).start)

    is_grave = are_lows and minutes_in_the_last(_GRAVE_LOW_DAYS) >= _GRAVE_LOW_MINUTES
    return Tier.URGENT if is_grave or minutes_in_the_last(_URGENT_DAYS) else Tier.PROLONGED


def _on_its_own(finding: Finding, period: Period) -> Reason | None:
    """The reason that a finding gives by itself, if it gives one."""
    match finding.kind, finding.evidence:
        case _, MissedTarget() as missed:
            return Reason(Tier.TARGETS, _missed_target_risk(missed), finding)
        case _, LastingChange() as change if change.is_rise and is_recent_change(change, period):
            risk = _LOW_RISK if change.measure is Measure.TIME_LOW else _VERY_HIGH_RISK
            return Reason(Tier.TREND, risk, finding)
        case Kind.RANGE_DROP, _:
            return Reason(Tier.TREND, _RANGE_DROP_RISK_PER_POINT * finding.severity, finding)
        case Kind.LOW_WEAR, _:
            return Reason(Tier.MISSING_DATA, finding.severity / 100, finding)
        case Kind.DAMAGE, _:
            return Reason(Tier.MISSING_DATA, finding.severity, finding)
    return None


def _missed_target_risk(missed: MissedTarget) -> float:
    """A missed target's risk: its band's weight, times how many times over its limit it is."""
    if missed.edge_mg_dl is None:
        return _HIGH_RISK
    outer = {bands.VERY_LOW_MG_DL: _VERY_LOW_RISK, bands.VERY_HIGH_MG_DL: _VERY_HIGH_RISK}
    weight = outer.get(missed.edge_mg_dl, _LOW_RISK if missed.side == "under" else _HIGH_RISK)
    return weight * missed.percent / missed.goal_percent


def _recurring_lows(findings: Sequence[Finding]) -> list[Reason]:
    """The first pattern of lows at night or at certain hours, preferring one still to review."""
    found = []
    for finding in findings:
        if (
            isinstance(pattern := finding.evidence, Pattern)
            and pattern.kind.is_low
            and pattern.hours
        ):
            # Those that chance cannot explain weigh as much as a missed target.
            is_timed = pattern.kind is PatternKind.LOW
            tier, risk = (Tier.TARGETS, _LOW_RISK) if is_timed else (Tier.TREND, _LOW_RISK / 2)
            found.append(Reason(tier, risk, finding))
    return sorted(found, key=lambda each: each.reviewed)[:1]


def _timed_highs(findings: Sequence[Finding]) -> Iterator[Reason]:
    """The first pattern of highs at certain hours."""
    for finding in findings:
        if (
            isinstance(pattern := finding.evidence, Pattern)
            and pattern.hours
            and not pattern.kind.is_low
        ):
            yield Reason(Tier.MENTION, _HIGH_RISK, finding)
            return


def _patterns_without_a_goal(
    findings: Sequence[Finding], goals: Targets, given: Sequence[Reason]
) -> Iterator[Reason]:
    """A reason from any pattern on a side with no goal to miss, unless one is already given."""
    # Scattered short lows are common in people without diabetes.
    lows_count = not goals.limits_lows and goals != Preset.NO_DIABETES.targets
    for low, counts in ((True, lows_count), (False, not goals.limits_highs)):
        patterns = [
            each
            for each in findings
            if isinstance(each.evidence, Pattern) and each.evidence.kind.is_low == low
        ]
        if counts and patterns and not any(each.cause in patterns for each in given):
            yield Reason(Tier.TREND, _LOW_RISK / 2 if low else _HIGH_RISK, patterns[0])


def _unusual_days(findings: Sequence[Finding], scored_days: int, rate: float) -> Iterator[Reason]:
    """A reason if more days are flagged than the false-alarm rate would give once in 20 periods."""
    waiting = [each for each in findings if each.kind is Kind.UNUSUAL_DAY and not each.reviewed]
    if len(waiting) > 1 and special.bdtrc(len(waiting) - 1, scored_days, rate) < _CHANCE:
        worst = max(waiting, key=lambda each: each.severity)
        yield Reason(Tier.UNUSUAL_DAYS, len(waiting) / scored_days, worst, len(waiting))


def _short_lows(events: Sequence[Finding]) -> Iterator[Reason]:
    short = (each for each in events if each.topic == "low" and not each.prolonged)
    if waiting := [each for each in short if not each.reviewed]:
        risk = sum(each.severity for each in waiting) / safety.PROLONGED_LOW.minutes
        lowest = max(waiting, key=lambda each: each.beyond_mg_dl)
        yield Reason(Tier.MENTION, risk, lowest, len(waiting))
