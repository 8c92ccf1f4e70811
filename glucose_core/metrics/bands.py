"""Time in ranges: the consensus ones, or any other."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from typing import Self

import numpy as np

from glucose_core.arrays import FloatArray
from glucose_core.record.units import TARGET_RANGE_MG_DL, whole_mg_dl

LOW_MG_DL, HIGH_MG_DL = TARGET_RANGE_MG_DL
VERY_LOW_MG_DL, VERY_HIGH_MG_DL = 54, 250
PREGNANCY_LOW_MG_DL, TIGHT_HIGH_MG_DL = 63, 140


@dataclass(frozen=True)
class Minutes:
    """Minutes worn, and how they were spread over glucose values."""

    worn: float = 0
    values_mg_dl: tuple[int, ...] = ()
    """Each value that was read, ascending."""
    seconds_at: tuple[int, ...] = ()
    """The time at each of those values."""

    @classmethod
    def of(cls, mg_dl: FloatArray, minutes: FloatArray) -> Self:
        values, which = np.unique(whole_mg_dl(mg_dl), return_inverse=True)
        seconds = np.bincount(which, 60 * minutes).round()
        return cls(float(minutes.sum()), tuple(map(int, values)), tuple(map(int, seconds)))

    def percent_under(self, mg_dl: int) -> float:
        return self._percent(self.seconds_at[: bisect_left(self.values_mg_dl, mg_dl)])

    def percent_over(self, mg_dl: int) -> float:
        return self._percent(self.seconds_at[bisect_right(self.values_mg_dl, mg_dl) :])

    def percent_between(self, low_mg_dl: int, high_mg_dl: int) -> float:
        return max(0.0, 100 - self.percent_under(low_mg_dl) - self.percent_over(high_mg_dl))

    def bands(self, low_mg_dl: int = LOW_MG_DL, high_mg_dl: int = HIGH_MG_DL) -> tuple[float, ...]:
        """The percent of time very low, low, in range, high and very high."""
        very_low, very_high = self.percent_under(VERY_LOW_MG_DL), self.percent_over(VERY_HIGH_MG_DL)
        low, high = self.percent_under(low_mg_dl), self.percent_over(high_mg_dl)
        inside = self.percent_between(low_mg_dl, high_mg_dl)
        return very_low, low - very_low, inside, high - very_high, very_high

    def _percent(self, seconds: tuple[int, ...]) -> float:
        return 100 * sum(seconds) / max(1, sum(self.seconds_at))


BAND_NAMES = ("Very low", "Low", "In range", "High", "Very high")
