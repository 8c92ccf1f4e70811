"""A review cut down to one row of the patient list, and the order of those rows."""

from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Self

from glucose_core.alert_kinds import AlertKind
from glucose_core.metrics.bands import Minutes
from glucose_core.metrics.targets import Preset
from glucose_core.period import Period
from glucose_core.review.concerns import Concern, Tier, alert_concerns, concerns
from glucose_core.review.day import ReviewedDay
from glucose_core.review.review import NO_DAY_SCORED, Review
from glucose_core.units import Unit
from glucose_core.wording import count

VERSION = 2
"""Raise it when a digest's fields or rules change. Stored digests are then made again."""

STRIP_DAYS = 14
_RECENT_DAYS = 14


@dataclass(frozen=True)
class StripDay:
    scored: bool
    flagged: bool
    limits: tuple[str, ...]

    @classmethod
    def of(cls, day: ReviewedDay) -> Self:
        return cls(day.assessment.score is not None, day.assessment.flagged, day.limits)


@dataclass(frozen=True)
class Digest:
    name: str
    preset: Preset
    period: Period
    last_day: date | None
    minutes: Minutes
    found: tuple[Concern, ...]
    """The concerns that follow from the period's readings."""
    open_alerts: tuple[AlertKind, ...]
    strip: tuple[StripDay | None, ...]
    """The period's last days, with None for a day without readings."""
    model_note: str | None
    reviewed_at: datetime | None
    """When the patient as a whole was last marked as reviewed."""

    @classmethod
    def of(cls, review: Review) -> Self:
        patient = review.patient
        days = map(review.by_date.get, review.period.dates[-STRIP_DAYS:])
        return cls(
            patient.name,
            patient.preset,
            review.period,
            patient.last_day,
            review.summary.minutes if review.summary else Minutes(),
            tuple(concerns(review)),
            patient.open_alerts,
            tuple(StripDay.of(day) if day else None for day in days),
            review.model_note,
            patient.whole_reviews[-1].at if patient.whole_reviews else None,
        )

    def moved_past_the_readings(self, period: Period) -> Self:
        """The same patient in a later period that has no readings, which needs no new review."""
        strip = (None,) * min(STRIP_DAYS, period.days)
        return replace(
            self,
            period=period,
            minutes=Minutes(),
            found=(),
            strip=strip,
            model_note=self.model_note or NO_DAY_SCORED,
        )

    def concerns(self, today: date) -> list[Concern]:
        """In the order to read them: worst first, then missing data, then those reviewed."""
        every = [*alert_concerns(self.open_alerts), *self.found, *self._silence(today)]
        return sorted(
            every,
            key=lambda each: (each.reviewed, each.tier is Tier.MISSING_DATA, each.tier, -each.risk),
        )

    def reasons(self, today: date, unit: Unit = Unit.MG_DL) -> list[str]:
        return [concern.text(unit) for concern in self.concerns(today)]

    def needs_review(self, today: date) -> bool:
        return any(not each.reviewed for each in self.concerns(today))

    def rank(self, today: date) -> tuple[int, float, str]:
        """Sorts by the worst tier still to review, then by the sum of the risks.

        Patients whose concerns have all been reviewed follow, and then those who have none.
        """
        every = self.concerns(today)
        tiers = (len(Tier) if each.reviewed else each.tier for each in every)
        tier = min(tiers, default=len(Tier) + 1)
        return tier, -sum(each.risk for each in every), self.name.casefold()

    def _silence(self, today: date) -> list[Concern]:
        if self.last_day is None:
            return [Concern(Tier.MISSING_DATA, "silent", 0, dict.fromkeys(Unit, "No readings"))]
        silent_days = (today - self.last_day).days
        if silent_days <= (_RECENT_DAYS if self.minutes.worn else 0):
            return []
        words = dict.fromkeys(Unit, f"No data for {count(silent_days, 'day')}")
        return [Concern(Tier.MISSING_DATA, "silent", 0, words, self._was_silent_when_reviewed())]

    def _was_silent_when_reviewed(self) -> bool:
        if self.reviewed_at is None or self.last_day is None:
            return False
        return (self.reviewed_at.date() - self.last_day).days > _RECENT_DAYS
