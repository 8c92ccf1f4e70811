"""The therapy of one patient over one period."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property

import numpy as np

from glucose_core.patterns.changes import searched_period
from glucose_core.patterns.observed import Observed
from glucose_core.record.events import EventKind
from glucose_core.record.period import Period
from glucose_core.record.pump_settings import Setting
from glucose_core.review.patient import Patient
from glucose_core.therapy.basal import BasalProfile
from glucose_core.therapy.days import LOGGED_KINDS, Gap, LoggedDay, logged_days
from glucose_core.therapy.meals import MealTimings
from glucose_core.therapy.means import Means
from glucose_core.therapy.pump_use import PumpUse
from glucose_core.therapy.week import WeekDay, weeks_with_logs

_EXPORTED_WITHIN = timedelta(days=14)


@dataclass(frozen=True, eq=False)
class Therapy:
    """What a patient took and ate over a period.

    It reads no more days than a review of the period does.
    """

    patient: Patient
    period: Period

    @cached_property
    def days(self) -> tuple[LoggedDay, ...]:
        """The logs of every date in the period."""
        return self._days_of(self.period)

    @property
    def has_logs(self) -> bool:
        return any(day.gap is not Gap.NOTHING_LOGGED for day in self.days)

    @property
    def has_amounts(self) -> bool:
        """Whether any day's insulin or carbohydrate adds up to something."""
        return any(day.logged_u or day.totals.carbs_g for day in self.days)

    @cached_property
    def means(self) -> Means:
        return Means.of(self.days)

    @cached_property
    def previous_means(self) -> Means:
        return Means.of(self._days_of(self.period.previous))

    @property
    def last_logged_before(self) -> date | None:
        """The last day before the period on which food or insulin was logged."""
        earlier = self.patient.events.between(datetime.min, self.period.start)
        times = earlier.times[np.isin(earlier.kinds, LOGGED_KINDS)]
        return times[-1].item().date() if len(times) else None

    @cached_property
    def basal(self) -> BasalProfile | None:
        """The mean basal through the day. None unless a pump ran on a day with complete logs."""
        schedules = (s for s in self.settings if s.schedule.kind is EventKind.BASAL_SCHEDULE)
        dates = [day.date for day in self.days if day.gap is None]
        return BasalProfile.of(self.patient.events, dates, next(schedules, None))

    @cached_property
    def meals(self) -> MealTimings:
        patient = self.patient
        return MealTimings.of(
            Observed(patient.readings, patient.events, self.period, patient.targets)
        )

    @cached_property
    def pump_use(self) -> PumpUse:
        return PumpUse.of(self.patient.events, self.period)

    @cached_property
    def previous_pump_use(self) -> PumpUse:
        return PumpUse.of(self.patient.events, self.period.previous)

    @cached_property
    def settings(self) -> list[Setting]:
        """The pump's settings that are in force at the period's end.

        An export that gives no dates is often made just after its last reading. Where nothing
        earlier is known, what it saw is shown.
        """
        known, stop = self.patient.pump_settings, self.period.stop
        in_force = {each.schedule.kind: each for each in known.in_force(stop)}
        for kind, (first, *_) in known.by_kind.items():
            if not first.is_dated and first.since < stop + _EXPORTED_WITHIN:
                in_force.setdefault(kind, first)
        return [in_force[kind] for kind in known.by_kind if kind in in_force]

    @property
    def weeks(self) -> list[Period]:
        """The period's weeks that have logs, latest first."""
        return weeks_with_logs(self.days)

    def week(self, week: Period) -> list[WeekDay]:
        return [WeekDay.of(self.patient, day) for day in self._days_of(week)]

    def _days_of(self, period: Period) -> tuple[LoggedDay, ...]:
        return tuple(day for day in self._recent_days if day.date in period)

    @cached_property
    def _recent_days(self) -> list[LoggedDay]:
        """The logs from well before the period, so that a habit of bolusing is known after its
        logging has lapsed.
        """
        first = min(self.period.previous.first, searched_period(self.period).first)
        return logged_days(self.patient, Period.spanning(first, self.period.last))
