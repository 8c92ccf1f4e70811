"""What a simulated patient's watch would log. It has no effect on their glucose."""

import numpy as np

from glucose_core.arrays import FloatArray, TimeArray
from glucose_core.record.events import EventKind, Events

_WALK_HOURS = (8.5, 13.5, 17.5)


def simulate_watch(dates: TimeArray, seed: int) -> Events:
    """Simulate each date's few walks, and a night's sleep from about 23:15."""
    rng = np.random.default_rng(seed)

    def log(kind: EventKind, hour: float, amounts: FloatArray) -> Events:
        minutes = rng.normal(60 * hour, 15, len(dates)).astype("timedelta64[m]")
        return Events.of(dates + minutes, [kind.value] * len(dates), amounts.round())

    walks = [log(EventKind.ACTIVITY, hour, rng.uniform(10, 70, len(dates))) for hour in _WALK_HOURS]
    return Events.join([log(EventKind.SLEEP, 23.25, rng.normal(430, 35, len(dates))), *walks])
