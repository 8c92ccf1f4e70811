"""How each reading sits between its neighbours, which tells more of the sensor than the patient."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from glucose_core.arrays import BoolArray, FloatArray, IntArray
from glucose_core.record.days import SLOTS_PER_DAY, DayGrid, neighbours, without_margins
from glucose_core.record.units import SENSOR_RANGE_MG_DL

SPACINGS_SLOTS = (1, 3, 6)
"""The slots between readings, for sensors that read every 5 minutes or faster, 15, and 30."""


@dataclass(frozen=True, eq=False)
class Texture:
    """How rough each reading is.

    Both arrays are (days, slots), and NaN where a reading or its neighbours are missing.
    """

    zigzag_mg_dl: FloatArray
    """How far the reading is beyond both neighbours. Glucose itself seldom turns that sharply."""
    bend_mg_dl: FloatArray
    """How far the reading is from the line between its neighbours."""

    @classmethod
    def of(cls, days: DayGrid, spacing_slots: int) -> Self:
        """The days' texture at this spacing.

        Days that were read more often are thinned first, to compare like with like.
        """
        used = days.measured.copy()
        finer = spacing(days) < spacing_slots
        used[finer] &= np.arange(SLOTS_PER_DAY) % spacing_slots == 0
        before, after = neighbours(used)
        before = np.pad(before[:, :-1], ((0, 0), (1, 0)), constant_values=-1)
        after = np.pad(after[:, 1:], ((0, 0), (0, 1)), constant_values=SLOTS_PER_DAY)
        back, ahead = np.arange(SLOTS_PER_DAY) - before, after - np.arange(SLOTS_PER_DAY)
        used &= (before >= 0) & (after < SLOTS_PER_DAY)
        used &= np.maximum(back, ahead) <= spacing_slots + 1
        value = np.where(used & ~without_margins(pinned(days)), days.mg_dl, np.nan)
        left = np.take_along_axis(days.mg_dl, before.clip(min=0), axis=1)
        right = np.take_along_axis(days.mg_dl, after.clip(max=SLOTS_PER_DAY - 1), axis=1)
        between = value.clip(np.minimum(left, right), np.maximum(left, right))
        line = left + (right - left) * back / (back + ahead)
        return cls(np.abs(value - between), np.abs(value - line))


def spacing(days: DayGrid) -> IntArray:
    """Each day's spacing, as one of SPACINGS_SLOTS."""
    share = days.measured.sum(axis=1) / np.isfinite(days.mg_dl).sum(axis=1).clip(min=1)
    return np.select([share > 0.7, share > 0.24], SPACINGS_SLOTS[:2], SPACINGS_SLOTS[2])


def pinned(days: DayGrid) -> BoolArray:
    """Which slots of the widened days are at the end of the sensor's range, marked or not.

    A flat line there is no fault.
    """
    (low, high), mg_dl = SENSOR_RANGE_MG_DL, days.wide_mg_dl
    return days.wide_at_limit | (mg_dl < low + 0.5) | (mg_dl > high - 0.5)
