"""The numbers that days can be compared by: each detector's score, and the personal HMM's own."""

from collections import defaultdict
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from glucose_core.arrays import FloatArray
from glucose_core.detection.calibration import Prior
from glucose_core.detection.detector import DayModel, Detector, ModelName, Scorer
from glucose_core.detection.scoring import Scoring
from glucose_core.record.days import DayGrid


class Measure(StrEnum):
    PERSONAL_SCORE = "score"
    PERSONAL_LIKELIHOOD = "hmm"
    CLASSIC_LIKELIHOOD = "classic"

    @classmethod
    def flagged_by(cls, model: ModelName) -> "Measure":
        """The number that this model flags days by."""
        return cls.PERSONAL_SCORE if model is ModelName.PERSONAL else cls.CLASSIC_LIKELIHOOD

    @property
    def model(self) -> ModelName:
        return ModelName.CLASSIC if self is Measure.CLASSIC_LIKELIHOOD else ModelName.PERSONAL

    @property
    def flags_days(self) -> bool:
        """Whether it is a detector's own score. No other has a threshold to save."""
        return self is Measure.flagged_by(self.model)

    @property
    def prior(self) -> Prior | None:
        return self.model.score_prior if self.flags_days else None

    @property
    def label(self) -> str:
        return {
            Measure.PERSONAL_SCORE: "Personal score",
            Measure.PERSONAL_LIKELIHOOD: "HMM log-likelihood",
            Measure.CLASSIC_LIKELIHOOD: "Classic log-likelihood",
        }[self]

    @property
    def meaning(self) -> str:
        return {
            Measure.PERSONAL_SCORE: "Personal score (log of combined tail probabilities)",
            Measure.PERSONAL_LIKELIHOOD: "Log-likelihood under the personal model's HMM",
            Measure.CLASSIC_LIKELIHOOD: "Log-likelihood under the classic model",
        }[self]

    def scorer(self, judge: Scoring | Detector[DayModel]) -> Scorer:
        """Make a scorer that gives this number for any days. `judge` must be of its model."""
        return judge if self.flags_days else _Likelihoods(judge)


@dataclass(frozen=True, eq=False)
class _Likelihoods:
    """Each day's log-likelihood under the very model that would score it, which has not seen it."""

    judge: Scoring | Detector[DayModel]

    def score(self, days: DayGrid) -> FloatArray:
        rows_by_detector = defaultdict(list)
        for row in np.flatnonzero(days.usable).tolist():
            if isinstance(self.judge, Detector):
                rows_by_detector[self.judge].append(row)
            elif detector := self.judge.detector_for(days.dates[row].item()):
                rows_by_detector[detector].append(row)
        found = np.full(len(days), np.nan)
        for detector, rows in rows_by_detector.items():
            for chosen, model in detector.split(days[rows]):
                own = np.array(rows)[chosen]
                found[own] = model.log_likelihood(days[own])
        return found
