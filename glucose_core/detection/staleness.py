"""Noticing that a baseline no longer describes the patient."""

from dataclasses import dataclass

import numpy as np

from glucose_core.detection.detector import BASELINE_DAYS, Detector, Scorer
from glucose_core.record.days import DayGrid

_RECENT_DAYS = 14
# A test at its own fixed rate, so that moving the threshold does not make a baseline stale.
_TEST_RATE = 0.1
# Were days independent, six in 14 would come about once in 700 tries.
_TOO_MANY = 6
_MAX_AGE_DAYS = 120


@dataclass(frozen=True, eq=False)
class StaleBaseline:
    reason: str
    newer: DayGrid


def check_baseline(detector: Detector[Scorer], days: DayGrid) -> StaleBaseline | None:
    """Why the baseline is stale, with a newer one to use instead. None while it still fits."""
    usable = days[days.usable]
    recent = usable[usable.dates > detector.baseline.dates[-1]][-_RECENT_DAYS:]
    if len(recent) < _RECENT_DAYS:
        return None
    unlike = int((detector.score(recent) < detector.threshold(_TEST_RATE)).sum())
    age_days = (recent.dates[-1] - detector.baseline.dates[-1]) // np.timedelta64(1, "D")
    if unlike >= _TOO_MANY:
        reason = f"{unlike} of the last {_RECENT_DAYS} days are unlike the baseline."
    elif age_days > _MAX_AGE_DAYS:
        reason = f"The baseline ended {age_days} days before the latest reading."
    else:
        return None
    return StaleBaseline(reason, usable[-BASELINE_DAYS:])
