"""Each day's carbohydrate and insulin, from the logs."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from glucose_core.events import EventKind, Events
from glucose_core.period import Period

_HOUR = np.timedelta64(3600, "s")
# A pump that has reported nothing for a day is not assumed to be running still.
_LONGEST_RATE = 24 * _HOUR


@dataclass(frozen=True)
class DayTotals:
    """None is nothing logged, which is not the same as zero."""

    date: date
    carbs_g: float | None
    bolus_u: float | None
    basal_u: float | None
    """Long-acting injections, and a pump's basal rate over the time that it ran."""

    @property
    def text(self) -> str:
        parts = (
            ("{:.0f} g", self.carbs_g),
            ("bolus {:.1f} U", self.bolus_u),
            ("basal {:.1f} U", self.basal_u),
        )
        return ", ".join(form.format(amount) for form, amount in parts if amount is not None)


def daily_totals(events: Events, period: Period) -> list[DayTotals]:
    """For the period's days on which any of the three was logged."""
    carbs, boluses, injections, rates = (
        events.only(kind)
        for kind in (
            EventKind.CARBS,
            EventKind.INSULIN,
            EventKind.LONG_INSULIN,
            EventKind.BASAL_RATE,
        )
    )
    totals = []
    for day in period.dates:
        midnight = np.datetime64(day)
        basal = [_sum(injections.on(midnight)), _pumped_u(rates, midnight)]
        known = [each for each in basal if each is not None]
        amounts = (
            _sum(carbs.on(midnight)),
            _sum(boluses.on(midnight)),
            sum(known) if known else None,
        )
        if any(each is not None for each in amounts):
            totals.append(DayTotals(day, *amounts))
    return totals


def _sum(events: Events) -> float | None:
    return round(float(np.nansum(events.amounts)), 3) if np.isfinite(events.amounts).any() else None


def _pumped_u(rates: Events, midnight: np.datetime64) -> float | None:
    if not len(rates.on(midnight)):
        return None
    day = midnight + np.array([0, 24]) * _HOUR
    stops = np.minimum(
        np.r_[rates.times[1:], rates.times[-1] + _LONGEST_RATE], rates.times + _LONGEST_RATE
    )
    hours = (stops.clip(*day) - rates.times.clip(*day)) / _HOUR
    return round(float(np.nansum(rates.amounts * hours)), 3)
