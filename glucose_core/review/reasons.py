"""Why a patient needs attention, and how much: their findings, grouped and weighed."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from enum import IntEnum

from scipy import special

from glucose_core.alert_kinds import AlertKind
from glucose_core.metrics import bands, safety
from glucose_core.metrics.safety import Danger
from glucose_core.metrics.targets import Targets
from glucose_core.patterns.changes import LastingChange, Measure
from glucose_core.patterns.pattern import Pattern, PatternKind
from glucose_core.record.period import Period
from glucose_core.review.findings import Finding, Kind, MissedTarget, Timing
from glucose_core.review.marks import Verdict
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


class Tier(IntEnum):
    """Worst first."""

    URGENT = 0
    """A prolonged event in the period, or an open alert."""
    EARLIER_LOW = 1
    """A prolonged low outside the period, which no one has seen."""
    TARGETS = 2
    TREND = 3
    """Recurring lows, a change for the worse, or unseen prolonged highs outside the period."""
    UNUSUAL_DAYS = 4
    MISSING_DATA = 5
    MENTION = 6


@dataclass(frozen=True)
class Reopened:
    """Marked days on which something worse has arrived since."""

    dates: tuple[date, ...]


@dataclass(frozen=True)
class Reason:
    tier: Tier
    risk: float
    """Orders the patients within a tier."""
    cause: Finding | AlertKind | Reopened
    """Where several findings give one reason, the worst of them."""
    count: int = 1

    @property
    def reviewed(self) -> bool:
        return isinstance(self.cause, Finding) and self.cause.reviewed


def reasons(review: Review) -> list[Reason]:
    """In no particular order. `Digest` adds open alerts and silence, which change by themselves."""
    findings = review.findings
    events = [each for each in findings if each.kind is Kind.EVENT]
    # What a clinician has put down to the sensor is no reason, not even a reviewed one.
    real = [each for each in events if review.verdict_on(each) is not Verdict.SENSOR_PROBLEM]
    found = [
        *prolonged_events(real, review.targets),
        *filter(None, (_on_its_own(each, review.period) for each in findings)),
        *_patterns(findings),
        *_unusual_days(findings, review.scored_days, review.scoring.false_alarm_rate),
        *_short_lows(events),
    ]
    if reopened := tuple(day.date for day in review.days if day.needs_another_look):
        found.append(Reason(Tier.TARGETS, _LOW_RISK, Reopened(reopened)))
    return found


def alert_reasons(open_alerts: Sequence[AlertKind]) -> list[Reason]:
    return [
        Reason(Tier.URGENT, _ALERT_RISKS.get(kind, 1.0), kind, number)
        for kind, number in Counter(open_alerts).items()
    ]


def prolonged_events(events: Sequence[Finding], goals: Targets) -> Iterator[Reason]:
    """One reason for the lows and one for the highs: in the period, before it and after it."""
    prolonged = [each for each in events if each.prolonged]
    for group in dict.fromkeys((each.topic, each.timing) for each in prolonged):
        alike = [each for each in prolonged if (each.topic, each.timing) == group]
        yield _prolonged([each for each in alike if not each.reviewed] or alike, goals)


def _prolonged(events: list[Finding], goals: Targets) -> Reason:
    minutes = [
        each.evidence.minutes_far_past for each in events if isinstance(each.evidence, Danger)
    ]
    longest = events[minutes.index(max(minutes))]
    if longest.topic == "low":
        risk = _VERY_LOW_RISK * goals.low_strictness * sum(minutes) / safety.PROLONGED_LOW.minutes
    else:
        risk = _VERY_HIGH_RISK * sum(minutes) / safety.PROLONGED_HIGH.minutes
    if longest.timing is Timing.WITHIN:
        return Reason(Tier.URGENT, risk, longest, len(events))
    tier = Tier.EARLIER_LOW if longest.topic == "low" else Tier.TREND
    return Reason(tier, _OUTSIDE_THE_PERIOD_SHARE * risk, longest, len(events))


def _on_its_own(finding: Finding, period: Period) -> Reason | None:
    """The reason that a finding gives by itself, if it gives one."""
    match finding.kind, finding.evidence:
        case _, MissedTarget() as missed:
            return Reason(Tier.TARGETS, _missed_target_risk(missed), finding)
        case _, LastingChange() as change if _is_recent_and_for_the_worse(change, period):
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
    """Its band's weight, times how many times over its limit it is."""
    if missed.edge_mg_dl is None:
        return _HIGH_RISK
    outer = {bands.VERY_LOW_MG_DL: _VERY_LOW_RISK, bands.VERY_HIGH_MG_DL: _VERY_HIGH_RISK}
    weight = outer.get(missed.edge_mg_dl, _LOW_RISK if missed.side == "under" else _HIGH_RISK)
    return weight * missed.percent / missed.goal_percent


def _is_recent_and_for_the_worse(change: LastingChange, period: Period) -> bool:
    recent = Period(period.last, max(period.days, _RECENT_CHANGE_DAYS))
    return change.is_current and change.is_rise and change.date in recent


def _patterns(findings: Sequence[Finding]) -> Iterator[Reason]:
    """The first low pattern, of those still to review if there are any, and the first high one.

    Lows that keep to certain hours weigh as much as a missed target. Highs lift no one who meets
    their targets, and highs at no particular time say no more than the missed target does.
    """
    lows, highs = [], []
    for finding in findings:
        if not isinstance(pattern := finding.evidence, Pattern):
            continue
        if pattern.kind is PatternKind.LOW and pattern.hours:
            lows.append(Reason(Tier.TARGETS, _LOW_RISK, finding))
        elif pattern.kind.is_low:
            lows.append(Reason(Tier.TREND, _LOW_RISK / 2, finding))
        elif pattern.hours or pattern.kind is not PatternKind.HIGH:
            highs.append(Reason(Tier.MENTION, _HIGH_RISK, finding))
    yield from sorted(lows, key=lambda each: each.reviewed)[:1]
    yield from highs[:1]


def _unusual_days(findings: Sequence[Finding], scored_days: int, rate: float) -> Iterator[Reason]:
    """Only where there are more than the false-alarm rate would give once in 20 periods."""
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
