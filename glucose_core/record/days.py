"""The day grid: a row for each date, a column for each five minutes, NaN for a gap."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import date
from typing import Self, TypeVar, cast

import numpy as np

from glucose_core.arrays import BoolArray, FloatArray, IntArray, TimeArray
from glucose_core.record.readings import Readings

MINUTES_PER_DAY = 24 * 60
SLOT_MINUTES = 5
SLOTS_PER_DAY = MINUTES_PER_DAY // SLOT_MINUTES
MIN_COVERAGE = 0.7
# Half-hourly readings, or a 15-minute sensor that skips one, plus a slot for clock jitter.
MAX_BRIDGED_SLOTS = 7
MARGIN_MINUTES = 4 * 60
"""How much of the evening before and the night after goes with each day."""
MARGIN_SLOTS = MARGIN_MINUTES // SLOT_MINUTES
WIDE_MINUTES = MINUTES_PER_DAY + 2 * MARGIN_MINUTES

_EPOCH_ORDINAL = date(1970, 1, 1).toordinal()

Values = TypeVar("Values", bound=np.ndarray)


@dataclass(frozen=True, eq=False)
class DayGrid:
    """Readings laid out with a row for each date, and 288 columns of five minutes from midnight.

    Make one with `DayGrid.from_readings`, and choose days by indexing it with a slice, a mask or a
    list of rows. Each day also keeps the four hours either side of it, so that an event across
    midnight is seen whole.
    """

    dates: TimeArray
    """The date of each row, as (days,) of datetime64[D]. A date with no readings has no row."""
    mg_dl: FloatArray
    """Glucose in mg/dL, as (days, 288).

    Gaps of up to 35 minutes are bridged, and longer ones NaN.
    """
    measured: BoolArray
    """Whether each slot holds a reading, and not an interpolation or a gap, as (days, 288)."""
    at_limit: BoolArray
    """Whether each slot holds a reading at the sensor's limit, as (days, 288)."""
    margins_mg_dl: FloatArray | None = field(default=None, kw_only=True)
    """The evening before and then the night after, as (days, 2 * MARGIN_SLOTS), or None for
    neither.
    """
    margins_at_limit: BoolArray | None = field(default=None, kw_only=True)

    @classmethod
    def from_readings(cls, readings: Readings) -> Self:
        """The grid of these readings. Several in one slot are averaged."""
        dates, row = np.unique(readings.dates, return_inverse=True)
        slot = (readings.times - readings.dates) // np.timedelta64(SLOT_MINUTES, "m")
        cell = row * SLOTS_PER_DAY + slot

        def total(weights: FloatArray | BoolArray | None) -> FloatArray:
            sums = np.bincount(cell, weights, minlength=len(dates) * SLOTS_PER_DAY)
            return sums.reshape(-1, SLOTS_PER_DAY).astype(float)

        # Two passes of one hour would look like noise, so that hour is a gap.
        count = np.where(total(readings.in_repeated_hour) > 0, 0, total(None))
        mean = total(readings.mg_dl) / np.where(count > 0, count, np.nan)
        mg_dl, at_limit = _bridge_short_gaps(mean), total(readings.at_limit) > 0
        return cls(
            dates,
            mg_dl,
            count > 0,
            at_limit,
            margins_mg_dl=_margins(dates, mg_dl, np.nan),
            margins_at_limit=_margins(dates, at_limit, False),
        )

    @classmethod
    def stacked(cls, grids: Sequence["DayGrid"]) -> "DayGrid":
        """Several sets of days as one, without their margins. Dates may repeat."""
        names = "dates", "mg_dl", "measured", "at_limit"
        return DayGrid(*(np.concatenate([getattr(each, name) for each in grids]) for name in names))

    @classmethod
    def joined(cls, grids: Sequence["DayGrid"]) -> "DayGrid":
        """Several sets of days as one, each day with its margins. Dates may repeat."""
        return replace(
            cls.stacked(grids),
            margins_mg_dl=np.concatenate(
                [_or_missing(each.margins_mg_dl, len(each), np.nan) for each in grids]
            ),
            margins_at_limit=np.concatenate(
                [_or_missing(each.margins_at_limit, len(each), False) for each in grids]
            ),
        )

    def __len__(self) -> int:
        return len(self.dates)

    def __getitem__(self, rows: BoolArray | IntArray | slice | list[int]) -> Self:
        columns = {each.name: getattr(self, each.name) for each in fields(self)}
        return type(self)(**{name: own[rows] for name, own in columns.items() if own is not None})

    @property
    def wide_mg_dl(self) -> FloatArray:
        """Glucose with the margins, from the evening before to the night after, as (days, 384)."""
        return _widened(self.mg_dl, self.margins_mg_dl, np.nan)

    @property
    def wide_at_limit(self) -> BoolArray:
        return _widened(self.at_limit, self.margins_at_limit, False)

    def alone(self) -> Self:
        """The same days without their neighbours, for days that were not lived in a row."""
        return replace(self, margins_mg_dl=None, margins_at_limit=None)

    @property
    def coverage(self) -> FloatArray:
        """The share of each day that is not a gap, from 0 to 1, as (days,)."""
        return np.isfinite(self.mg_dl).mean(axis=1)

    @property
    def usable(self) -> BoolArray:
        """Which days have the 70% coverage that a score or a baseline needs, as (days,)."""
        return self.coverage >= MIN_COVERAGE

    def only(self, dates: Iterable[date]) -> Self:
        """The days on these dates, leaving out any that has no readings."""
        # Much quicker than having NumPy convert each date.
        numbers = [day.toordinal() - _EPOCH_ORDINAL for day in dates]
        return self[np.isin(self.dates.astype(int), numbers)]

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


def margin_steps(wide_steps: int) -> int:
    """How many steps of a widened day, at any step length, lie before its midnight."""
    return wide_steps * MARGIN_MINUTES // WIDE_MINUTES


def without_margins(wide: Values) -> Values:
    """Widened days cut back to midnight and midnight, along their second axis."""
    margin = margin_steps(wide.shape[1])
    return cast(Values, wide[:, margin:-margin])


def _margins(dates: TimeArray, values: Values, missing: float) -> Values:
    margins = np.full((len(dates), 2 * MARGIN_SLOTS), missing, dtype=values.dtype)
    before = np.flatnonzero(np.diff(dates) == np.timedelta64(1, "D"))
    margins[before + 1, :MARGIN_SLOTS] = values[before, -MARGIN_SLOTS:]
    margins[before, MARGIN_SLOTS:] = values[before + 1, :MARGIN_SLOTS]
    return cast(Values, margins)


def _or_missing(margins: Values | None, days: int, missing: float) -> Values:
    return cast(Values, np.full((days, 2 * MARGIN_SLOTS), missing)) if margins is None else margins


def _widened(values: Values, margins: Values | None, missing: float) -> Values:
    either_side = _or_missing(margins, len(values), missing)
    parts = either_side[:, :MARGIN_SLOTS], values, either_side[:, MARGIN_SLOTS:]
    return cast(Values, np.concatenate(parts, axis=1))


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
