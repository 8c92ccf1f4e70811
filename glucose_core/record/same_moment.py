"""When two like events happened at one moment, although their clocks may differ."""

import numpy as np

from glucose_core.arrays import BoolArray, FloatArray, IntArray, TimeArray, nearest
from glucose_core.record.real_time import offsets_differ

# Longer than any record, so that times which are moved by it meet no others.
_AEON_SECONDS = 1e11
_DAY_SECONDS = 86_400


def comparable_seconds(
    times: TimeArray, offset_minutes: FloatArray, groups: IntArray, reach_seconds: int
) -> FloatArray:
    """A number for each event. Within a group of like events, their difference is the time between.

    Two events with offsets are compared in UTC, and any other two on the wall clock.
    """
    wall = times.astype(float)
    if not offsets_differ(offset_minutes):
        return wall
    keys = groups * _AEON_SECONDS + wall
    offsets = np.where(
        _misplaced(wall, offset_minutes, keys, reach_seconds), np.nan, offset_minutes
    )
    known, unknown = np.flatnonzero(np.isfinite(offsets)), np.flatnonzero(np.isnan(offsets))
    if len(known):
        known = known[np.argsort(keys[known], kind="stable")]
        closest, seconds_off = nearest(keys[known], keys[unknown])
        offsets[unknown] = np.where(seconds_off <= reach_seconds, offsets[known[closest]], np.nan)
    return np.where(np.isnan(offsets), wall + _AEON_SECONDS, wall - 60 * offsets)


def _misplaced(
    wall: FloatArray, offset_minutes: FloatArray, keys: FloatArray, reach_seconds: int
) -> BoolArray:
    """The events that come again with another offset because a file was given the wrong zone.

    A clock that goes back an hour repeats only that hour, so such pairs cannot go on for longer.
    """
    order = np.argsort(keys, kind="stable")
    moved_seconds = 60 * np.abs(np.diff(offset_minutes[order]))
    pairs = np.flatnonzero((np.diff(keys[order]) <= reach_seconds) & (moved_seconds > 0))
    pairs = pairs[np.argsort(wall[order[pairs]])]
    breaks = np.flatnonzero(np.diff(wall[order[pairs]]) > 2 * _DAY_SECONDS) + 1
    misplaced = np.zeros(len(wall), dtype=bool)
    for run in np.split(pairs, breaks):
        if len(run) and np.ptp(wall[order[run]]) > moved_seconds[run].max() + reach_seconds:
            misplaced[order[np.r_[run, run + 1]]] = True
    return misplaced
