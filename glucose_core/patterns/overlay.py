"""A pattern's days, laid over each other."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Self

import numpy as np

from glucose_core.arrays import FloatArray
from glucose_core.patterns.observed import Observed
from glucose_core.patterns.pattern import Pattern
from glucose_core.record.days import MINUTES_PER_DAY, SLOTS_PER_DAY

_LEAD_IN_HOURS, _LEAD_OUT_HOURS = 4, 2


@dataclass(frozen=True, eq=False)
class Overlay:
    hours: FloatArray
    """The hour of each point.

    They span 24, from midnight unless that would cut off the pattern or what led up to it.
    """
    shaded_hours: tuple[float, float] | None
    shown: dict[date, FloatArray]
    """The curve of each day on which the pattern came, in mg/dL."""
    others: dict[date, FloatArray]

    @classmethod
    def of(cls, pattern: Pattern, seen: Observed) -> Self:
        first_hour, shaded = 0, None
        if pattern.hours:
            start = pattern.hours.start_minute / 60
            shaded = start, start + pattern.hours.minutes / 60
            if shaded[0] < _LEAD_IN_HOURS:
                first_hour = -6
            elif shaded[1] > 24 - _LEAD_OUT_HOURS:
                first_hour = 12 if shaded[1] > 28 else 6
        offset = timedelta(hours=first_hour)
        # The rows are labelled by the day that an occurrence counts for, which may be the next one.
        rows = {(each.start - offset).date(): each.day for each in pattern.occurrences}

        def curve(day: date) -> FloatArray:
            return seen.curve(datetime.combine(day, time()) + offset, MINUTES_PER_DAY)

        return cls(
            first_hour + np.arange(SLOTS_PER_DAY + 1) * 24 / SLOTS_PER_DAY,
            shaded,
            {label: curve(row) for row, label in rows.items()},
            {day: curve(day) for day in seen.period.dates if day not in rows},
        )
