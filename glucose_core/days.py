"""The day grid: a row for each date, a column for each five minutes, NaN for a gap."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from glucose_core.arrays import BoolArray, FloatArray, IntArray, TimeArray
from glucose_core.readings import Readings

MINUTES_PER_DAY = 24 * 60
SLOT_MINUTES = 5
SLOTS_PER_DAY = MINUTES_PER_DAY // SLOT_MINUTES
MIN_COVERAGE = 0.7
# Half-hourly readings, or a 15-minute sensor that skips one, plus a slot for clock jitter.
MAX_BRIDGED_SLOTS = 7


@dataclass(frozen=True, eq=False)
class DayGrid:
    """Days as rows. A row depends on the readings of its own date alone."""

    dates: TimeArray
    mg_dl: FloatArray
    """(days, slots). Slots between readings that are close together are interpolated."""
    measured: BoolArray
    """(days, slots). The slot holds a reading, rather than an interpolation or a gap."""
    at_limit: BoolArray
    """(days, slots). The slot holds a reading at the sensor's limit."""

    @classmethod
    def from_readings(cls, readings: Readings) -> Self:
        dates, row = np.unique(readings.dates, return_inverse=True)
        slot = (readings.times - readings.dates) // np.timedelta64(SLOT_MINUTES, "m")
        cell = row * SLOTS_PER_DAY + slot

        def total(weights: FloatArray | BoolArray | None) -> FloatArray:
            sums = np.bincount(cell, weights, minlength=len(dates) * SLOTS_PER_DAY)
            return sums.reshape(-1, SLOTS_PER_DAY).astype(float)

        # Two passes of one hour would look like noise, so that hour is a gap.
        count = np.where(total(readings.in_repeated_hour) > 0, 0, total(None))
        mean = total(readings.mg_dl) / np.where(count > 0, count, np.nan)
        return cls(dates, _bridge_short_gaps(mean), count > 0, total(readings.at_limit) > 0)

    def __len__(self) -> int:
        return len(self.dates)

    def __getitem__(self, rows: BoolArray | IntArray | slice | list[int]) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def coverage(self) -> FloatArray:
        """The share of each day that is not a gap."""
        return np.isfinite(self.mg_dl).mean(axis=1)

    @property
    def usable(self) -> BoolArray:
        return self.coverage >= MIN_COVERAGE

    def readings(self) -> Readings:
        """The measured slots, each as one reading at its start."""
        row, slot = np.nonzero(self.measured)
        times = self.dates[row] + slot * np.timedelta64(SLOT_MINUTES, "m")
        return Readings.of(times, self.mg_dl[row, slot], at_limit=self.at_limit[row, slot])

    def between(self, first: np.datetime64, last: np.datetime64) -> Self:
        """The days from `first` to `last`, both included."""
        return self[(self.dates >= first) & (self.dates <= last)]


def clock(minute: float) -> str:
    """Minutes since midnight as "07:30"."""
    return "{:02d}:{:02d}".format(*divmod(round(minute), 60))


def neighbours(known: BoolArray) -> tuple[IntArray, IntArray]:
    """For each slot, the nearest known slot at or before it (else -1) and at or after it (else
    the number of slots)."""
    slots = np.arange(known.shape[1])
    before = np.maximum.accumulate(np.where(known, slots, -1), axis=1)
    after = np.minimum.accumulate(np.where(known, slots, len(slots))[:, ::-1], axis=1)[:, ::-1]
    return before, after


def _bridge_short_gaps(mg_dl: FloatArray) -> FloatArray:
    before, after = neighbours(np.isfinite(mg_dl))
    left = np.take_along_axis(mg_dl, before.clip(min=0), axis=1)
    right = np.take_along_axis(mg_dl, after.clip(max=SLOTS_PER_DAY - 1), axis=1)
    # Next to midnight there is a reading on one side only.
    left, right = np.where(np.isnan(left), right, left), np.where(np.isnan(right), left, right)
    span = after - before
    line = left + (right - left) * (np.arange(SLOTS_PER_DAY) - before) / span.clip(min=1)
    return np.where(span <= MAX_BRIDGED_SLOTS, line, np.nan)
