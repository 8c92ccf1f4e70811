"""The figures that the patient list shows and sorts by."""

from typing import NamedTuple, Self

from glucose_core.metrics.bands import VERY_HIGH_MG_DL
from glucose_core.metrics.summary import Summary
from glucose_core.record.period import Period
from glucose_core.review import shortfalls
from glucose_core.review.review import Review

LOWS_DAYS = 60
"""The days over which the list gives time below range.

Lows are rare enough that two months foretell next week's better than a fortnight does.
"""


class Figures(NamedTuple):
    """One patient's figures on the list.

    All are percentages, but for the change in range, which is in points.
    """

    lows: float
    """Time below range over `LOWS_DAYS`."""
    in_range: float
    in_range_change: float | None
    highs: float
    """Time over 250 mg/dL."""
    gmi: float
    wear: float

    @classmethod
    def of(cls, review: Review) -> Self | None:
        if (now := review.summary) is None:
            return None
        goals = review.targets
        longer = Summary.of(review.patient.readings, Period(review.period.last, LOWS_DAYS)) or now
        return cls(
            longer.minutes.percent_under(goals.low_mg_dl),
            now.minutes.percent_between(goals.low_mg_dl, goals.high_mg_dl),
            shortfalls.range_change(now, review.previous, goals),
            now.minutes.percent_over(VERY_HIGH_MG_DL),
            now.gmi,
            now.wear_percent,
        )
