"""Telling the same reading twice from two readings."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from glucose_core.arrays import BoolArray, IntArray, nearest
from glucose_core.record.readings import Readings

_SAME_READING_SECONDS = 150
_MIN_SHARED_READINGS = 12
# Two sensors on one person differ by about 10%.
_DIFFERENT_PEOPLE_SHARE = 0.2


def echoes(readings: Readings) -> BoolArray:
    """A second uploader's copies: readings that come in tight groups of like values, over and over.

    A one-minute sensor makes one long group, and a scan is a one-off.
    """
    if not len(readings):
        return np.zeros(0, dtype=bool)
    mg_dl = readings.mg_dl
    leads, starts, sizes, tight = _groups(readings)
    spread = np.maximum.reduceat(mg_dl, starts) - np.minimum.reduceat(mg_dl, starts)
    copied = np.zeros(len(starts), dtype=bool)
    # Uploaders that smooth differently give close values, which takes longer to be sure of.
    for in_a_row, alike in ((3, spread <= 1), (12, spread <= 0.1 * mg_dl[starts])):
        sure = ndimage.binary_opening(tight & alike, np.ones(in_a_row, dtype=bool))
        copied |= ndimage.binary_dilation(sure, iterations=in_a_row) & tight & alike
    return np.repeat(copied, sizes) & ~leads & ~readings.in_repeated_hour


def in_pairs(readings: Readings) -> BoolArray:
    """The later of two readings that come close together over and over, whatever their values."""
    if not len(readings):
        return np.zeros(0, dtype=bool)
    leads, _, sizes, tight = _groups(readings)
    paired = ndimage.binary_opening(tight, np.ones(_MIN_SHARED_READINGS, dtype=bool))
    return np.repeat(paired, sizes) & ~leads & ~readings.in_repeated_hour


def _groups(readings: Readings) -> tuple[BoolArray, IntArray, IntArray, BoolArray]:
    """Which readings lead a group; then each group's start, size, and whether it is tight."""
    seconds = readings.times.astype(float)
    leads = np.diff(seconds, prepend=-np.inf) > _SAME_READING_SECONDS
    starts = np.flatnonzero(leads)
    sizes = np.diff(starts, append=len(readings))
    lengths = np.maximum.reduceat(seconds, starts) - seconds[starts]
    return leads, starts, sizes, (sizes > 1) & (lengths <= _SAME_READING_SECONDS)


def new_only(known: Readings, incoming: Readings) -> Readings:
    """The incoming readings that are not already there, at the same moment or close to it."""
    if not len(known) or not len(incoming):
        return incoming
    _, seconds_off = nearest(known.times, incoming.times)
    steps = np.diff(incoming.times).astype(float)
    own_spacing = np.minimum(np.r_[np.inf, steps], np.r_[steps, np.inf])
    there = seconds_off <= np.minimum(own_spacing / 2, _SAME_READING_SECONDS)
    # In the repeated hour, a known reading at the same moment may be from the other pass.
    for row in np.flatnonzero(there & incoming.in_repeated_hour):
        around = np.abs((known.times - incoming.times[row]).astype(float)) <= _SAME_READING_SECONDS
        there[row] = (np.abs(known.mg_dl[around] - incoming.mg_dl[row]) <= 1).any()
    return incoming[~there]


def merge(parts: Sequence[Readings]) -> Readings:
    """Where two parts hold the same reading, the earlier part's is kept."""
    parts = [part for part in parts if len(part)]
    if not parts:
        return Readings.of([], [])
    reach = np.timedelta64(_SAME_READING_SECONDS + 1, "s")
    starts = np.array([part.times[0] - reach for part in parts])
    stops = np.array([part.times[-1] + reach for part in parts])
    kept: list[Readings] = []
    for n, part in enumerate(parts):
        # Only the parts that overlap it in time, so that many imports do not cost their square.
        beside = np.flatnonzero((starts[:n] < stops[n]) & (starts[n] < stops[:n]))
        known = [kept[other].between(starts[n].item(), stops[n].item()) for other in beside]
        kept.append(new_only(Readings.join(known), part) if known else part)
    return Readings.join(kept)


def disagreement(known: Readings, incoming: Readings) -> float | None:
    """How far apart the two are at the same moments, as a share, if too far for one person."""
    if not len(known) or not len(incoming):
        return None
    closest, seconds_off = nearest(known.times, incoming.times)
    shared = seconds_off <= 3 * _SAME_READING_SECONDS
    if shared.sum() < _MIN_SHARED_READINGS:
        return None
    ratio = incoming.mg_dl[shared] / known.mg_dl[closest[shared]]
    apart = float(np.expm1(np.abs(np.log(ratio)).mean()))
    return apart if apart > _DIFFERENT_PEOPLE_SHARE else None
