"""The diary that a simulated patient would have kept."""

import numpy as np

from glucose_core.record.events import EventKind, Events
from glucose_core.simulation.patients import SimulatedPatient

_KEPT_SHARE = 0.93
_METER_ERROR = 0.05
_MEAL_POINTS = (
    (5, 10.5, EventKind.BEFORE_BREAKFAST, EventKind.AFTER_BREAKFAST),
    (10.5, 14.75, EventKind.BEFORE_LUNCH, EventKind.AFTER_LUNCH),
    (17.25, 22, EventKind.BEFORE_DINNER, EventKind.AFTER_DINNER),
)


def keep_diary(patient: SimulatedPatient, seed: int) -> Events:
    """A patient's meals and doses, with finger-sticks around each meal and at bedtime."""
    rng, readings, meals = (
        np.random.default_rng(seed),
        patient.readings,
        patient.events.only(EventKind.CARBS).times,
    )
    hours = (meals - meals.astype("datetime64[D]")) / np.timedelta64(1, "h")
    dates = np.unique(readings.dates)
    planned = [
        (EventKind.BEFORE_SLEEP, dates + np.timedelta64(23 * 60, "m"), _KEPT_SHARE),
        (EventKind.NIGHT, dates + np.timedelta64(3, "h"), 0.1),
    ]
    for first, last, before, after in _MEAL_POINTS:
        eaten = meals[(first <= hours) & (hours < last)]
        planned += [(before, eaten, _KEPT_SHARE), (after, eaten + np.timedelta64(90, "m"), 0.3)]
    parts = [patient.events]
    for kind, times, share in planned:
        times = times[rng.random(len(times)) < share].astype(readings.times.dtype)
        mg_dl = np.interp(times.astype(float), readings.times.astype(float), readings.mg_dl)
        parts.append(
            Events.of(
                times,
                [kind.value] * len(times),
                (mg_dl * rng.normal(1, _METER_ERROR, len(times))).round(),
            )
        )
        if share == _KEPT_SHARE:
            parts.append(
                Events.of(
                    times, [EventKind.STRESS.value] * len(times), rng.integers(1, 4, len(times))
                )
            )
    return Events.join(parts)


def unkept_entries(patient: SimulatedPatient) -> Events:
    """What a diary would add to the log of a patient who keeps none, on their sensor's days."""
    entries = keep_diary(patient, seed=0).without(patient.events)
    return entries[np.isin(entries.times.astype("datetime64[D]"), patient.readings.dates)]
