"""The consensus metrics of one period."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from glucose_core.metrics import targets
from glucose_core.metrics.bands import Minutes
from glucose_core.metrics.episodes import (
    EXTENDED_HIGH,
    EXTENDED_LOW,
    HIGH,
    LOW,
    VERY_HIGH,
    VERY_LOW,
    Episode,
    Rule,
    Timeline,
)
from glucose_core.metrics.wear import minutes_each
from glucose_core.record.days import MINUTES_PER_DAY
from glucose_core.record.period import Period
from glucose_core.record.readings import Readings

_GRI_WEIGHTS = (3.0, 2.4, 0, 0.8, 1.6)


@dataclass(frozen=True, eq=False)
class Summary:
    period: Period
    minutes: Minutes
    mean_mg_dl: float
    sd_mg_dl: float
    around: Readings
    """With a day either side, so that an episode is not cut short at the period's edge."""

    @classmethod
    def of(cls, readings: Readings, period: Period | None = None) -> Self | None:
        """None where the period has no readings. By default it is the whole record."""
        if period is None and len(readings):
            period = Period.spanning(*readings.dates[[0, -1]].tolist())
        if period is None or not (inside := period.select(readings)):
            return None
        around = period.select(readings, margin_days=1)
        start = int(np.searchsorted(around.times, inside.times[0]))
        weights = minutes_each(around)[start : start + len(inside)]
        mean = float(np.average(inside.mg_dl, weights=weights))
        variance = np.average((inside.mg_dl - mean) ** 2, weights=weights)
        sd = float(np.sqrt(variance * len(inside) / max(1, len(inside) - 1)))
        return cls(period, Minutes.of(inside.mg_dl, weights), mean, sd, around)

    @classmethod
    def weekly(cls, readings: Readings) -> list[Self]:
        """Every week that has readings, counted back from the latest day, oldest first."""
        if not len(readings):
            return []
        last = readings.dates[-1]
        weeks_back = np.unique((last - np.unique(readings.dates)).astype(int) // 7)[::-1]
        weeks = (cls.of(readings, Period((last - 7 * back).item(), 7)) for back in weeks_back)
        return list(filter(None, weeks))

    @cached_property
    def episodes(self) -> dict[Rule, list[Episode]]:
        """Those past a safety limit are the safety rule's, and count if they touch the period."""
        counted = Timeline.resampled(self.period.select(self.around))
        found = {rule: counted.episodes(rule) for rule in (LOW, EXTENDED_LOW, HIGH, VERY_HIGH)}
        own, span = Timeline.of(self.around), (self.period.start, self.period.stop)
        for rule in (VERY_LOW, EXTENDED_HIGH):
            found[rule] = [each for each in own.episodes(rule) if each.overlaps(*span)]
        return found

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
        return min(100.0, 100 * self.minutes.worn / self.period_minutes)

    @property
    def period_minutes(self) -> float:
        """The period's real length, which a clock change between its readings alters."""
        inside = self.period.select(self.around)
        moved = (inside.times - inside.real_times)[inside.real_order] / np.timedelta64(1, "m")
        return max(1.0, self.period.days * MINUTES_PER_DAY - float(moved[-1] - moved[0]))

    @property
    def caution(self) -> str | None:
        days_worn = self.minutes.worn / MINUTES_PER_DAY
        if self.period.days >= targets.DAYS_AT_LEAST and targets.is_met(
            self.wear_percent, "≥", targets.WEAR_AT_LEAST
        ):
            return None
        return (
            f"Too little data for firm figures: {days_worn:.1f} days' worth in {self.period.days}. "
            f"The consensus asks for {targets.DAYS_AT_LEAST} days with "
            f"{targets.WEAR_AT_LEAST}% wear."
        )
