"""Seven days of glucose, food and insulin, ready to be drawn above each other."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Self

import numpy as np

from glucose_core.record.events import EventKind, Events
from glucose_core.record.period import Period
from glucose_core.record.readings import Readings
from glucose_core.review.patient import Patient
from glucose_core.therapy.basal import Steps, delivered_on, in_half_hours, scheduled_on
from glucose_core.therapy.days import Gap, LoggedDay, record_ends


@dataclass(frozen=True, eq=False)
class WeekDay:
    logged: LoggedDay
    readings: Readings
    events: Events
    delivered: Steps | None
    scheduled: Steps | None
    """The scheduled rates, only on a day when the pump ran, since people who inject may have some
    too.
    """

    @classmethod
    def of(cls, patient: Patient, logged: LoggedDay) -> Self:
        day = logged.date
        events = patient.events.on(np.datetime64(day))
        delivered = delivered_on(patient.events, day, record_ends(patient, day))
        if len(doses := events.only(EventKind.BASAL_DOSE)):
            delivered = in_half_hours(doses)
        scheduled = scheduled_on(patient.pump_settings, day) if delivered else None
        return cls(logged, patient.readings.on(np.datetime64(day)), events, delivered, scheduled)

    @property
    def highest_u_per_hour(self) -> float:
        return max((each.highest for each in (self.delivered, self.scheduled) if each), default=0)


def weeks_with_logs(days: tuple[LoggedDay, ...]) -> list[Period]:
    """The weeks of these days that have logs, counted back from the last day with any."""
    logged = [day.date for day in days if day.gap is not Gap.NOTHING_LOGGED]
    weeks = []
    while logged:
        first = max(days[0].date, logged[-1] - timedelta(days=6))
        weeks.append(Period.spanning(first, logged[-1]))
        logged = [day for day in logged if day < first]
    return weeks
