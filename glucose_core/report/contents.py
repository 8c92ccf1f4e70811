"""What every form of the report says."""

from dataclasses import dataclass
from datetime import date
from typing import Self

from glucose_core.detection.assessment import DayAssessment
from glucose_core.detection.detector import ModelName
from glucose_core.errors import TooFewDaysError
from glucose_core.metrics.scorecard import Row, scorecard
from glucose_core.metrics.summary import Period, Summary
from glucose_core.store.patient import Patient
from glucose_core.units import Unit

DISCLAIMER = "GlucoDay supports a review. It is not a medical device and never suggests a dose."


@dataclass(frozen=True, eq=False)
class Report:
    patient: Patient
    summary: Summary
    rows: list[Row]
    days: list[DayAssessment]
    """Of the period."""
    model: ModelName
    threshold: float | None
    unit: Unit

    @classmethod
    def of(
        cls,
        patient: Patient,
        period: Period,
        days: list[DayAssessment],
        model: ModelName,
        threshold: float | None,
        unit: Unit,
    ) -> Self:
        if (summary := Summary.of(patient.readings, period)) is None:
            raise TooFewDaysError(
                f"There are no readings from {period.first} to {period.last}. End the period at "
                "the latest reading, or import newer ones."
            )
        before = Summary.of(patient.readings, period.previous)
        rows = scorecard(summary, before, patient.preset.targets, unit)
        return cls(
            patient, summary, rows, [d for d in days if d.date in period], model, threshold, unit
        )

    @property
    def title(self) -> str:
        return self.patient.name + " (simulated)" * self.patient.simulated

    @property
    def subtitle(self) -> str:
        period = self.summary.period
        return (
            f"{period.first:%d %b %Y} to {period.last:%d %b %Y} ({period.days} days). Targets: "
            f"{self.patient.preset.targets.label.lower()}."
        )

    @property
    def notable_days(self) -> list[DayAssessment]:
        """Flagged, or marked or noted by a clinician."""
        return [day for day in self.days if day.flagged or self.review_text(day.date)]

    @property
    def flags_sentence(self) -> str:
        unsafe = sum(day.date in self.patient.safety for day in self.days)
        limits = f"Days past a safety limit: {unsafe}."
        if self.threshold is None:
            return f"Too few days to learn the usual day from. {limits}"
        scored = sum(day.score is not None for day in self.days)
        flagged = sum(day.flagged for day in self.days)
        return f"Unusual days: {flagged} of {scored} ({self.model} model). {limits}"

    def notes(self, day: date) -> list[str]:
        return [
            f"{each.note} ({each.author})"
            for each in self.patient.reviews
            if each.day == day and each.note
        ]

    def review_text(self, day: date) -> str:
        verdict = self.patient.verdicts.get(day)
        return " ".join([f"Marked: {verdict}."] * bool(verdict) + self.notes(day))
