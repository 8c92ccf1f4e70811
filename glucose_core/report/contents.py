"""What every form of the report says. It is a review, put in one unit and dated."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Self

from glucose_core.errors import TooFewDaysError
from glucose_core.metrics.scorecard import Row, scorecard
from glucose_core.metrics.summary import Summary
from glucose_core.review.digest import Digest
from glucose_core.review.findings import Section, sections
from glucose_core.review.review import Review
from glucose_core.units import Unit

DISCLAIMER = "GlucoDay supports a review. It is not a medical device and never suggests a dose."


@dataclass(frozen=True, eq=False)
class Report:
    review: Review
    summary: Summary
    unit: Unit
    made_on: date

    @classmethod
    def of(cls, review: Review, unit: Unit, made_on: date) -> Self:
        if review.summary is None:
            raise TooFewDaysError(
                f"There are no readings from {review.period.first} to {review.period.last}. End "
                "the period at the latest reading, or import newer ones."
            )
        return cls(review, review.summary, unit, made_on)

    @property
    def title(self) -> str:
        patient = self.review.patient
        return f"{patient.name} (simulated)" if patient.simulated else patient.name

    @property
    def subtitle(self) -> str:
        return f"{self.review.period.label}. Targets: {self.review.targets.label.lower()}."

    @property
    def previous_label(self) -> str:
        days = self.review.period.days
        return "Previous day" if days == 1 else f"Previous {days} days"

    @cached_property
    def attention(self) -> str:
        """The reasons that the patient list gives."""
        reasons = Digest.of(self.review).reasons(self.made_on, self.unit)
        return f"{'; '.join(reasons)}." if reasons else "Nothing."

    @cached_property
    def sections(self) -> list[Section]:
        return sections(self.review, self.unit)

    @cached_property
    def rows(self) -> list[Row]:
        return scorecard(self.summary, self.review.previous, self.review.targets, self.unit)
