"""The last signed plan, and the figures and findings before and since it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Self

from glucose_core.metrics.scorecard import Row, scorecard
from glucose_core.record.period import Period
from glucose_core.record.units import Unit
from glucose_core.report.signing import SignedReview
from glucose_core.review.patient import Patient
from glucose_core.review.review import Review
from glucose_core.review.sections import sections
from glucose_core.review.statements import Statement, Tone

_MOST_DAYS_SINCE = 90
_COMPARED = ("Time in range", "Time under", "Time over", "Mean glucose", "Sensor wear")


@dataclass(frozen=True)
class FollowUp:
    plan: str
    """Empty where the signer set a date and wrote no plan."""
    author: str
    signed_on: date
    look_again: date | None
    is_due: bool
    before: Period
    since: Period | None
    """None until there are readings after the signed period."""

    @classmethod
    def of(cls, patient: Patient, versions: Sequence[SignedReview]) -> Self | None:
        """From the signed reviews, latest first. None while there is nothing to follow up."""
        standing = (each for each in versions if not (each.superseded or each.readings_removed))
        if (latest := next(standing, None)) is None:
            return None
        report = latest.report
        before = Period(min(report.period.last, report.made_on), report.period.days)
        since = _days_since(before.last, patient.last_day)
        is_due = patient.look_again is not None and patient.look_again <= patient.today
        if not is_due and not (report.interpretation.plan and since):
            return None
        plan, author = report.interpretation.plan, latest.signatures[-1].author
        return cls(plan, author, report.made_on, patient.look_again, is_due, before, since)


def figures(before: Review, since: Review, unit: Unit) -> list[Row]:
    """The main figures since, with those from before as their previous values."""
    if since.summary is None:
        return []
    rows = scorecard(since.summary, before.summary, since.targets, unit)
    return [row for row in rows if row.name.startswith(_COMPARED)]


def own_findings(review: Review, unit: Unit) -> list[Statement]:
    """The findings of the period's own days, with those that lead first."""
    told = [
        each
        for section in sections(review, unit)
        for each in section.findings
        if each.tone is not Tone.NEUTRAL and any(day in review.period for day in each.dates)
    ]
    return sorted(told, key=lambda each: not each.leads)


def _days_since(signed_up_to: date, last_day: date | None) -> Period | None:
    if last_day is None or last_day <= signed_up_to:
        return None
    return Period(last_day, min((last_day - signed_up_to).days, _MOST_DAYS_SINCE))
