"""Pulse and blood pressure to go with a simulated patient's glucose."""

from collections.abc import Collection

import numpy as np

from glucose_core.record.days import DayGrid
from glucose_core.record.events import EventKind, Events
from glucose_core.record.readings import Readings

_HOURS = np.arange(0, 24, 0.5)


def simulate_vitals(
    readings: Readings, seed: int, mismatched: Collection[np.datetime64] = ()
) -> Events:
    """Simulate half-hourly pulse and pressure, which rise on waking and with effort.

    On mismatched dates, pressure falls with effort instead. Effort is a wave with a random phase,
    so each signal by itself is drawn just as on any other day.
    """
    rng, dates = np.random.default_rng(seed), DayGrid.from_readings(readings).dates
    shape = (len(dates), len(_HOURS))
    awake = 1 / (1 + np.exp(-2 * (_HOURS - rng.normal(7, 0.4, (len(dates), 1)))))
    awake /= 1 + np.exp(2 * (_HOURS - rng.normal(23, 0.4, (len(dates), 1))))
    effort = awake * (0.5 + 0.5 * np.sin(_HOURS / 1.3 + rng.uniform(0, 2 * np.pi, (len(dates), 1))))
    pulse = 58 + 12 * awake + 24 * effort
    opposed = np.isin(dates, np.array(list(mismatched), dtype=dates.dtype))[:, None]
    systolic = 106 + 12 * awake + 20 * np.where(opposed, awake - effort, effort)
    systolic += rng.normal(0, 4, shape)
    values = {
        EventKind.PULSE: pulse + rng.normal(0, 3, shape),
        EventKind.SYSTOLIC: systolic,
        EventKind.DIASTOLIC: 0.6 * systolic + rng.normal(4, 3, shape),
    }
    times = (dates[:, None] + (_HOURS * 3600).astype("timedelta64[s]")).ravel()
    return Events.join(
        [
            Events.of(times, [kind.value] * len(times), own.ravel().round())
            for kind, own in values.items()
        ]
    )
