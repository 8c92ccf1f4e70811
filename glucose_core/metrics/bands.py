"""Time in the consensus ranges."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from glucose_core.arrays import FloatArray
from glucose_core.record.units import TARGET_RANGE_MG_DL

LOW_MG_DL, HIGH_MG_DL = TARGET_RANGE_MG_DL
VERY_LOW_MG_DL, VERY_HIGH_MG_DL = 54, 250
PREGNANCY_LOW_MG_DL, TIGHT_HIGH_MG_DL = 63, 140


@dataclass(frozen=True)
class Minutes:
    """Minutes worn, and of those the minutes past each edge."""

    worn: float = 0
    under_54: float = 0
    under_63: float = 0
    under_70: float = 0
    over_140: float = 0
    over_180: float = 0
    over_250: float = 0

    @classmethod
    def of(cls, mg_dl: FloatArray, minutes: FloatArray) -> Self:
        return cls(*(_past_each_edge(mg_dl) @ minutes).tolist())

    def percent_under(self, mg_dl: int) -> float:
        return 100 * getattr(self, f"under_{mg_dl}") / self.worn if self.worn else 0.0

    def percent_over(self, mg_dl: int) -> float:
        return 100 * getattr(self, f"over_{mg_dl}") / self.worn if self.worn else 0.0

    def percent_between(self, low_mg_dl: int, high_mg_dl: int) -> float:
        return max(0.0, 100 - self.percent_under(low_mg_dl) - self.percent_over(high_mg_dl))

    def bands(self, low_mg_dl: int = LOW_MG_DL, high_mg_dl: int = HIGH_MG_DL) -> tuple[float, ...]:
        """Percent very low, low, in range, high and very high."""
        very_low, very_high = self.percent_under(VERY_LOW_MG_DL), self.percent_over(VERY_HIGH_MG_DL)
        low, high = self.percent_under(low_mg_dl), self.percent_over(high_mg_dl)
        inside = self.percent_between(low_mg_dl, high_mg_dl)
        return very_low, low - very_low, inside, high - very_high, very_high


BAND_NAMES = ("Very low", "Low", "In range", "High", "Very high")


def _past_each_edge(mg_dl: FloatArray) -> FloatArray:
    """(fields of Minutes, readings), 1 where a reading counts.

    The mmol/L edges are not exact conversions: 7.8 is 140.52 mg/dL, and is in range. Half a unit's
    grace puts a reading in the same band as its own unit's edges would.
    """
    under = [mg_dl < edge - 0.5 for edge in (VERY_LOW_MG_DL, PREGNANCY_LOW_MG_DL, LOW_MG_DL)]
    over = [mg_dl > edge + 0.55 for edge in (TIGHT_HIGH_MG_DL, HIGH_MG_DL, VERY_HIGH_MG_DL)]
    return np.array([np.ones(len(mg_dl)), *under, *over], dtype=float)
