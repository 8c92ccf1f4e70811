"""The consensus metrics of one period."""

from dataclasses import dataclass
from datetime import date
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
from glucose_core.record.outline import Outline
from glucose_core.record.period import Period
from glucose_core.record.readings import Readings

_GRI_WEIGHTS = (3.0, 2.4, 0, 0.8, 1.6)
_MINUTE = np.timedelta64(60, "s")


@dataclass(frozen=True, eq=False)
class Summary:
    """The consensus metrics of one period, in which each reading weighs the time that it stands
    for.
    """

    period: Period
    minutes: Minutes
    mean_mg_dl: float
    sd_mg_dl: float
    around: Readings
    """The readings with a day either side, so that no episode is cut short at the period's edge."""
    first_day: date
    last_day: date
    """The last day of the whole record, as `first_day` is its first."""

    @classmethod
    def of(
        cls, readings: Readings, period: Period | None = None, outline: Outline | None = None
    ) -> Self | None:
        """The period's metrics, or None where it has no readings. By default, the whole record's.

        Wear needs the record's `outline` where `readings` are only a part of it.
        """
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
        first_day, last_day = (each.date() for each in readings.times[[0, -1]].tolist())
        if outline and outline.last_day:
            first_day, last_day = outline.dates[0].item(), outline.last_day
        minutes = Minutes.of(inside.mg_dl, weights)
        return cls(period, minutes, mean, sd, around, first_day, last_day)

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
        """The period's episodes under each consensus rule, whatever the patient's range.

        Those past a safety limit are the safety rule's, and count if they touch the period.
        """
        found = {rule: self.episodes_of(rule) for rule in (LOW, EXTENDED_LOW, HIGH, VERY_HIGH)}
        own, span = Timeline.of(self.around), (self.period.start, self.period.stop)
        for rule in (VERY_LOW, EXTENDED_HIGH):
            found[rule] = [each for each in own.episodes(rule) if each.overlaps(*span)]
        return found

    def episodes_of(self, rule: Rule) -> list[Episode]:
        """The period's episodes past any limit, such as an edge of the patient's range."""
        return self._resampled.episodes(rule)

    @cached_property
    def _resampled(self) -> Timeline:
        return Timeline.resampled(self.period.select(self.around))

    @property
    def cv(self) -> float:
        """The coefficient of variation, in percent."""
        return 100 * self.sd_mg_dl / self.mean_mg_dl

    @property
    def gmi(self) -> float:
        """The glucose management indicator, in percent."""
        return 3.31 + 0.02392 * self.mean_mg_dl

    @property
    def gri(self) -> float:
        """The glycaemia risk index, from 0 to 100."""
        return min(100.0, float(np.dot(_GRI_WEIGHTS, self.minutes.bands())))

    @cached_property
    def wear_percent(self) -> float:
        """The share of the period with readings, leaving out the time before the first ever
        reading and the rest of the latest day."""
        inside = self.period.select(self.around)
        first, last = inside.real_order[[0, -1]]
        wearable = (inside.real_times[last] - inside.real_times[first]) / _MINUTE
        if self.first_day < self.period.first:
            wearable += (inside.times[first] - np.datetime64(self.period.start)) / _MINUTE
        if self.last_day == self.period.last:
            wearable += minutes_each(inside)[last]
        else:
            wearable += (np.datetime64(self.period.stop) - inside.times[last]) / _MINUTE
        return float(100 * self.minutes.worn / max(self.minutes.worn, wearable))

    @property
    def covered_percent(self) -> float:
        """The share of the whole period with readings, which says how well they stand for it."""
        return min(100.0, 100 * self.minutes.worn / self.period_minutes)

    @property
    def period_minutes(self) -> float:
        """The period's real length, which a clock change between its readings alters."""
        inside = self.period.select(self.around)
        moved = (inside.times - inside.real_times)[inside.real_order] / _MINUTE
        return max(1.0, self.period.days * MINUTES_PER_DAY - float(moved[-1] - moved[0]))

    @property
    def caution(self) -> str | None:
        days = min(self.period.days, (self.period.last - self.first_day).days + 1)
        is_worn = targets.is_met(self.wear_percent, "≥", targets.WEAR_AT_LEAST)
        if is_worn and days >= targets.DAYS_AT_LEAST:
            return None
        amount = f"{self.minutes.worn / MINUTES_PER_DAY:.1f} days' worth"
        if not is_worn:
            amount += f" in {days}"
        return (
            f"Too little data for firm figures: {amount}. The consensus asks for "
            f"{targets.DAYS_AT_LEAST} days with {targets.WEAR_AT_LEAST}% wear."
        )
