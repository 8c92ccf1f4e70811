"""The AGP-style profile: percentiles of glucose through the day."""

import numpy as np
from scipy import ndimage

from glucose_core.arrays import FloatArray
from glucose_core.record.days import DayGrid
from glucose_core.record.readings import Readings

PERCENTILES = (5, 25, 50, 75, 95)
HOURS = np.linspace(0, 24, 49)
_MIN_DAYS = 3


def daily_profile(readings: Readings) -> FloatArray:
    """Glucose at each of PERCENTILES and HOURS, in mg/dL, as (percentiles, hours).

    Each point is from the hour around it, lightly smoothed and wrapped at midnight. It is NaN where
    fewer than three days have readings.
    """
    mg_dl = DayGrid.from_readings(readings).mg_dl
    profile = np.full((len(PERCENTILES), len(HOURS) - 1), np.nan)
    for point in range(len(HOURS) - 1):
        hour = mg_dl.take(np.arange(6 * point - 6, 6 * point + 6), axis=1, mode="wrap")
        if np.isfinite(hour).any(axis=1).sum() >= _MIN_DAYS:
            profile[:, point] = np.nanpercentile(hour, PERCENTILES)
    smooth = ndimage.convolve1d(profile, np.array([1, 4, 1]) / 6, axis=1, mode="wrap")
    return np.c_[smooth, smooth[:, 0]]
