"""The paper's comparator: the lowest and highest baseline reading at each time of day."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from glucose_core.arrays import BoolArray, FloatArray
from glucose_core.detection.schedule import Schedule
from glucose_core.record.days import SLOT_MINUTES, DayGrid

STEP_MINUTES = 30
STRICT = 0.0
LAX = 0.1
"""The share by which the lax envelope is widened.

The paper widens its limits "slightly proportionally", and does not say by how much.
"""

_EVERY_STEP = np.s_[:, :: STEP_MINUTES // SLOT_MINUTES]


@dataclass(frozen=True, eq=False)
class Envelope:
    low_mg_dl: FloatArray
    high_mg_dl: FloatArray

    @classmethod
    def fit(cls, baseline: DayGrid) -> Self:
        mg_dl = baseline.mg_dl[_EVERY_STEP]
        return cls(np.fmin.reduce(mg_dl), np.fmax.reduce(mg_dl))

    def score(self, days: DayGrid) -> FloatArray:
        """Each day's narrowest margin inside the limits, as a share of the limit.

        It is negative outside them.
        """
        mg_dl = days.mg_dl[_EVERY_STEP]
        margin = np.minimum(mg_dl / self.low_mg_dl - 1, 1 - mg_dl / self.high_mg_dl)
        return np.fmin.reduce(margin, axis=1)

    def flags(self, days: DayGrid, slack: float = STRICT) -> BoolArray:
        return self.score(days) < -slack


@dataclass(frozen=True, eq=False)
class ScheduledEnvelope:
    """Scores each day by the envelope of the models' baseline, without the day itself."""

    grid: DayGrid
    schedule: Schedule

    def score(self, days: DayGrid) -> FloatArray:
        scores = np.full(len(days), np.nan)
        for date in np.unique(days.dates):
            if (baseline := self.schedule.baseline_for(date.item())).is_enough:
                others = self.grid.only(day for day in baseline.dates if day != date.item())
                scores[days.dates == date] = Envelope.fit(others).score(days[days.dates == date])
        return scores
