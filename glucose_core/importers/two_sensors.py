"""Keeping to one sensor at a time, and noticing history that was uploaded again."""

import numpy as np
import pandas as pd

from glucose_core.arrays import BoolArray, FloatArray, TimeArray, nearest
from glucose_core.record.readings import Readings
from glucose_core.record.real_time import real_times

_COVERED_SECONDS, _SAME_MOMENT_SECONDS = 20 * 60, 150
_MIN_OVERLAP = 6
# One sensor through two uploaders differs by no more than rounding and smoothing.
_SAME_SENSOR_SHARE = 0.03
_MOST_DEVICES = 200
_COPY_RUN, _COPY_STEP_SECONDS, _COPY_VARIES_MG_DL = 24, 16 * 60, 15
_SHIFTS_MINUTES = range(30, 14 * 60 + 1, 30)
_KEY_SPAN = 1024


def beside_kept(kept: Readings, more: Readings) -> BoolArray:
    """Which of `more` come from a second sensor while the kept readings go on, in real time."""
    real = real_times(
        np.r_[kept.times, more.times], np.r_[kept.offset_minutes, more.offset_minutes]
    )
    order = np.argsort(real[: len(kept)], kind="stable")
    return _beside_another(real[order], kept.mg_dl[order], real[len(kept) :], more.mg_dl)


def _beside_another(
    kept_times: TimeArray, kept_mg_dl: FloatArray, times: TimeArray, mg_dl: FloatArray
) -> BoolArray:
    """Which readings come from a second sensor while the kept ones, which are in order, go on."""
    if len(kept_times) < 2:
        return np.zeros(len(times), dtype=bool)
    kept, own = kept_times.astype(float), times.astype(float)
    edges, after = np.r_[-np.inf, kept, np.inf], kept.searchsorted(own)
    since, until = own - edges[after], edges[after + 1] - own
    covered = (since + until <= _COVERED_SECONDS) | (
        np.minimum(since, until) <= _SAME_MOMENT_SECONDS
    )
    if covered.sum() < _MIN_OVERLAP:
        return np.zeros(len(times), dtype=bool)
    apart = np.abs(mg_dl / np.interp(own, kept, kept_mg_dl) - 1)[covered]
    return covered & (np.median(apart) > _SAME_SENSOR_SHARE)


def second_devices(times: TimeArray, mg_dl: FloatArray, devices: pd.Series) -> BoolArray:
    """Which readings are a second device's.

    Where two read at once, the one that started first is kept.
    """
    codes, names = devices.factorize()
    dropped = np.zeros(len(times), dtype=bool)
    if not 1 < len(names) <= _MOST_DEVICES:
        return dropped
    order = np.argsort(times, kind="stable")
    is_kept = np.zeros(len(times), dtype=bool)
    for code in pd.unique(codes[order]):
        kept, own = order[is_kept[order]], codes == code
        dropped[own] = _beside_another(times[kept], mg_dl[kept], times[own], mg_dl[own])
        is_kept |= own & ~dropped
    return dropped


def copies(times: TimeArray, mg_dl: FloatArray, devices: pd.Series) -> BoolArray:
    """The readings that a busier device has too, moments apart, however seldom that happens."""
    codes, names = devices.factorize()
    found = np.zeros(len(times), dtype=bool)
    if not 1 < len(names) <= _MOST_DEVICES:
        return found
    order = np.argsort(times, kind="stable")
    busiest, *others = np.argsort(-np.bincount(codes), kind="stable")
    is_kept = codes == busiest
    for code in others:
        kept, own = order[is_kept[order]], codes == code
        closest, seconds_apart = nearest(times[kept], times[own])
        is_alike = np.isclose(mg_dl[own], mg_dl[kept[closest]], rtol=_SAME_SENSOR_SHARE)
        found[own] = is_alike & (seconds_apart < _SAME_MOMENT_SECONDS)
        is_kept |= own & ~found
    return found


def shifted_copy(times: TimeArray, mg_dl: FloatArray) -> tuple[np.datetime64, int] | None:
    """The start of a stretch whose very values come again later, and how many minutes later."""
    keys = np.unique(times.astype(np.int64) * _KEY_SPAN + mg_dl.round().astype(np.int64))
    for minutes in _SHIFTS_MINUTES if len(keys) >= 2 * _COPY_RUN else ():
        later = keys + 60 * minutes * _KEY_SPAN
        again = keys[keys[keys.searchsorted(later).clip(max=len(keys) - 1)] == later]
        seconds, values = np.divmod(again, _KEY_SPAN)
        if len(again) < _COPY_RUN:
            continue
        # Values match by chance now and then, but not at a sensor's steady beat for hours.
        steps = np.diff(seconds)
        is_steady = (np.abs(np.diff(steps)) <= 60) & (steps[1:] <= _COPY_STEP_SECONDS)
        steady_so_far = np.r_[0, np.cumsum(is_steady)]
        width = _COPY_RUN - 2
        for first in np.flatnonzero(steady_so_far[width:] - steady_so_far[:-width] == width)[
            ::width
        ]:
            if np.ptp(values[first : first + _COPY_RUN]) >= _COPY_VARIES_MG_DL:
                return np.datetime64(int(seconds[first]), "s"), minutes
    return None
