"""One patient's sensor readings."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from glucose_core.arrays import BoolArray, FloatArray, IntArray, TimeArray
from glucose_core.errors import InvalidSettingError
from glucose_core.record.columns import TimedColumns
from glucose_core.record.real_time import real_times

Values = TypeVar("Values", bound=NDArray[Any])


@dataclass(frozen=True, eq=False)
class Readings(TimedColumns):
    """One patient's glucose readings, in mg/dL and in order on their wall clock.

    Build them with `Readings.of`, or take them from `read_file`. Every field is an array of shape
    (readings,). Indexing with a slice or a mask gives other `Readings`.
    """

    times: TimeArray
    """The local time of each reading, as datetime64[s] with no zone."""
    mg_dl: FloatArray
    at_limit: BoolArray
    """Whether the sensor could not measure further, so that the true value is this or beyond it."""
    in_repeated_hour: BoolArray
    """Whether the wall clock ran through this time twice. Only an offset tells the passes apart."""
    offset_minutes: FloatArray = field(default_factory=lambda: np.zeros(0))
    """How far the wall clock was ahead of UTC at each reading. NaN where that is not known."""

    def __post_init__(self) -> None:
        if len(self.offset_minutes) != len(self.times):
            object.__setattr__(self, "offset_minutes", np.full(len(self.times), np.nan))

    @classmethod
    def of(
        cls,
        times: ArrayLike,
        mg_dl: ArrayLike,
        *,
        at_limit: ArrayLike = False,
        in_repeated_hour: ArrayLike = False,
        offset_minutes: ArrayLike = np.nan,
    ) -> Self:
        """Readings from local times and values, in any order.

        Args:
            times: Wall-clock times with no zone, of shape (n,): datetimes or ISO 8601 text.
            mg_dl: Glucose in mg/dL, of shape (n,). NaN is a gap, and is dropped.
            at_limit: Which readings are at the sensor's limit. This and the next two are one value
                for all, or of shape (n,).
            in_repeated_hour: Which lie in an hour that the clock ran twice.
            offset_minutes: How far the wall clock was ahead of UTC, or NaN if not known.

        Raises:
            InvalidSettingError: The shapes differ, or a value is not above 0.
        """
        stamps = np.asarray(times, dtype="datetime64[s]")
        values = np.asarray(mg_dl, dtype=float)
        if stamps.ndim != 1 or stamps.shape != values.shape:
            raise InvalidSettingError(
                f"Times and values must be two lists of one length, not of shapes {stamps.shape} "
                f"and {values.shape}."
            )
        if (values <= 0).any():
            raise InvalidSettingError("Glucose must be above 0 mg/dL. Write a gap as NaN.")
        order = np.argsort(stamps, kind="stable")
        order = order[np.isfinite(values[order]) & ~np.isnat(stamps[order])]
        limits, repeated = (
            np.broadcast_to(np.asarray(mark, dtype=bool), stamps.shape)
            for mark in (at_limit, in_repeated_hour)
        )
        offsets = np.broadcast_to(np.asarray(offset_minutes, dtype=float), stamps.shape)
        return cls(stamps, values, limits, repeated, offsets)[order]

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, which: BoolArray | IntArray | slice) -> Self:
        return type(self)(
            self.times[which],
            self.mg_dl[which],
            self.at_limit[which],
            self.in_repeated_hour[which],
            self.offset_minutes[which],
        )

    @property
    def dates(self) -> TimeArray:
        return self.times.astype("datetime64[D]")

    @property
    def hours(self) -> FloatArray:
        """The time of day of each reading, from 0 up to 24."""
        return (self.times - self.dates) / np.timedelta64(1, "h")

    @property
    def real_times(self) -> TimeArray:
        """Each reading's time on a clock that was never reset, for measuring lengths."""
        return real_times(self.times, self.offset_minutes)

    @property
    def real_order(self) -> IntArray:
        """The readings' positions, in the order in which they were taken."""
        return np.argsort(self.real_times, kind="stable")

    def in_real_time(self) -> "Readings":
        """The same readings with their real times in place of the wall clock's."""
        order_is_lost = self.in_repeated_hour & np.isnan(self.offset_minutes)
        return Readings(self.real_times, self.mg_dl, self.at_limit, order_is_lost)[self.real_order]

    def judged_in_real_time(self, judge: Callable[["Readings"], Values]) -> Values:
        """What `judge` makes of each reading when it sees them in real time."""
        values = judge(self.in_real_time())
        values[self.real_order] = values.copy()
        return values

    @property
    def spacing_minutes(self) -> float:
        """The median time between readings; NaN for a single one."""
        steps = np.diff(np.sort(self.real_times)) / np.timedelta64(1, "m")
        return float(np.median(steps)) if len(steps) else float("nan")

    def on(self, date: np.datetime64) -> Self:
        """The readings of one day."""
        start, stop = np.searchsorted(self.times, [date, date + np.timedelta64(1, "D")])
        return self[start:stop]

    def between(self, start: datetime, stop: datetime) -> Self:
        """The readings from `start` up to, and not including, `stop`."""
        first, last = self.times.searchsorted(np.array([start, stop], dtype=self.times.dtype))
        return self[first:last]
