"""A model's verdicts on a patient's days, with the settings that they were made under."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from glucose_core.detection.assessment import DayAssessment, assess, unassessed
from glucose_core.detection.calibration import DEFAULT_FALSE_ALARM_RATE
from glucose_core.detection.detector import MIN_BASELINE_DAYS, ModelName, fit_detector
from glucose_core.period import Period
from glucose_core.review.patient import Patient


@dataclass(frozen=True, eq=False)
class Scoring:
    model: ModelName
    false_alarm_rate: float
    threshold: float | None
    """None where there are too few days to learn from."""
    days: list[DayAssessment]

    @classmethod
    def fresh(
        cls,
        patient: Patient,
        period: Period,
        model: ModelName = ModelName.PERSONAL,
        false_alarm_rate: float = DEFAULT_FALSE_ALARM_RATE,
    ) -> Self:
        """Fit the model now, and score the period's days."""
        days = patient.grid.between(np.datetime64(period.first), np.datetime64(period.last))
        if len(patient.baseline) < MIN_BASELINE_DAYS:
            return cls(model, false_alarm_rate, None, unassessed(days))
        detector = fit_detector(patient.baseline, model)
        threshold = detector.threshold(false_alarm_rate)
        return cls(model, false_alarm_rate, threshold, assess(detector, days, threshold))
