"""Which of a patient's days a model may learn from."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from glucose_core.arrays import TimeArray
from glucose_core.detection.schedule import Schedule
from glucose_core.review.marks import Verdict


def schedule_of(
    usable_dates: TimeArray, verdicts: Mapping[date, Verdict], chosen: tuple[date, ...] | None
) -> Schedule:
    """Schedule the baselines, without the days marked as a real event or a sensor problem."""
    if anomalous := [day for day, verdict in verdicts.items() if verdict.is_anomalous]:
        usable_dates = np.setdiff1d(usable_dates, np.array(anomalous, dtype="datetime64[D]"))
    return Schedule.of(usable_dates, chosen)
