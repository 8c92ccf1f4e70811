"""Telling a sensor's rows from scans and finger-sticks, whatever a table calls them."""

import numpy as np
import pandas as pd

from glucose_core.arrays import BoolArray, FloatArray
from glucose_core.importers import two_sensors
from glucose_core.importers.extract import LABEL_DETAIL
from glucose_core.importers.numbers import numbers
from glucose_core.importers.tally import Tally

_FEWEST_ON_A_BEAT, _LONGEST_BEAT_SECONDS = 6, 31 * 60
_STEADY_SHARE = 0.6


def without_spot_checks(entries: pd.DataFrame, tally: Tally) -> pd.DataFrame:
    """One source's glucose entries, less the kinds of row that fall outside another kind's beat."""
    by_column = {
        str(column): _off_beat_kinds(entries["time"], entries[column].fillna(""))
        for column in entries
        if str(column).startswith(LABEL_DETAIL)
    }
    column = max(by_column, key=lambda each: by_column[each].sum(), default="")
    if not column or not (rows := by_column[column]).any():
        return entries
    # Another uploader's copies are off the beat too, and are counted as what they are.
    times = entries["time"].to_numpy("datetime64[s]")
    rows &= ~two_sensors.copies(times, numbers(entries["value"]), entries["device"])
    if not rows.any():
        return entries
    tally.leave_out(rows, "scan or finger-stick")
    labels = ", ".join(f"'{label[:40]}'" for label in entries[column][rows].unique())
    tally.warnings.append(
        f"Rows marked {labels} under '{column.removeprefix(LABEL_DETAIL)[:60]}' do not keep the "
        "sensor's beat, so they were taken for scans or finger-sticks."
    )
    return entries[~rows]


def _off_beat_kinds(times: pd.Series, labels: pd.Series) -> BoolArray:
    seconds = times.to_numpy("datetime64[s]").astype(float)
    kinds = [(labels == label).to_numpy(bool) for label in labels.unique()]
    beats = [_beat_seconds(seconds[rows]) for rows in kinds]
    steady = [(rows, beat) for rows, beat in zip(kinds, beats, strict=True) if beat]
    found = np.zeros(len(seconds), dtype=bool)
    if not steady:
        return found
    sensor, beat = max(steady, key=lambda each: each[0].sum())
    edges = np.r_[-np.inf, np.sort(seconds[sensor]), np.inf]
    after = edges.searchsorted(seconds)
    # A trend or a meal's tag labels a reading that has its own place in the beat.
    has_no_place = edges[after] - edges[after - 1] < 1.5 * beat
    in_order = np.sort(seconds)
    has_neighbour = _has_one_at(in_order, seconds - beat, beat) | _has_one_at(
        in_order, seconds + beat, beat
    )
    # A patchy signal leaves a reading no neighbour, and it is still in step with the others.
    since_the_last = np.nan_to_num(seconds - edges[after - 1], posinf=beat / 2)
    is_in_step = np.abs((since_the_last + beat / 2) % beat - beat / 2) < _jitter_seconds(beat)
    for rows, own_beat in zip(kinds, beats, strict=True):
        if not own_beat and (has_no_place | ~(has_neighbour | is_in_step))[rows].mean() > 0.5:
            found |= rows
    return found


def _beat_seconds(seconds: FloatArray) -> float | None:
    steps = np.diff(np.unique(seconds))
    if len(steps) + 1 < _FEWEST_ON_A_BEAT:
        return None
    usual = float(np.median(steps))
    is_steady = (np.abs(steps - usual) <= _jitter_seconds(usual)).mean() > _STEADY_SHARE
    return usual if is_steady and usual <= _LONGEST_BEAT_SECONDS else None


def _has_one_at(in_order: FloatArray, wanted: FloatArray, beat_seconds: float) -> BoolArray:
    jitter = _jitter_seconds(beat_seconds)
    return in_order.searchsorted(wanted + jitter, "right") > in_order.searchsorted(wanted - jitter)


def _jitter_seconds(beat_seconds: float) -> float:
    """How far a reading may be off the beat. Times that are rounded to the minute wander by one."""
    return min(60, beat_seconds / 2)
