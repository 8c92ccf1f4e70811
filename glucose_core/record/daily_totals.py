"""Each day's carbohydrate and insulin, from the logs."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np

from glucose_core.record.dose_checks import (
    DEVICE_TOTALS,
    device_total_u,
    disagreement,
    queried_doses,
)
from glucose_core.record.events import EventKind, Events
from glucose_core.record.insulin import Basal
from glucose_core.record.period import Period

_NEGLIGIBLE_HOURS = 0.5
# A dose is checked against the others within this time of it.
_REACH = timedelta(days=7)
_SUMMED = (
    EventKind.CARBS,
    EventKind.INSULIN,
    EventKind.AUTO_BOLUS,
    EventKind.LONG_INSULIN,
    EventKind.BASAL_DOSE,
)


@dataclass(frozen=True)
class DayTotals:
    """One day's carbohydrate and insulin.

    None means nothing logged, which is not the same as zero.
    """

    date: date
    carbs_g: float | None
    bolus_u: float | None
    basal_u: float | None
    """Long-acting injections, and a pump's basal rate over the time that it ran."""
    automatic_u: float | None = None
    """A closed loop's corrections."""
    basal_hours: float | None = None
    """For how long the pump's rate is known, where that is not the whole day."""
    total_u: float | None = None
    """The total daily dose. None unless the whole day's basal is known."""
    device_total_u: float | None = None
    """What the device itself says that the day came to."""
    cautions: tuple[str, ...] = ()
    """Why these figures may be wrong."""

    @property
    def text(self) -> str:
        parts = (
            ("{:.0f} g", self.carbs_g),
            ("bolus {:.1f} U", self.bolus_u),
            ("automatic {:.1f} U", self.automatic_u),
            (
                "basal {:.1f} U" + (f" in {self.basal_hours:.0f} h" if self.basal_hours else ""),
                self.basal_u,
            ),
        )
        return ", ".join(form.format(amount) for form, amount in parts if amount is not None)


def daily_totals(
    events: Events, period: Period, logged_until: datetime | None = None
) -> list[DayTotals]:
    """The totals of each of the period's days on which any food or insulin was logged.

    No basal is counted after `logged_until`, where a rate or the schedule would run on.
    """
    basal = Basal.during(events, period)
    events = events.around(period.start - _REACH, period.stop + _REACH)
    by_kind = {kind: events.only(kind) for kind in (*_SUMMED, *DEVICE_TOTALS)}
    queried, totals = queried_doses(events), []
    for day in period.dates:
        midnight = np.datetime64(day)
        sums = {kind: _sum(by_kind[kind].on(midnight)) for kind in _SUMMED}
        pumped_u, hours, is_partial = None, 0.0, False
        if basal.ran_on(day):
            pumped_u, hours, is_partial = _pumped(basal, midnight, logged_until)
        is_partial &= sums[EventKind.BASAL_DOSE] is None
        basal_u = _total(sums[EventKind.LONG_INSULIN], sums[EventKind.BASAL_DOSE], pumped_u)
        boluses_u = _total(sums[EventKind.INSULIN], sums[EventKind.AUTO_BOLUS])
        stated = {kind: _highest(by_kind[kind].on(midnight)) for kind in DEVICE_TOTALS}
        if basal_u is None:  # Some closed loops export their basal only as a daily total.
            basal_u = stated[EventKind.DEVICE_BASAL]
        total = DayTotals(
            day,
            sums[EventKind.CARBS],
            sums[EventKind.INSULIN],
            basal_u,
            sums[EventKind.AUTO_BOLUS],
            round(hours, 1) if is_partial else None,
            None if basal_u is None or is_partial else _total(basal_u, boluses_u),
            device_total_u(stated),
            (*disagreement(stated, basal_u, boluses_u), *queried.get(day, ())),
        )
        if total.text or total.device_total_u:
            totals.append(total)
    return totals


def _pumped(
    basal: Basal, midnight: np.datetime64, logged_until: datetime | None
) -> tuple[float | None, float, bool]:
    """A day's units, for how many hours the rate is known, and whether that leaves any out."""
    stop = (midnight + 1).astype("datetime64[s]")
    until = np.datetime64(logged_until or datetime.max, "s")
    is_unfinished = stop - until > np.timedelta64(round(60 * _NEGLIGIBLE_HOURS), "m")
    units, hours = basal.delivered(midnight, max(until, midnight) if is_unfinished else stop)
    if not hours:
        return None, 0, False
    return units, hours, basal.hours_between(midnight, stop) - hours > _NEGLIGIBLE_HOURS


def every_day(events: Events) -> list[DayTotals]:
    """The totals of every day in these events, such as those of a whole file."""
    dates = np.unique(events[~events.is_remark].times.astype("datetime64[D]"))
    runs = np.split(dates, np.flatnonzero(np.diff(dates) > np.timedelta64(30, "D")) + 1)
    periods = (Period.spanning(run[0].item(), run[-1].item()) for run in runs if len(run))
    return [each for period in periods for each in daily_totals(events, period)]


def _sum(events: Events) -> float | None:
    return round(float(np.nansum(events.amounts)), 3) if np.isfinite(events.amounts).any() else None


def _highest(events: Events) -> float | None:
    """The highest of a day's stated totals. An export made during that day has a lower one."""
    return float(np.nanmax(events.amounts)) if np.isfinite(events.amounts).any() else None


def _total(*parts_u: float | None) -> float | None:
    known = [each for each in parts_u if each is not None]
    return round(sum(known), 3) if known else None
