"""A pump's basal through the day: what was delivered, and what was scheduled."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple, Self

import numpy as np

from glucose_core.arrays import FloatArray, TimeArray
from glucose_core.record.days import MINUTES_PER_DAY
from glucose_core.record.events import EventKind, Events
from glucose_core.record.insulin import Basal
from glucose_core.record.period import Period
from glucose_core.record.pump_settings import PumpSettings, Setting

_STEP_MINUTES = 30
STEP_EDGES_HOURS = np.arange(0, MINUTES_PER_DAY + 1, _STEP_MINUTES) / 60
_HOUR = np.timedelta64(1, "h")


class Steps(NamedTuple):
    """A rate through one day."""

    edges_hours: FloatArray
    u_per_hour: FloatArray
    """The rate between each edge and the next, or NaN where it is not known."""

    @property
    def corners(self) -> tuple[FloatArray, FloatArray]:
        """The hours and rates of a line that draws them."""
        return self.edges_hours.repeat(2)[1:-1], self.u_per_hour.repeat(2)

    @property
    def highest(self) -> float:
        return float(np.fmax.reduce(self.u_per_hour, initial=0))


def delivered_on(events: Events, day: date, until: datetime | None = None) -> Steps | None:
    """The day's rates, if a pump ran. `until` is where the record ends, if on this day."""
    basal, midnight = Basal.during(events, Period(day, 1)), np.datetime64(day)
    if not basal.ran_on(day):
        return None
    edges, rates = basal.edges(midnight, np.datetime64(until) if until else midnight + 1)
    return Steps((edges - midnight) / _HOUR, rates)


def scheduled_on(settings: PumpSettings, day: date) -> Steps | None:
    """The day's scheduled rates, from midnight or from when a schedule is first known."""
    if not (rates := settings.scheduled_basal(day)):
        return None
    hours = [at.hour + at.minute / 60 for at, _ in rates]
    return Steps(np.array([*hours, 24]), np.array([rate for _, rate in rates]))


def in_half_hours(doses: Events, days: int = 1) -> Steps:
    """Doses as the mean rate that they come to in each half hour of so many days."""
    units, _ = np.histogram(
        hours_of(doses.times), STEP_EDGES_HOURS, weights=np.nan_to_num(doses.amounts)
    )
    return Steps(STEP_EDGES_HOURS, units / np.diff(STEP_EDGES_HOURS) / days)


def hours_of(times: TimeArray) -> FloatArray:
    return (times - times.astype("datetime64[D]")) / _HOUR


@dataclass(frozen=True, eq=False)
class BasalProfile:
    """Mean rates in each half hour of the day."""

    days: int
    delivered: Steps
    automatic: Steps | None
    """A closed loop's corrections, as a rate."""
    scheduled: Steps | None
    """The mean of the schedules that held on those days, unless `stand_in` is set."""
    stand_in: Setting | None
    """The schedule that is shown where those days' own is not known."""
    zero_minutes: float | None
    """For how long each day the rate was zero. None where basal is logged as doses."""

    @classmethod
    def of(cls, events: Events, dates: Sequence[date], latest: Setting | None) -> Self | None:
        """The profile over those of the dates on which a pump ran.

        `latest` is its latest schedule.
        """
        if not dates:
            return None
        basal = Basal.during(events, Period.spanning(min(dates), max(dates)))
        dosed_days = events.only(EventKind.BASAL_DOSE).times.astype("datetime64[D]")
        days = np.intersect1d(np.array(dates, "datetime64[D]"), np.r_[basal.days, dosed_days])
        if not len(days):
            return None
        own = events[np.isin(events.times.astype("datetime64[D]"), days)]
        doses, corrections = own.only(EventKind.BASAL_DOSE), own.only(EventKind.AUTO_BOLUS)
        mid_minutes = np.arange(30, 60 * MINUTES_PER_DAY, 60).astype("timedelta64[s]")
        rates = basal.rate_at((days[:, None] + mid_minutes).ravel()).reshape(len(days), -1)
        delivered = _by_step(np.nan_to_num(rates)) + in_half_hours(doses, len(days)).u_per_hour
        scheduled, stand_in = _scheduled_by_minute(PumpSettings.of(events), days.tolist()), None
        if scheduled is None and latest:
            scheduled, stand_in = latest.schedule.at(np.arange(float(MINUTES_PER_DAY))), latest
        return cls(
            len(days),
            Steps(STEP_EDGES_HOURS, delivered),
            in_half_hours(corrections, len(days)) if len(corrections) else None,
            None if scheduled is None else Steps(STEP_EDGES_HOURS, _by_step(scheduled)),
            stand_in,
            None if len(doses) else float((rates == 0).sum() / len(days)),
        )

    @property
    def with_automatic(self) -> Steps | None:
        if self.automatic is None:
            return None
        return Steps(STEP_EDGES_HOURS, self.delivered.u_per_hour + self.automatic.u_per_hour)


def _by_step(by_minute: FloatArray) -> FloatArray:
    """The mean in each half hour, over all days: (days, minutes) -> (half hours,)."""
    return by_minute.reshape(-1, len(STEP_EDGES_HOURS) - 1, _STEP_MINUTES).mean(axis=(0, 2))


def _scheduled_by_minute(settings: PumpSettings, days: list[date]) -> FloatArray | None:
    """The scheduled rate, as (days, minutes). None unless the schedule is known throughout."""
    hours, rows = (np.arange(MINUTES_PER_DAY) + 0.5) / 60, []
    for day in days:
        if (steps := scheduled_on(settings, day)) is None or steps.edges_hours[0] > 0:
            return None
        rows.append(steps.u_per_hour[steps.edges_hours.searchsorted(hours) - 1])
    return np.array(rows)
