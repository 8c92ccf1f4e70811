"""Knowing the very same reading again, in another import or after a change."""

from dataclasses import replace

import numpy as np

from glucose_core.arrays import BoolArray
from glucose_core.record.readings import Readings
from glucose_core.record.real_time import as_duration

# Two exports of one sensor can round its times, and its values, differently.
_SAME_MOMENT = np.timedelta64(150, "s")
_SAME_VALUE_MG_DL = 1


def is_among(readings: Readings, others: Readings) -> BoolArray:
    """Which of `readings` are also in `others`, at the same moment and with the same value.

    Two readings that both know their offsets are compared in UTC, and any others on the wall clock.
    """
    placed, others_placed = (np.isfinite(each.offset_minutes) for each in (readings, others))
    found = _matches(readings, others[~others_placed])
    found[~placed] |= _matches(readings[~placed], others[others_placed])
    in_utc = replace(readings, times=readings.times - as_duration(readings.offset_minutes))
    others_in_utc = replace(others, times=others.times - as_duration(others.offset_minutes))
    found[placed] |= _matches(in_utc[placed], Readings.join([others_in_utc[others_placed]]))
    return found


def missing_from(others: Readings, readings: Readings) -> Readings:
    return readings[~is_among(readings, others)]


def _matches(readings: Readings, in_order: Readings) -> BoolArray:
    first = in_order.times.searchsorted(readings.times - _SAME_MOMENT)
    stop = in_order.times.searchsorted(readings.times + _SAME_MOMENT, "right")
    found = np.zeros(len(readings), dtype=bool)
    for step in range((stop - first).max(initial=0)):
        apart_mg_dl = np.abs(in_order.mg_dl.take(first + step, mode="clip") - readings.mg_dl)
        found |= (first + step < stop) & (apart_mg_dl <= _SAME_VALUE_MG_DL)
    return found
