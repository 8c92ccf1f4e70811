"""A review cut down to one row of the patient list."""

from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Self

from glucose_core.alert_kinds import AlertKind
from glucose_core.metrics.bands import Minutes
from glucose_core.record.period import Period
from glucose_core.record.units import Unit
from glucose_core.review import headline, reason_words
from glucose_core.review.day import ReviewedDay
from glucose_core.review.figures import Figures
from glucose_core.review.findings import Kind, Timing
from glucose_core.review.gist import Gist, Side
from glucose_core.review.reasons import (
    LookAgain,
    Reason,
    Tier,
    alert_reasons,
    prolonged_events,
    reasons,
)
from glucose_core.review.review import NO_DAY_SCORED, Review
from glucose_core.review.silence import silence
from glucose_core.review.standing import Group, Standing, Weight

VERSION = 9
"""The version of a digest's fields and rules.

Raise it when they change, so that stored digests are made again.
"""

STRIP_DAYS = 14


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
    """All that the patient list needs of one review, in a form that can be stored."""

    id: str
    period: Period
    last_day: date | None
    minutes: Minutes
    figures: Figures | None
    gist: Gist
    found: tuple[Reason, ...]
    """The reasons that follow from the readings."""
    unseen: tuple[Reason, ...]
    """The reasons that would remain in any later period: prolonged events that no one has seen."""
    open_alerts: tuple[AlertKind, ...]
    silence_reviewed: bool
    """Whether the patient was reviewed after their readings had already stopped."""
    strip: tuple[StripDay | None, ...]
    """The period's last days, with None for a day without readings."""
    model_note: str | None
    reviewed_at: datetime | None
    """When the patient as a whole was last marked as reviewed."""
    look_again: date | None

    @classmethod
    def of(cls, review: Review) -> Self:
        patient = review.patient
        days = map(review.by_date.get, review.period.dates[-STRIP_DAYS:])
        unseen = [replace(each, timing=Timing.BEFORE) for each in review.unseen_prolonged_events]
        return cls(
            patient.id,
            review.period,
            patient.last_day,
            review.summary.minutes if review.summary else Minutes(),
            Figures.of(review),
            Gist.of(review),
            tuple(reasons(review)),
            tuple(prolonged_events(unseen, review.targets, review.period)),
            patient.open_alerts,
            patient.has_seen(silence(patient.last_day, patient.today)),
            tuple(StripDay.of(day) if day else None for day in days),
            review.model_note,
            patient.last_review.at if patient.last_review else None,
            patient.look_again,
        )

    def moved_past_the_readings(self, period: Period) -> Self:
        """The same patient in a later period that has no readings, which needs no new review."""
        unseen = {each.events.longest.low: each.events for each in self.unseen if each.events}
        sides = Side(unseen=unseen.get(True)), Side(unseen=unseen.get(False))
        return replace(
            self,
            period=period,
            minutes=Minutes(),
            figures=None,
            gist=Gist(self.gist.targets, *sides, set_aside=self.gist.set_aside),
            found=self.unseen,
            strip=(None,) * min(STRIP_DAYS, period.days),
            model_note=self.model_note or NO_DAY_SCORED,
        )

    def all_reasons(self, today: date) -> list[Reason]:
        """Every reason for attention: worst first, then missing data, then those reviewed."""
        every = [*alert_reasons(self.open_alerts), *self.found]
        if self.look_again and self.standing.is_due(today):
            every.append(Reason(Tier.DUE, 0, LookAgain(self.look_again)))
        # A period that ends before the readings do says nothing of when they stopped.
        if self.standing.is_silent(today) and self.period.last >= (self.last_day or date.min):
            stopped = replace(silence(self.last_day, today), reviewed=self.silence_reviewed)
            every.append(Reason(Tier.MISSING_DATA, 0, stopped))
        return sorted(
            every,
            key=lambda each: (each.reviewed, each.tier is Tier.MISSING_DATA, each.tier, -each.risk),
        )

    def main_reason(self, today: date) -> Reason | None:
        """The reason that puts the patient in their group."""
        every, group = self.all_reasons(today), self.standing.group(today)
        fitting = every
        if group is Group.NO_DATA:
            fitting = [each for each in every if each.kind is Kind.SILENCE]
        elif group is Group.REVIEW and self.standing.is_silent(today):
            fitting = [each for each in every if each.events or each.tier is Tier.DUE]
        return next(iter(fitting or every), None)

    def reasons(self, today: date, unit: Unit = Unit.MG_DL) -> list[str]:
        return [reason_words.with_status(each, unit) for each in self.all_reasons(today)]

    def headline(self, unit: Unit = Unit.MG_DL) -> str:
        return headline.words(self.gist, unit)

    @property
    def standing(self) -> Standing:
        return Standing(
            Weight.of(self.found),
            Weight.of(self.unseen),
            Weight.of(alert_reasons(self.open_alerts)),
            self.gist.misses_a_target,
            self.figures,
            self.last_day,
            self.silence_reviewed,
            self.reviewed_at.date() if self.reviewed_at else None,
            self.look_again,
        )
