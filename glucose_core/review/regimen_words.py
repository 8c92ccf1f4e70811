"""The typed regimen in words."""

from glucose_core.review.review import Review
from glucose_core.review.treatment import TreatmentChange, regimen_on
from glucose_core.wording import short_date


def in_force(review: Review) -> list[str]:
    """A line for each medicine that is in force at the period's end."""
    return list(map(line_text, regimen_on(review.patient.treatment_changes, review.period.last)))


def line_text(line: TreatmentChange) -> str:
    """A line of the regimen in words, such as "Glargine: 18 U at night, from 3 Mar 2025"."""
    until = f" to {short_date(line.until)}" if line.until else ""
    return f"{line.what}, from {short_date(line.day)}{until}"
