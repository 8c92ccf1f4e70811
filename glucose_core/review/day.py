"""One day of a review: the model's verdict, the safety limits and the clinician's mark."""

from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np

from glucose_core.detection.assessment import DayAssessment
from glucose_core.detection.detector import ModelName
from glucose_core.metrics.safety import SafetyMark
from glucose_core.review.marks import Mark, Seen, SeenDanger, Verdict
from glucose_core.review.patient import Patient

REOPENED = "Worse readings have arrived since this day was marked."

# As a share of the threshold. Ordinary readings that finish a day move its score by less.
_CLEARLY_WORSE_SCORE = 0.2


@dataclass(frozen=True, eq=False)
class ReviewedDay:
    assessment: DayAssessment
    safety: list[SafetyMark]
    readings: int
    model: ModelName
    mark: Mark | None

    @classmethod
    def of(cls, patient: Patient, day: DayAssessment, model: ModelName) -> Self:
        readings = len(patient.readings.on(np.datetime64(day.date)))
        safety = patient.safety.get(day.date, [])
        return cls(day, safety, readings, model, patient.day_marks.get(day.date))

    @property
    def date(self) -> date:
        return self.assessment.date

    @property
    def limits(self) -> tuple[str, ...]:
        """The worst tier reached on each side, such as ("prolonged low", "high")."""
        tiers = []
        for side, low in (("low", True), ("high", False)):
            if events := [mark.episode for mark in self.safety if mark.low == low]:
                tiers.append(f"prolonged {side}" if any(e.prolonged for e in events) else side)
        return tuple(tiers)

    @property
    def seen(self) -> Seen:
        """What a mark that is made on this view of the day covers."""
        day = self.assessment
        return Seen(
            self.readings,
            tuple(SeenDanger.of(mark.episode) for mark in self.safety),
            self.model,
            {day.date: day.score} if day.flagged and day.score is not None else {},
        )

    @property
    def reopened(self) -> bool:
        """Whether the day was marked, and something worse has arrived since."""
        if self.mark is None:
            return False
        seen = self.mark.seen
        if not all(seen.covers(mark.episode) for mark in self.safety):
            return True
        return self.readings > seen.readings and self.is_more_unusual_than(seen)

    @property
    def verdict(self) -> Verdict | None:
        """The mark's verdict, for as long as it holds."""
        return self.mark.verdict if self.mark and not self.reopened else None

    @property
    def mark_text(self) -> str:
        if self.mark is None:
            return ""
        if self.reopened:
            return f"Reopened. {REOPENED}"
        return f"Marked: {self.mark.verdict}."

    def is_more_unusual_than(self, seen: Seen) -> bool:
        score, threshold = self.assessment.score, self.assessment.threshold
        if score is None or threshold is None or not self.assessment.flagged:
            return False
        if self.date not in seen.unusual_scores:
            return True
        margin = _CLEARLY_WORSE_SCORE * abs(threshold)
        return seen.model is self.model and score < seen.unusual_scores[self.date] - margin
