"""Knowing the very same reading again, in another import or after a change."""

import numpy as np

from glucose_core.arrays import BoolArray
from glucose_core.record.readings import Readings

# Two exports of one sensor can round its times, and its values, differently.
_SAME_MOMENT = np.timedelta64(150, "s")
_SAME_VALUE_MG_DL = 1


def is_among(readings: Readings, others: Readings) -> BoolArray:
    """Which of `readings` are also in `others`, at the same moment and with the same value."""
    first = others.times.searchsorted(readings.times - _SAME_MOMENT)
    stop = others.times.searchsorted(readings.times + _SAME_MOMENT, "right")
    found = np.zeros(len(readings), dtype=bool)
    for step in range((stop - first).max(initial=0)):
        apart_mg_dl = np.abs(others.mg_dl.take(first + step, mode="clip") - readings.mg_dl)
        found |= (first + step < stop) & (apart_mg_dl <= _SAME_VALUE_MG_DL)
    return found


def missing_from(others: Readings, readings: Readings) -> Readings:
    return readings[~is_among(readings, others)]
