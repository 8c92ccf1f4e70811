"""Which days the model learns a patient's usual day from."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from glucose_core.arrays import TimeArray
from glucose_core.days import DayGrid
from glucose_core.detection.detector import BASELINE_DAYS, MIN_BASELINE_DAYS


@dataclass(frozen=True)
class BaselineChoice:
    dates: tuple[date, ...] | None = None
    """The days that a clinician chose. None is the first 30 usable days."""
    not_before: date | None = None
    """Where those 30 start, once older days have been imported in front of them."""

    def wanted(self, candidates: TimeArray) -> TimeArray:
        if self.dates is not None:
            return np.intersect1d(candidates, np.array(self.dates, dtype=candidates.dtype))
        if self.not_before is not None:
            candidates = candidates[candidates >= np.datetime64(self.not_before)]
        return candidates[:BASELINE_DAYS]

    def select(self, candidates: DayGrid) -> DayGrid:
        """The wanted days, made up to 10 with the nearest others where too few are left.

        Else marking, setting aside or undoing one day could switch the model off.
        """
        dates = self.wanted(candidates.dates)
        if not len(dates):
            return candidates[:BASELINE_DAYS]
        if len(dates) < MIN_BASELINE_DAYS:
            days_apart = np.abs(candidates.dates[:, None] - dates).min(axis=1)
            dates = candidates.dates[np.argsort(days_apart, kind="stable")[:MIN_BASELINE_DAYS]]
        return candidates[np.isin(candidates.dates, dates)]
