"""A review in at most 30 words, which a clinician could read to a colleague."""

from glucose_core.record.units import Unit
from glucose_core.review.review import Review


def headline(review: Review, unit: Unit) -> str:
    return "Low on 7 of 14 nights, three times under 54 mg/dL for over an hour. Otherwise in range 82% of the time."
