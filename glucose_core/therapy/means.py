"""Insulin and carbohydrate on an average day, from the days whose logs are complete."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Self

from glucose_core.record.period import Period
from glucose_core.review.patient import Patient
from glucose_core.therapy.days import Gap, LoggedDay, logged_days

_WEEKS_JUDGED_TOGETHER = 8


@dataclass(frozen=True)
class Means:
    """Daily means of insulin and carbohydrate.

    None means not known, which is not the same as zero.
    """

    days: tuple[LoggedDay, ...]
    """The days that count toward the means."""
    left_out: tuple[LoggedDay, ...]
    total_u: float | None
    basal_u: float | None
    bolus_u: float | None
    automatic_u: float | None
    boluses: float | None
    carbs_g: float | None
    """The mean over the counted days with food logged, since a day with none is not a fast."""

    @classmethod
    def of(cls, days: Sequence[LoggedDay]) -> Self:
        """The means of the complete days.

        Where no day is complete, those that lack only their basal count, and give no total.

        Many people log their boluses and meals, and never their basal.
        """
        complete = [day for day in days if day.gap is None]
        counted = complete or [day for day in days if day.gap is Gap.BASAL_UNKNOWN]
        dates = {day.date for day in counted}
        return cls(
            tuple(counted),
            tuple(day for day in days if day.date not in dates),
            _mean(day.totals.total_u for day in complete),
            _mean(day.totals.basal_u for day in complete),
            _mean(day.totals.bolus_u for day in counted),
            _mean(day.totals.automatic_u for day in counted),
            _mean(day.boluses or None for day in counted),
            _mean(day.carbs_g for day in counted if day.carbs_g),
        )

    @property
    def days_with_carbs(self) -> int:
        return sum(day.carbs_g is not None for day in self.days)

    def units_per_kg(self, body_mass_kg: float | None) -> float | None:
        return self.total_u / body_mass_kg if self.total_u is not None and body_mass_kg else None


def weekly_means(patient: Patient, weeks: Sequence[Period]) -> dict[Period, Means]:
    """The means of each week that has a total daily dose. `weeks` are given oldest first."""
    found, waiting = {}, list(weeks)
    while waiting:
        span = Period(waiting[-1].last, 7 * _WEEKS_JUDGED_TOGETHER)
        days = logged_days(patient, span)
        while waiting and waiting[-1].first in span:
            week = waiting.pop()
            found[week] = Means.of([day for day in days if day.date in week])
    return {week: found[week] for week in weeks if found[week].total_u is not None}


def _mean(amounts: Iterable[float | None]) -> float | None:
    """The mean, in which a day with no amount counts as zero. None if no day has one."""
    given = list(amounts)
    if all(each is None for each in given):
        return None
    return fmean(each or 0 for each in given)
