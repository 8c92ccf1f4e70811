"""The consensus metrics of one period."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

import numpy as np

from glucose_core.days import MINUTES_PER_DAY
from glucose_core.metrics import episodes, targets
from glucose_core.metrics.bands import Minutes
from glucose_core.metrics.episodes import Episode, Rule, Timeline
from glucose_core.metrics.wear import minutes_each
from glucose_core.readings import Readings

PERIOD_DAYS = (7, 14, 30, 90)
_GRI_WEIGHTS = (3.0, 2.4, 0, 0.8, 1.6)


@dataclass(frozen=True)
class Period:
    last: date
    days: int

    @property
    def first(self) -> date:
        return self.last - timedelta(days=self.days - 1)

    @property
    def previous(self) -> "Period":
        return Period(self.last - timedelta(days=self.days), self.days)

    def __contains__(self, day: date) -> bool:
        return self.first <= day <= self.last

    def select(self, readings: Readings) -> Readings:
        dates = readings.dates
        return readings[(dates >= np.datetime64(self.first)) & (dates <= np.datetime64(self.last))]

    def wear_percent(self, minutes: Minutes) -> float:
        return min(100.0, 100 * minutes.worn / (self.days * MINUTES_PER_DAY))


@dataclass(frozen=True)
class Summary:
    period: Period
    minutes: Minutes
    mean_mg_dl: float
    sd_mg_dl: float
    episodes: dict[Rule, list[Episode]]

    @classmethod
    def of(cls, readings: Readings, period: Period | None = None) -> Self | None:
        """None where the period has no readings. By default it is the whole record."""
        if period is None and len(readings):
            first, last = readings.dates[[0, -1]].tolist()
            period = Period(last, (last - first).days + 1)
        if period is None or not (inside := period.select(readings)):
            return None
        start = int(np.searchsorted(readings.times, inside.times[0]))
        weights = minutes_each(readings)[start : start + len(inside)]
        mean = float(np.average(inside.mg_dl, weights=weights))
        variance = np.average((inside.mg_dl - mean) ** 2, weights=weights)
        sd = float(np.sqrt(variance * len(inside) / max(1, len(inside) - 1)))
        timeline = Timeline.of(inside)
        found = {rule: timeline.episodes(rule) for rule in episodes.RULES}
        return cls(period, Minutes.of(inside.mg_dl, weights), mean, sd, found)

    @property
    def cv(self) -> float:
        return 100 * self.sd_mg_dl / self.mean_mg_dl

    @property
    def gmi(self) -> float:
        """The glucose management indicator, in percent."""
        return 3.31 + 0.02392 * self.mean_mg_dl

    @property
    def gri(self) -> float:
        """The glycaemia risk index, from 0 to 100."""
        return min(100.0, float(np.dot(_GRI_WEIGHTS, self.minutes.bands())))

    @property
    def wear_percent(self) -> float:
        return self.period.wear_percent(self.minutes)

    @property
    def caution(self) -> str | None:
        days_worn = self.minutes.worn / MINUTES_PER_DAY
        if self.period.days >= targets.DAYS_AT_LEAST and self.wear_percent >= targets.WEAR_AT_LEAST:
            return None
        return (
            f"Too little data for firm figures: {days_worn:.1f} days' worth in {self.period.days}. "
            f"The consensus asks for {targets.DAYS_AT_LEAST} days with "
            f"{targets.WEAR_AT_LEAST}% wear."
        )
