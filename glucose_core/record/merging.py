"""Telling the same reading twice from two readings."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from glucose_core.arrays import BoolArray, FloatArray, IntArray, TimeArray, nearest
from glucose_core.record.readings import Readings
from glucose_core.record.real_time import as_duration, offsets_differ

_SAME_READING_SECONDS = 150
_SAME_VALUE_MG_DL = 1
_AT_ONCE = np.timedelta64(30, "s")
_WIDEST_CLOCK_DIFFERENCE = np.timedelta64(27, "h")
_NO_TWIN = -1
_MIN_SHARED_READINGS = 12
# Two sensors on one person differ by about 10%.
_DIFFERENT_PEOPLE_SHARE = 0.2
_CLOCK_SHIFTS_MINUTES = [minutes for minutes in range(-14 * 60, 14 * 60 + 1, 30) if minutes]
_MIN_SHIFTED_READINGS, _SHIFTED_SHARE, _TELLING_SPREAD_MG_DL = 48, 0.9, 20


def echoes(readings: Readings) -> BoolArray:
    """Which readings are a second uploader's copies: tight groups of like values, over and over.

    A one-minute sensor makes one long group, and a scan is a one-off. But no sensor reads twice
    within seconds, so that is a copy even once.
    """
    if not len(readings):
        return np.zeros(0, dtype=bool)
    mg_dl = readings.mg_dl
    leads, starts, sizes, tight = _groups(readings)
    spread = np.maximum.reduceat(mg_dl, starts) - np.minimum.reduceat(mg_dl, starts)
    lengths = readings.times[starts + sizes - 1] - readings.times[starts]
    copied = (spread <= _SAME_VALUE_MG_DL) & (lengths <= _AT_ONCE)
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
    incoming = _reconciled(known, incoming)
    return incoming[_twins(known, incoming) == _NO_TWIN]


def merge(parts: Sequence[Readings]) -> Readings:
    """Several sets of readings as one, with each reading once.

    Where two hold the same reading, the earlier set's is kept. If it has no offset, it takes the
    later one's.
    """
    parts = [part for part in parts if len(part)]
    if not parts:
        return Readings.of([], [])
    reach = np.timedelta64(_SAME_READING_SECONDS + 1, "s")
    if offsets_differ(np.concatenate([part.offset_minutes for part in parts])):
        reach += _WIDEST_CLOCK_DIFFERENCE
    starts = np.array([part.times[0] - reach for part in parts])
    stops = np.array([part.times[-1] + reach for part in parts])
    kept: list[Readings] = []
    for n in range(len(parts)):
        # Only the parts that overlap it in time, so that many imports do not cost their square.
        beside = np.flatnonzero((starts[:n] < stops[n]) & (starts[n] < stops[:n]))
        span = starts[n].item(), stops[n].item()
        known = Readings.join([parts[n][:0], *(kept[other].between(*span) for other in beside)])
        part = _reconciled(known, parts[n])
        if np.isnan(known.offset_minutes).any() and np.isfinite(part.offset_minutes).any():
            for other in beside:
                kept[other] = _with_offsets_of(part, kept[other])
            known = Readings.join([kept[other].between(*span) for other in beside])
        kept.append(new_only(known, part))
    return Readings.join(kept)


def disagreement(known: Readings, incoming: Readings) -> float | None:
    """How far apart the two are at the same moments, as a share, if too far for one person."""
    if not len(known) or not len(incoming):
        return None
    incoming = _reconciled(known, incoming)
    closest = _closest(known, incoming, 3 * _SAME_READING_SECONDS)
    shared = (closest != _NO_TWIN) & ~incoming.in_repeated_hour & ~known.in_repeated_hour[closest]
    if shared.sum() < _MIN_SHARED_READINGS:
        return None
    ratio = incoming.mg_dl[shared] / known.mg_dl[closest[shared]]
    apart = float(np.expm1(np.abs(np.log(ratio)).mean()))
    return apart if apart > _DIFFERENT_PEOPLE_SHARE else None


def clock_shift_minutes(known: Readings, incoming: Readings) -> int | None:
    """How much later `incoming` has the very readings of `known`, where its clock is off."""

    def are_among_known(readings: Readings) -> tuple[BoolArray, BoolArray]:
        closest, seconds_off = nearest(known.times, readings.times)
        is_beside = seconds_off <= _SAME_READING_SECONDS
        return is_beside, np.abs(known.mg_dl[closest] - readings.mg_dl) <= _SAME_VALUE_MG_DL

    if not len(known) or not len(incoming):
        return None
    is_beside, is_alike = are_among_known(incoming)
    # With offsets, readings are matched in UTC, whatever their clocks say.
    has_offsets = np.isfinite(known.offset_minutes).all() & np.isfinite(incoming.offset_minutes)
    within = (known.times[0] <= incoming.times) & (incoming.times <= known.times[-1])
    differing = incoming[within & ~(is_beside & is_alike) & ~has_offsets]
    for minutes in _CLOCK_SHIFTS_MINUTES if len(differing) >= _MIN_SHIFTED_READINGS else ():
        moved = replace(differing, times=differing.times - np.timedelta64(minutes, "m"))
        is_beside, is_alike = are_among_known(moved)
        copies = moved.mg_dl[is_beside & is_alike]
        # A flat line is its own copy at any shift.
        is_telling = (
            len(copies) >= _MIN_SHIFTED_READINGS and np.ptp(copies) >= _TELLING_SPREAD_MG_DL
        )
        if is_telling and len(copies) >= _SHIFTED_SHARE * is_beside.sum():
            return minutes
    return None


def _reconciled(known: Readings, incoming: Readings) -> Readings:
    """The incoming readings, without their offsets if those cannot be right beside the known ones.

    Two clocks that give one moment different values show that a file was given the wrong zone.
    """
    if not offsets_differ(np.r_[known.offset_minutes, incoming.offset_minutes]) or not len(known):
        return incoming
    closest = _closest(known, incoming, _SAME_READING_SECONDS)
    clocks_differ = np.abs(known.offset_minutes[closest] - incoming.offset_minutes) > 0
    apart_mg_dl = np.abs(known.mg_dl[closest] - incoming.mg_dl)[clocks_differ & (closest >= 0)]
    if len(apart_mg_dl) and apart_mg_dl.mean() > _SAME_VALUE_MG_DL:
        return replace(incoming, offset_minutes=np.full(len(incoming), np.nan))
    return incoming


def _with_offsets_of(lender: Readings, readings: Readings) -> Readings:
    """The readings, with each unknown offset taken from the same reading in `lender`."""
    if not np.isnan(readings.offset_minutes).any():
        return readings
    twins, offsets = _twins(readings, lender), readings.offset_minutes.copy()
    lends = (twins != _NO_TWIN) & np.isnan(offsets[twins])
    offsets[twins[lends]] = lender.offset_minutes[lends]
    return replace(readings, offset_minutes=offsets)


def _twins(known: Readings, incoming: Readings) -> IntArray:
    """For each incoming reading, the position of the known one that it repeats."""
    twins = _closest(known, incoming, incoming.judged_in_real_time(_reach_seconds))
    by_wall_clock = np.isnan(known.offset_minutes[twins] + incoming.offset_minutes)
    is_unsure = (twins != _NO_TWIN) & by_wall_clock & incoming.in_repeated_hour
    # A known reading at the same time may be from the other pass, so the values must agree too.
    is_free = np.ones(len(known), dtype=bool)
    for row in incoming.real_order[is_unsure[incoming.real_order]]:
        seconds_off = np.abs((known.times - incoming.times[row]).astype(float))
        apart_mg_dl = np.abs(known.mg_dl - incoming.mg_dl[row])
        is_alike = (seconds_off <= _SAME_READING_SECONDS) & (apart_mg_dl <= _SAME_VALUE_MG_DL)
        alike = np.flatnonzero(is_free & is_alike)
        twins[row] = _NO_TWIN
        if len(alike):
            twins[row] = alike[np.lexsort((apart_mg_dl[alike], seconds_off[alike]))[0]]
            is_free[twins[row]] = False
    return twins


def _reach_seconds(readings: Readings) -> FloatArray:
    """How far from each reading its copy can be: at most half way to its neighbour."""
    steps = np.diff(readings.times).astype(float)
    own_spacing = np.minimum(np.r_[np.inf, steps], np.r_[steps, np.inf])
    return np.minimum(own_spacing / 2, _SAME_READING_SECONDS)


def _closest(known: Readings, incoming: Readings, reach_seconds: FloatArray | int) -> IntArray:
    """For each incoming reading, the position of the closest known one within reach.

    Two readings with offsets are compared in UTC, and any other two on the wall clock.
    """

    def among(rows: IntArray, times: TimeArray, wanted: TimeArray) -> IntArray:
        if not len(rows):
            return np.full(len(wanted), _NO_TWIN)
        rows = rows[np.argsort(times[rows], kind="stable")]
        closest, seconds_off = nearest(times[rows], wanted)
        return np.where(seconds_off <= reach_seconds, rows[closest], _NO_TWIN)

    on_wall_clock = among(np.arange(len(known)), known.times, incoming.times)
    if not offsets_differ(np.r_[known.offset_minutes, incoming.offset_minutes]):
        return on_wall_clock
    has_offset = np.isfinite(known.offset_minutes)
    in_utc = among(np.flatnonzero(has_offset), _utc(known), _utc(incoming))
    without_offset = among(np.flatnonzero(~has_offset), known.times, incoming.times)
    either = np.where(in_utc == _NO_TWIN, without_offset, in_utc)
    return np.where(np.isnan(incoming.offset_minutes), on_wall_clock, either)


def _utc(readings: Readings) -> TimeArray:
    return readings.times - as_duration(readings.offset_minutes)
