"""The last signed plan, and the figures and findings before and since it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import Self

from glucose_core.clock import local_time
from glucose_core.metrics.scorecard import Row, scorecard
from glucose_core.record.period import Period
from glucose_core.record.units import Unit
from glucose_core.report.signing import SignedReview
from glucose_core.review.patient import Patient
from glucose_core.review.review import Review
from glucose_core.review.sections import sections
from glucose_core.review.statements import Statement, Tone

_MOST_DAYS_SINCE = 90
_COMPARED = ("Time in range", "Time under", "Time over", "Mean glucose")


@dataclass(frozen=True)
class FollowUp:
    plan: str
    """The signed plan, which is empty where the signer only set a date."""
    author: str
    signed_at: datetime
    """When it was signed, on the wall clock, which parts the readings before from those since."""
    look_again: date | None
    is_due: bool
    before: Period
    since: Period | None
    """The days since the plan. None until there are readings after the signed period."""

    @property
    def shows_its_effect(self) -> bool:
        """Whether any reading is from a day after the plan. A late upload may hold none."""
        return self.since is not None and self.since.last > self.signed_at.date()

    @classmethod
    def of(cls, patient: Patient, versions: Sequence[SignedReview]) -> Self | None:
        """Find the plan to follow up, if any, among signed reviews that are listed latest first."""
        standing = [each for each in versions if not (each.superseded or each.readings_removed)]
        with_plans = [each for each in standing if each.report.interpretation.plan]
        # A later signature on an earlier period is a look back, and does not replace the plan.
        latest = max(with_plans or standing, key=_last_day_seen, default=None)
        if latest is None:
            return None
        plan, signed_at = latest.report.interpretation.plan, local_time(latest.signatures[0].at)
        last = _last_day_seen(latest)
        if since := _days_from(signed_at.date(), patient.last_day, after=signed_at.date()):
            # Readings that were taken before the plan count as before, however late they came.
            earlier = (day for day in patient.outline.dates.tolist() if day <= signed_at.date())
            last = max([last, *earlier])
        else:
            since = _days_from(last + timedelta(days=1), patient.last_day, after=last)
        is_due = patient.look_again is not None and patient.look_again <= patient.today
        if not is_due and not (plan and since):
            return None
        before = Period.spanning(min(latest.report.period.first, last), last)
        author = latest.signatures[-1].author
        return cls(plan, author, signed_at, patient.look_again, is_due, before, since)

    def parted(self, before: Review, since: Review) -> tuple[Review, Review]:
        """The reviews of the two periods, each without the other's part of the plan's own day."""
        if not self.shows_its_effect:
            return before, since

        def only(review: Review, start: datetime, stop: datetime) -> Review:
            readings = review.patient.all_readings.between(start, stop)
            patient = replace(review.patient, all_readings=readings)
            return Review.of(patient, review.period, review.scoring)

        return only(before, datetime.min, self.signed_at), only(since, self.signed_at, datetime.max)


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


def _last_day_seen(version: SignedReview) -> date:
    return min(version.report.period.last, version.report.made_on)


def _days_from(first: date, last_day: date | None, after: date) -> Period | None:
    """Give the days from `first` to the latest reading, if that is on a day after `after`."""
    if last_day is None or last_day <= after:
        return None
    return Period(last_day, min((last_day - first).days + 1, _MOST_DAYS_SINCE))
