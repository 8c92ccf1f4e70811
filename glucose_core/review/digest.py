"""A review cut down to one row of the patient list, and the order of those rows."""

from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import NamedTuple, Self

from glucose_core.alert_kinds import AlertKind
from glucose_core.metrics.bands import Minutes
from glucose_core.metrics.targets import Preset
from glucose_core.record.period import Period
from glucose_core.record.units import Unit
from glucose_core.review import reason_words
from glucose_core.review.day import ReviewedDay
from glucose_core.review.findings import Timing
from glucose_core.review.reasons import Reason, Tier, alert_reasons, prolonged_events, reasons
from glucose_core.review.review import NO_DAY_SCORED, Review
from glucose_core.review.silence import is_silent, silence

VERSION = 7
"""Raise it when a digest's fields or rules change. Stored digests are then made again."""

STRIP_DAYS = 14
_REVIEWED, _NOTHING = len(Tier), len(Tier) + 1


@dataclass(frozen=True)
class StripDay:
    scored: bool
    flagged: bool
    limits: tuple[str, ...]

    @classmethod
    def of(cls, day: ReviewedDay) -> Self:
        return cls(day.assessment.score is not None, day.assessment.flagged, day.limits)


class Weight(NamedTuple):
    """What some reasons come to."""

    tier: int = _NOTHING
    """The worst that is still to review. After the last come the reviewed, then the rest."""
    risk: float = 0

    @classmethod
    def of(cls, found: list[Reason] | tuple[Reason, ...]) -> Self:
        tiers = (_REVIEWED if each.reviewed else each.tier for each in found)
        return cls(int(min(tiers, default=_NOTHING)), sum(each.risk for each in found))


class Standing(NamedTuple):
    """As much of a digest as it takes to put it in order."""

    found: Weight
    unseen: Weight
    alerts: Weight
    last_day: date | None
    silence_reviewed: bool
    has_readings: bool
    """In the period."""

    def moved_past_the_readings(self) -> "Standing":
        return self._replace(found=self.unseen, has_readings=False)

    def with_alerts(self, kinds: tuple[AlertKind, ...]) -> "Standing":
        """With the alerts that are open now, which may be newer than the digest."""
        return self._replace(alerts=Weight.of(alert_reasons(kinds)))

    def is_silent(self, today: date) -> bool:
        return is_silent(self.last_day, today, period_has_readings=self.has_readings)

    def rank(self, today: date) -> tuple[int, float]:
        """Sorts by the tier, then by the sum of the risks."""
        tier = min(self.found.tier, self.alerts.tier)
        if self.is_silent(today):
            tier = min(tier, _REVIEWED if self.silence_reviewed else Tier.MISSING_DATA)
        return tier, -self.found.risk - self.alerts.risk

    def needs_review(self, today: date) -> bool:
        return self.rank(today)[0] < _REVIEWED


@dataclass(frozen=True)
class Digest:
    id: str
    preset: Preset
    period: Period
    last_day: date | None
    minutes: Minutes
    found: tuple[Reason, ...]
    """The reasons that follow from the readings."""
    unseen: tuple[Reason, ...]
    """The reasons that would remain in any later period: prolonged events that no one has seen."""
    open_alerts: tuple[AlertKind, ...]
    silence_reviewed: bool
    """The patient was reviewed after their readings had already stopped."""
    strip: tuple[StripDay | None, ...]
    """The period's last days, with None for a day without readings."""
    model_note: str | None
    reviewed_at: datetime | None
    """When the patient as a whole was last marked as reviewed."""

    @classmethod
    def of(cls, review: Review) -> Self:
        patient = review.patient
        days = map(review.by_date.get, review.period.dates[-STRIP_DAYS:])
        unseen = [replace(each, timing=Timing.BEFORE) for each in review.unseen_prolonged_events]
        return cls(
            patient.id,
            patient.preset,
            review.period,
            patient.last_day,
            review.summary.minutes if review.summary else Minutes(),
            tuple(reasons(review)),
            tuple(prolonged_events(unseen, review.targets)),
            patient.open_alerts,
            patient.has_seen(silence(patient.last_day, patient.today)),
            tuple(StripDay.of(day) if day else None for day in days),
            review.model_note,
            patient.last_review.at if patient.last_review else None,
        )

    def moved_past_the_readings(self, period: Period) -> Self:
        """The same patient in a later period that has no readings, which needs no new review."""
        return replace(
            self,
            period=period,
            minutes=Minutes(),
            found=self.unseen,
            strip=(None,) * min(STRIP_DAYS, period.days),
            model_note=self.model_note or NO_DAY_SCORED,
        )

    def all_reasons(self, today: date) -> list[Reason]:
        """In the order to read them: worst first, then missing data, then those reviewed."""
        every = [*alert_reasons(self.open_alerts), *self.found]
        # A period that ends before the readings do says nothing of when they stopped.
        if self.standing.is_silent(today) and self.period.last >= (self.last_day or date.min):
            stopped = replace(silence(self.last_day, today), reviewed=self.silence_reviewed)
            every.append(Reason(Tier.MISSING_DATA, 0, stopped))
        return sorted(
            every,
            key=lambda each: (each.reviewed, each.tier is Tier.MISSING_DATA, each.tier, -each.risk),
        )

    def reasons(self, today: date, unit: Unit = Unit.MG_DL) -> list[str]:
        return [reason_words.with_status(each, unit) for each in self.all_reasons(today)]

    @property
    def standing(self) -> Standing:
        return Standing(
            Weight.of(self.found),
            Weight.of(self.unseen),
            Weight.of(alert_reasons(self.open_alerts)),
            self.last_day,
            self.silence_reviewed,
            has_readings=bool(self.minutes.worn),
        )
