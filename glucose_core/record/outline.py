"""A record's days at a glance: enough to say where a period ends and what can be scored."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

import numpy as np

from glucose_core.arrays import BoolArray, IntArray, TimeArray
from glucose_core.record.days import DayGrid
from glucose_core.record.readings import Readings

_FAR_DAYS = 30
# Readings far after the rest are the patient's own if there are hours of them, or if they are new.
_ENOUGH_READINGS, _NEW_DAYS = 24, 2


@dataclass(frozen=True, eq=False)
class Outline:
    dates: TimeArray
    """Every day that has a reading."""
    usable_dates: TimeArray
    last_day: date | None
    """The day of the latest reading, leaving out any from the future or far after all the rest."""

    @classmethod
    def of(cls, readings: Readings, grid: DayGrid, today: date) -> Self:
        counts = np.unique(readings.dates, return_counts=True)[1]
        return cls.of_days(grid.dates, counts, grid.usable, today)

    @classmethod
    def of_days(cls, dates: TimeArray, readings: IntArray, usable: BoolArray, today: date) -> Self:
        return cls(dates, dates[usable], _last_day(dates, readings, today))

    @property
    def days_ignored(self) -> list[date]:
        """The days after `last_day`, whose dates are probably mistyped."""
        return (
            self.dates[self.dates > np.datetime64(self.last_day)].tolist() if self.last_day else []
        )


def _last_day(dates: TimeArray, readings: IntArray, today: date) -> date | None:
    if not len(dates):
        return None
    # The patient's clock may be a day ahead of this machine's.
    tomorrow = np.datetime64(today + timedelta(days=1))
    so_far = int(dates.searchsorted(tomorrow, "right")) or len(dates)
    starts = np.flatnonzero(np.diff(dates[:so_far]) > np.timedelta64(_FAR_DAYS, "D")) + 1
    stop = so_far
    for start in starts[::-1].tolist():
        is_new = abs((today - dates[stop - 1].item()).days) <= _NEW_DAYS
        if is_new or readings[start:stop].sum() >= min(_ENOUGH_READINGS, readings[:start].sum()):
            break
        stop = start
    return dates[stop - 1].item()
