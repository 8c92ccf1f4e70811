"""Each day's carbohydrate and insulin, from the logs."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from glucose_core.record.events import EventKind, Events
from glucose_core.record.insulin import Basal
from glucose_core.record.period import Period

_NEGLIGIBLE_HOURS = 0.5
_SUMMED = (
    EventKind.CARBS,
    EventKind.INSULIN,
    EventKind.AUTO_BOLUS,
    EventKind.LONG_INSULIN,
    EventKind.BASAL_DOSE,
)


@dataclass(frozen=True)
class DayTotals:
    """None is nothing logged, which is not the same as zero."""

    date: date
    carbs_g: float | None
    bolus_u: float | None
    basal_u: float | None
    """Long-acting injections, and a pump's basal rate over the time that it ran."""
    automatic_u: float | None = None
    """A closed loop's corrections."""
    basal_hours: float | None = None
    """For how long the pump's rate is known, where that is not the whole day."""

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


def daily_totals(events: Events, period: Period) -> list[DayTotals]:
    """For the period's days on which any food or insulin was logged."""
    events = events.between(period.start - timedelta(days=7), period.stop)
    by_kind = {kind: events.only(kind) for kind in (*_SUMMED, EventKind.BASAL_RATE)}
    basal, totals = Basal.of(events), []
    for day in period.dates:
        midnight = np.datetime64(day)
        sums = {kind: _sum(by_kind[kind].on(midnight)) for kind in _SUMMED}
        parts, hours = [sums[EventKind.LONG_INSULIN], sums[EventKind.BASAL_DOSE]], 0.0
        is_partial = False
        if len(by_kind[EventKind.BASAL_RATE].on(midnight)):
            pumped_u, hours = basal.delivered(midnight, midnight + 1)
            parts.append(pumped_u)
            hours_unknown = basal.hours_between(midnight, midnight + 1) - hours
            is_partial = hours > 0 and hours_unknown > _NEGLIGIBLE_HOURS
        known = [each for each in parts if each is not None]
        total = DayTotals(
            day,
            sums[EventKind.CARBS],
            sums[EventKind.INSULIN],
            round(sum(known), 3) if known else None,
            sums[EventKind.AUTO_BOLUS],
            round(hours, 1) if is_partial and sums[EventKind.BASAL_DOSE] is None else None,
        )
        if total.text:
            totals.append(total)
    return totals


def every_day(events: Events) -> list[DayTotals]:
    """Of a whole file."""
    dates = np.unique(events.times.astype("datetime64[D]"))
    runs = np.split(dates, np.flatnonzero(np.diff(dates) > np.timedelta64(30, "D")) + 1)
    periods = (Period.spanning(run[0].item(), run[-1].item()) for run in runs if len(run))
    return [each for period in periods for each in daily_totals(events, period)]


def _sum(events: Events) -> float | None:
    return round(float(np.nansum(events.amounts)), 3) if np.isfinite(events.amounts).any() else None
