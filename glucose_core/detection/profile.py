"""The patient's usual range through the day."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from glucose_core.arrays import FloatArray
from glucose_core.record.days import SLOTS_PER_DAY, DayGrid

_PERCENTILES = (10, 50, 90)
_SMOOTHING_SLOTS = 13


@dataclass(frozen=True, eq=False)
class UsualRange:
    """For each slot, the middle 80% and the median of the baseline, smoothed over an hour."""

    low_mg_dl: FloatArray
    median_mg_dl: FloatArray
    high_mg_dl: FloatArray

    @classmethod
    def of(cls, baseline: DayGrid) -> Self:
        seen = np.isfinite(baseline.mg_dl).any(axis=0)
        curves = np.full((len(_PERCENTILES), SLOTS_PER_DAY), np.nan)
        curves[:, seen] = np.nanpercentile(baseline.mg_dl[:, seen], _PERCENTILES, axis=0)
        padded = np.pad(curves, ((0, 0), (_SMOOTHING_SLOTS // 2,) * 2), mode="edge")
        return cls(*sliding_window_view(padded, _SMOOTHING_SLOTS, axis=1).mean(axis=2))
