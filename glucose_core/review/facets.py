"""Where an event, a pattern and an unusual day are one and the same thing."""

from datetime import date, datetime, time, timedelta

from glucose_core.detection.assessment import DayAssessment
from glucose_core.metrics.safety import Danger
from glucose_core.patterns.pattern import Pattern
from glucose_core.review.review import Review

# The fall into a low, or the climb out of it, ends where the low starts, or the other way round.
_TOUCHING = timedelta(minutes=1)


def pattern_of(danger: Danger, review: Review) -> Pattern | None:
    """The first pattern with certain hours that this event is an instance of."""
    for pattern in review.found_patterns:
        is_instance = any(danger.overlaps(each.start, each.end) for each in pattern.occurrences)
        if pattern.hours and pattern.kind.is_low == danger.low and is_instance:
            return pattern
    return None


def unusual_days_of(danger: Danger, review: Review) -> list[date]:
    """The days that are flagged for this event, and for nothing else."""
    days = (day.assessment for day in review.unusual_days if day.date in danger.dates)
    return [day.date for day in days if _is_flagged_for(day, danger)]


def _is_flagged_for(day: DayAssessment, danger: Danger) -> bool:
    midnight = datetime.combine(day.date, time())
    return bool(day.findings) and all(
        not cause.pattern.is_sensor_fault
        and danger.overlaps(
            midnight + timedelta(minutes=cause.start_minute) - _TOUCHING,
            midnight + timedelta(minutes=cause.end_minute) + _TOUCHING,
        )
        for cause in day.findings
    )
