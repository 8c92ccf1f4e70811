"""A review cut down to one row of the patient list, and the order of those rows."""

from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import NamedTuple, Self

from glucose_core.alert_kinds import AlertKind
from glucose_core.metrics.bands import Minutes
from glucose_core.metrics.targets import Preset
from glucose_core.record.period import Period
from glucose_core.record.units import Unit
from glucose_core.review.concerns import Concern, Tier, alert_concerns, concerns
from glucose_core.review.day import ReviewedDay
from glucose_core.review.review import NO_DAY_SCORED, Review
from glucose_core.wording import count

VERSION = 1
"""Raise it when a digest's fields or rules change. Stored digests are then made again."""

STRIP_DAYS = 14
_RECENT_DAYS = 14
_REVIEWED, _NOTHING = len(Tier), len(Tier) + 1


@dataclass(frozen=True)
class StripDay:
    scored: bool
    flagged: bool
    limits: tuple[str, ...]

    @classmethod
    def of(cls, day: ReviewedDay) -> Self:
        return cls(day.assessment.score is not None, day.assessment.flagged, day.limits)


class Standing(NamedTuple):
    """As much of a digest as it takes to put it in order."""

    tier: int
    """The worst that is still to review. After the last come the reviewed, then the rest."""
    risk: float
    alert_risk: float
    last_day: date | None
    silence_reviewed: bool
    """The patient was reviewed after their readings had already stopped."""
    has_readings: bool = True
    """In the period."""

    def without_readings(self) -> "Standing":
        tier = Tier.URGENT if self.alert_risk else _NOTHING
        return self._replace(tier=tier, risk=0, has_readings=False)

    def with_alerts(self, kinds: tuple[AlertKind, ...]) -> "Standing":
        """With the alerts that are open now, which may be newer than the digest."""
        alerts = list(alert_concerns(kinds)) if kinds else []
        tier = min([self.tier, *(each.tier for each in alerts)])
        return self._replace(tier=tier, alert_risk=sum(each.risk for each in alerts))

    def is_silent(self, today: date) -> bool:
        allowed_days = _RECENT_DAYS if self.has_readings else 0
        return self.last_day is None or (today - self.last_day).days > allowed_days

    def rank(self, today: date) -> tuple[int, float]:
        """Sorts by the tier, then by the sum of the risks."""
        tier = self.tier
        if self.is_silent(today):
            tier = min(tier, _REVIEWED if self.silence_reviewed else Tier.MISSING_DATA)
        return tier, -self.risk - self.alert_risk

    def needs_review(self, today: date) -> bool:
        return self.rank(today)[0] < _REVIEWED


@dataclass(frozen=True)
class Digest:
    id: str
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
            patient.id,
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

    @property
    def standing(self) -> Standing:
        alerts = list(alert_concerns(self.open_alerts))
        tiers = (_REVIEWED if each.reviewed else each.tier for each in (*alerts, *self.found))
        silent_days = (
            (self.reviewed_at.date() - self.last_day).days
            if self.reviewed_at and self.last_day
            else 0
        )
        return Standing(
            min(tiers, default=_NOTHING),
            sum(each.risk for each in self.found),
            sum(each.risk for each in alerts),
            self.last_day,
            silence_reviewed=silent_days > _RECENT_DAYS,
        )

    def _silence(self, today: date) -> list[Concern]:
        standing = self.standing if self.minutes.worn else self.standing.without_readings()
        if not standing.is_silent(today):
            return []
        words = "No readings"
        if self.last_day:
            words = f"No data for {count((today - self.last_day).days, 'day')}"
        return [
            Concern(
                Tier.MISSING_DATA,
                "silent",
                0,
                dict.fromkeys(Unit, words),
                standing.silence_reviewed,
            )
        ]
