"""Gathering a review's findings, and telling which of them have been reviewed."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime
from typing import TYPE_CHECKING

from glucose_core.metrics.safety import Danger, worst_first
from glucose_core.metrics.summary import Summary
from glucose_core.record.period import Period
from glucose_core.review import shortfalls
from glucose_core.review.findings import Finding, Kind, Timing
from glucose_core.review.marks import Verdict
from glucose_core.review.patient import Patient
from glucose_core.review.sensor_doubt import SensorDoubts
from glucose_core.review.silence import is_silent, silence

if TYPE_CHECKING:
    from glucose_core.review.review import Review

_RECENT_DAYS = 90


def is_recent(end: datetime, patient: Patient) -> bool:
    """Whether a prolonged event that ended then is recent enough to show in every period until
    seen.
    """
    return patient.last_day is None or end > patient.latest_period(_RECENT_DAYS).start


def findings_of(review: "Review") -> list[Finding]:
    patient, period = review.patient, review.period
    within = [replace(each, reviewed=_is_reviewed(each, review)) for each in _within(review)]
    unseen = [each for each in _prolonged_outside(patient, period) if not patient.has_seen(each)]
    doubts = SensorDoubts(patient)
    return [_with_doubts(each, doubts, review) for each in within + unseen]


def _with_doubts(finding: Finding, doubts: SensorDoubts, review: "Review") -> Finding:
    if not isinstance(danger := finding.evidence, Danger):
        return finding
    is_real = review.verdict_on(finding) is Verdict.REAL_EVENT
    found, is_confirmed = doubts.weigh(danger)
    return replace(finding, doubts=() if is_real else found, confirmed=is_confirmed)


def _is_reviewed(finding: Finding, review: "Review") -> bool:
    if finding.kind is Kind.UNUSUAL_DAY and review.by_date[finding.start.date()].verdict:
        return True
    return review.patient.has_seen(finding)


def _within(review: "Review") -> Iterator[Finding]:
    patient, summary = review.patient, review.summary
    yield from map(Finding.of_danger, review.dangers)
    reaches_the_end = review.period.last >= (patient.last_day or date.min)
    has_stopped = is_silent(patient.last_day, patient.today, period_has_readings=bool(summary))
    if reaches_the_end and has_stopped:
        yield silence(patient.last_day, patient.today)
    if summary:
        days = Period.spanning(review.days[0].date, review.days[-1].date)
        empty = tuple(day for day in days.dates if day not in review.by_date)
        for finding in _of_the_days_together(review, summary, days):
            yield replace(finding, days_without_readings=empty)
        yield from map(Finding.of_change, review.changes.found)
    for day in review.unusual_days:
        yield Finding.of_unusual_day(day.assessment, review.scoring.model)


def _of_the_days_together(review: "Review", summary: Summary, days: Period) -> Iterator[Finding]:
    patient, goals = review.patient, review.targets
    yield from shortfalls.missed_targets(summary.minutes, goals, days)
    yield from (Finding.of_pattern(each, days) for each in review.found_patterns)
    yield from shortfalls.range_drop(summary, review.previous, goals, days)
    yield from shortfalls.low_wear(summary, days)
    if patient.damage:
        yield Finding.of_period(Kind.DAMAGE, days, len(patient.damage))


def _prolonged_outside(patient: Patient, period: Period) -> Iterator[Finding]:
    recent = (each for each in patient.dangers if each.prolonged and is_recent(each.end, patient))
    for danger in worst_first(recent):
        if danger.end <= period.start:
            yield Finding.of_danger(danger, Timing.BEFORE)
        elif danger.start >= period.stop:
            yield Finding.of_danger(danger, Timing.AFTER)
