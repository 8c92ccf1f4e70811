"""What the personal model's HMM observes: the change in log glucose over each half hour."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from glucose_core.arrays import FloatArray
from glucose_core.record.days import (
    MARGIN_MINUTES,
    MINUTES_PER_DAY,
    SLOT_MINUTES,
    DayGrid,
    neighbours,
)

STEP_MINUTES = 30
STEPS = MINUTES_PER_DAY // STEP_MINUTES
MARGIN_STEPS = MARGIN_MINUTES // STEP_MINUTES


@dataclass(frozen=True, eq=False)
class Steps:
    """Some days as the HMM observes them.

    Both arrays are (days, steps), from the evening before to the night after, and NaN in a gap.
    """

    log_mg_dl: FloatArray
    """The logarithm of glucose at the start of each step."""
    change: FloatArray

    @classmethod
    def of(cls, days: DayGrid) -> Self:
        mg_dl, slots = _nearest_readings(days).wide_mg_dl, STEP_MINUTES // SLOT_MINUTES
        firsts = np.arange(0, mg_dl.shape[1], slots)
        lasts = firsts + slots
        # A step that ends at midnight stops a slot short, so that it needs no other day.
        lasts[[MARGIN_STEPS - 1, MARGIN_STEPS + STEPS - 1, -1]] -= 1
        log_mg_dl = np.log(mg_dl[:, firsts])
        return cls(log_mg_dl, np.log(mg_dl[:, lasts]) - log_mg_dl)

    def inputs(self, usual_log_mg_dl: float | FloatArray) -> FloatArray:
        """What each change is predicted from, as (days, steps, 3): 1, the last change, the level.

        The usual level is one for all days, or one for each.
        """
        inputs = np.zeros((*self.change.shape, 3))
        inputs[..., 0] = 1
        inputs[:, 1:, 1] = self.change[:, :-1]
        inputs[..., 2] = self.log_mg_dl - np.asarray(usual_log_mg_dl)[..., None]
        inputs[np.isnan(inputs)] = 0
        return inputs


def _nearest_readings(days: DayGrid) -> DayGrid:
    """The days with each bridged slot set to its nearest reading, and not to a point between two.

    Otherwise a slow sensor's day would look calmer whenever its readings fall between the half
    hours.
    """
    rows = ~(days.measured | np.isnan(days.mg_dl)).all(axis=1)
    before, after = neighbours(days.measured[rows])
    slots, mg_dl = np.arange(days.measured.shape[1]), days.mg_dl.copy()
    is_before_nearer = (before >= 0) & ((slots - before <= after - slots) | (after == len(slots)))
    nearest = np.where(is_before_nearer, before, after).clip(max=len(slots) - 1)
    own = mg_dl[rows]
    mg_dl[rows] = np.where(np.isnan(own), np.nan, np.take_along_axis(own, nearest, axis=1))
    return replace(days, mg_dl=mg_dl)
