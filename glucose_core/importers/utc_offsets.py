"""The offsets from UTC of times that a file gives on the wall clock."""

from contextlib import suppress

import numpy as np
import pandas as pd

from glucose_core.arrays import BoolArray, FloatArray, TimeArray
from glucose_core.errors import GlucoDayError
from glucose_core.importers.numbers import numbers
from glucose_core.importers.options import DateOrder
from glucose_core.importers.timestamps import read_timestamps
from glucose_core.importers.wall_clock import zone
from glucose_core.record.real_time import as_duration

_MINUTE = np.timedelta64(60, "s")
_OFFSET_STEP_MINUTES, _WIDEST_OFFSET_MINUTES = 15, 14 * 60
_CLOCK_DRIFT_MINUTES = 2
_MOST_UNSTEADY_SHARE = 0.1
_ONE_NIGHT = np.timedelta64(1, "D")


def from_other_columns(entries: pd.DataFrame, order: DateOrder | None) -> FloatArray:
    """The entries' offsets, with unknown ones filled in from their "ahead" or "utc" details."""
    offsets = entries["offset"].to_numpy(float, copy=True)

    def lacking_beside(detail: str) -> BoolArray:
        if detail not in entries:
            return np.zeros(len(entries), dtype=bool)
        return np.isnan(offsets) & (entries[detail].fillna("") != "").to_numpy(bool)

    if (rows := lacking_beside("ahead")).any():
        offsets[rows] = numbers(entries["ahead"][rows])
    if (rows := lacking_beside("utc")).any():
        # A second column that cannot be read is no reason to refuse the file.
        with suppress(GlucoDayError):
            stamps = read_timestamps(entries["utc"][rows], order)
            utc = stamps.times - as_duration(stamps.offset_minutes)
            offsets[rows] = _between(entries["time"].to_numpy()[rows], utc)
    return offsets


def _between(wall: TimeArray, utc: TimeArray) -> FloatArray:
    """The offsets between two clocks. All NaN unless they keep a time zone's distance apart, since
    the second may be the time of an upload."""
    minutes = (wall - utc) / _MINUTE
    rounded = _OFFSET_STEP_MINUTES * np.round(minutes / _OFFSET_STEP_MINUTES)
    is_close = np.abs(minutes - rounded) <= _CLOCK_DRIFT_MINUTES
    offsets = np.where(is_close & (np.abs(rounded) <= _WIDEST_OFFSET_MINUTES), rounded, np.nan)
    changes = (np.diff(offsets[np.argsort(utc, kind="stable")]) != 0).sum()
    is_steady = changes <= 1 + _MOST_UNSTEADY_SHARE * len(offsets)
    return offsets if is_steady else np.full(len(offsets), np.nan)


def from_zone(entries: pd.DataFrame, timezone: str | None) -> FloatArray:
    """Each entry's offset if its clock kept to the zone.

    NaN for a time that the zone skips, and for one that it repeats unless the rows' order tells.
    """
    lacks_offset = entries["offset"].isna().to_numpy(bool)
    if timezone is None or not lacks_offset.any():
        return np.full(len(entries), np.nan)
    times = pd.DatetimeIndex(entries["time"])

    def offsets_in(is_summer: bool) -> FloatArray:
        zoned = times.tz_localize(zone(timezone), np.full(len(times), is_summer), "NaT")
        return ((times - zoned.tz_convert(None)) / _MINUTE).to_numpy(float)

    either = offsets_in(is_summer=True), offsets_in(is_summer=False)
    first_pass, second_pass = np.maximum(*either), np.minimum(*either)
    comes_twice = lacks_offset & (first_pass > second_pass)
    passes = _passes(entries, comes_twice)
    is_first = ~comes_twice | (passes == 1)
    return np.select([is_first, passes == 2], [first_pass, second_pass], np.nan)


def _passes(entries: pd.DataFrame, comes_twice: BoolArray) -> FloatArray:
    """1 or 2 for a time in a repeated hour where the rows step back once within it, else NaN."""
    passes = np.full(len(entries), np.nan)
    if not comes_twice.any():
        return passes
    times, row_numbers = entries["time"].to_numpy(), entries.index.to_numpy()
    # Some files list all their entries in one order, and others each kind by itself.
    for listed_by in (["patient", "source"], ["patient", "source", "device", "kind"]):
        for positions in entries.groupby(listed_by, sort=False).indices.values():
            rows = positions[np.argsort(row_numbers[positions], kind="stable")]
            if np.sign(np.diff(times[rows]).astype(float)).sum() < 0:
                rows = rows[::-1]
            places = np.flatnonzero(comes_twice[rows])
            nights = np.flatnonzero(np.abs(np.diff(times[rows[places]])) > _ONE_NIGHT) + 1
            for night in np.split(places, nights):
                back = np.flatnonzero(np.diff(times[rows[night]]) < np.timedelta64(0))
                if len(back) == 1 and (np.diff(night) == 1).all():
                    passes[rows[night]] = np.where(np.arange(len(night)) <= back[0], 1, 2)
    return passes
