"""Real time: what a clock that was never reset would have shown.

It is for lengths and for order, within one set of times. Where no offset from UTC is known, or all
are the same, it is the wall clock.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from glucose_core.arrays import FloatArray, TimeArray

_MINUTE = np.timedelta64(60, "s")


def as_duration(minutes: FloatArray) -> NDArray[np.timedelta64]:
    """Minutes as NumPy durations, in which NaN becomes zero."""
    return (np.nan_to_num(minutes) * 60).astype("timedelta64[s]")


def offsets_differ(offset_minutes: FloatArray) -> bool:
    """Whether the known offsets show more than one clock."""
    known = offset_minutes[np.isfinite(offset_minutes)]
    return bool((known != known[:1]).any())


def real_times(times: TimeArray, offset_minutes: FloatArray) -> TimeArray:
    """The real time of each wall-clock time, which may come in any order."""
    if not offsets_differ(offset_minutes):
        return times
    order = np.argsort(times, kind="stable")
    moved_minutes = np.empty(len(times))
    moved_minutes[order] = _clock_changes(times[order], offset_minutes[order]).cumsum()
    return times - as_duration(moved_minutes)


def _clock_changes(times: TimeArray, offset_minutes: FloatArray) -> FloatArray:
    """By how many minutes the clock was moved just before each time, in wall-clock order.

    Among times with no known offset, a change is put in the longest pause. If that is too short to
    hold it, the wall clock is followed instead, since a guess could cut an episode in two.
    """
    changes, known = np.zeros(len(times)), np.flatnonzero(np.isfinite(offset_minutes))
    for n in np.flatnonzero(np.diff(offset_minutes[known])):
        before, after = known[n], known[n + 1]
        change = offset_minutes[after] - offset_minutes[before]
        pauses = np.diff(times[before : after + 1]) / _MINUTE
        is_within_repeated_hours = pauses.sum() <= abs(change)
        if is_within_repeated_hours or pauses.max() > abs(change):
            changes[before + 1 + pauses.argmax()] = change
    return changes


@dataclass(frozen=True, eq=False)
class ClockMap:
    """Converts any moment between the clocks, as they stood at the last known moment before it."""

    wall: TimeArray
    real: TimeArray
    """The same moments as `wall`. Both are in real order."""

    @classmethod
    def of(cls, wall: TimeArray, real: TimeArray) -> Self:
        order = np.argsort(real, kind="stable")
        return cls(wall[order], real[order])

    def to_wall(self, real: TimeArray) -> TimeArray:
        return _converted(real, self.real, self.wall)

    def to_real(self, wall: TimeArray) -> TimeArray:
        """Wall-clock times in real time. One that came twice is taken for its first pass."""
        is_first_pass = self.wall == np.maximum.accumulate(self.wall)
        return _converted(wall, self.wall[is_first_pass], self.real[is_first_pass])


def _converted(times: TimeArray, on_own_clock: TimeArray, on_other_clock: TimeArray) -> TimeArray:
    if not len(on_own_clock):
        return times
    latest = (on_own_clock.searchsorted(times, "right") - 1).clip(min=0)
    return times + (on_other_clock[latest] - on_own_clock[latest])
