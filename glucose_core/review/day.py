"""One day of a review: the model's verdict, the safety limits and the clinician's mark."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Self

import numpy as np

from glucose_core.detection.assessment import DayAssessment
from glucose_core.detection.detector import ModelName
from glucose_core.metrics.safety import SafetyMark
from glucose_core.review.findings import Fact, Finding, Kind
from glucose_core.review.marks import Mark, Seen, Verdict
from glucose_core.review.patient import Patient

REOPENED = "Worse readings have arrived since this day was marked."


@dataclass(frozen=True, eq=False)
class ReviewedDay:
    patient: Patient
    assessment: DayAssessment
    safety: list[SafetyMark]
    readings: int
    model: ModelName
    mark: Mark | None

    @classmethod
    def of(cls, patient: Patient, day: DayAssessment, model: ModelName) -> Self:
        readings = len(patient.readings.on(np.datetime64(day.date)))
        safety = patient.safety.get(day.date, [])
        return cls(patient, day, safety, readings, model, patient.day_marks.get(day.date))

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
        findings = [Finding.of_danger(mark.episode) for mark in self.safety]
        if self.assessment.flagged:
            findings.append(Finding.of_unusual_day(self.assessment, self.model))
        return Seen(tuple(each.fact for each in findings), self.readings)

    @property
    def reopened(self) -> bool:
        """Whether the day was marked, and something worse has arrived since."""
        return bool(self._new_since_the_mark)

    @property
    def needs_another_look(self) -> bool:
        """Whether it is reopened by something that no other mark has seen either."""
        return not all(map(self.patient.has_seen, self._new_since_the_mark))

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

    @cached_property
    def _new_since_the_mark(self) -> list[Fact]:
        if self.mark is None:
            return []
        then = self.mark.seen
        new = [fact for fact in self.seen.facts if not then.covers(fact)]
        if self.readings > then.readings:
            return new
        # Another model or threshold can flag the very curve that was judged.
        return [fact for fact in new if fact.kind is Kind.EVENT]
