"""The joint model's verdict on each day, in words."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from glucose_core.detection import windows
from glucose_core.detection.detector import Detector
from glucose_core.detection.vitals.model import (
    STEP_MINUTES,
    VITALS,
    WINDOW_STEPS,
    JointModel,
    VitalDays,
)
from glucose_core.record.days import clock
from glucose_core.record.units import Unit


@dataclass(frozen=True)
class JointVerdict:
    date: date
    score: float
    flagged: bool
    start_minute: int
    means: tuple[float, ...]
    """The mean of each signal over the least likely three hours."""

    def sentence(self, unit: Unit) -> str:
        glucose, *vitals = self.means
        values = [f"glucose {unit.text(glucose)}"] if np.isfinite(glucose) else []
        values += [
            f"{kind.label.lower()} {mean:.0f} {kind.unit}"
            for kind, mean in zip(VITALS, vitals, strict=True)
            if np.isfinite(mean)
        ]
        end = self.start_minute + WINDOW_STEPS * STEP_MINUTES
        return (
            f"From {clock(self.start_minute)} to {clock(end)}, these were unlike the baseline when "
            f"taken together: {', '.join(values)} on average."
        )


def assess_jointly(
    detector: Detector[JointModel], days: VitalDays, threshold: float
) -> list[JointVerdict]:
    """The joint model's verdict on each usable day that has a vital sign, in date order."""
    days, verdicts = days[days.usable].with_vitals, []
    for rows, model in detector.split(days):
        own = days[rows]
        for when, signals, scores in zip(
            own.dates.tolist(), own.signals, model.window_scores(own), strict=True
        ):
            start = int(scores.argmin())
            means = windows.pooled(signals[start : start + WINDOW_STEPS].T, WINDOW_STEPS).ravel()
            score = float(scores[start])
            verdicts.append(
                JointVerdict(
                    when, score, score < threshold, start * STEP_MINUTES, tuple(means.tolist())
                )
            )
    return sorted(verdicts, key=lambda verdict: verdict.date)
