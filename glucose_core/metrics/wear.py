"""How much time each reading stands for, so that metrics weigh time and not rows."""

import numpy as np
from scipy import ndimage

from glucose_core.arrays import FloatArray
from glucose_core.record.readings import Readings

_SENSOR_MINUTES = np.array([1.0, 5, 15, 30])
_NEARBY_READINGS = 25


def sensor_spacing_minutes(readings: Readings) -> FloatArray:
    """How often the sensor read around the time of each reading: 1, 5, 15 or 30 minutes.

    The readings must be in real time.
    """
    if len(readings) < 2:
        return np.full(len(readings), 5.0)
    steps = np.diff(readings.times) / np.timedelta64(1, "m")
    nominal = _SENSOR_MINUTES[np.digitize(steps, [2.5, 12.5, 25])]
    if (steps == nominal[0]).all():
        return np.full(len(readings), nominal[0])
    # Scans between a 15-minute sensor's readings shorten most steps, so the long ones decide.
    typical = ndimage.percentile_filter(nominal, 75, _NEARBY_READINGS, mode="mirror")
    # But a five-minute sensor that keeps dropping readings is still a five-minute sensor.
    fives = ndimage.uniform_filter1d(1.0 * (np.abs(steps - 5) < 1), _NEARBY_READINGS, mode="mirror")
    typical = np.where(fives > 0.3, 5.0, typical)
    return np.r_[typical, typical[-1]]


def minutes_each(readings: Readings) -> FloatArray:
    """The real time to the next reading, up to the spacing that the sensor had around then."""
    return readings.judged_in_real_time(_minutes_each)


def _minutes_each(readings: Readings) -> FloatArray:
    spacing = sensor_spacing_minutes(readings)
    steps = np.diff(readings.times.astype(float), append=np.inf) / 60
    # Both passes of a repeated hour were lived, so each of its readings counts in full.
    return np.where((steps <= 1.25 * spacing) & ~readings.in_repeated_hour, steps, spacing)
