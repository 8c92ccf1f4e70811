"""A pump's schedules, pieced together where a file only logs the value that was in use."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from glucose_core.arrays import IntArray
from glucose_core.importers.extract import InUse
from glucose_core.importers.numbers import number, numbers, unit_in
from glucose_core.importers.schedules import schedule_words
from glucose_core.importers.tally import Tally
from glucose_core.record.days import MINUTES_PER_DAY
from glucose_core.record.events import EventKind
from glucose_core.record.pump_settings import Basis
from glucose_core.record.units import Unit

_USED_BY_A_BOLUS = {
    InUse.CARB_RATIO: EventKind.CARB_RATIOS,
    InUse.CORRECTION_FACTOR: EventKind.CORRECTION_FACTORS,
    InUse.TARGET: EventKind.GLUCOSE_TARGETS,
}
_SLOT_MINUTES, _SEGMENT_STEP_MINUTES = 15, 30
_FEWEST_BOLUSES, _FEWEST_DAYS, _TELLING_MISFITS = 3, 2, 2
# More segments or values than these mean that programmes were switched to and fro.
_MOST_SEGMENTS, _MOST_VALUES = 8, 60


def as_settings(entries: pd.DataFrame, tally: Tally) -> pd.DataFrame:
    """One patient's entries, with the values in use replaced by the schedules that they show."""
    is_sample = entries["kind"].isin(list(InUse))
    if not is_sample.any():
        return entries
    samples = entries[is_sample].sort_values("time")
    settings = list(_programmed_rates(samples[samples["kind"] == InUse.BASAL_RATE]))
    for sampled, kind in _USED_BY_A_BOLUS.items():
        if found := list(_used_by_boluses(samples[samples["kind"] == sampled], kind)):
            settings += found
            tally.warnings.append(
                "The bolus settings are pieced together from those that each bolus used, so "
                "their hours and dates are approximate."
            )
    return pd.concat([entries[~is_sample], *settings])


def _minutes(samples: pd.DataFrame) -> pd.Series:
    return (samples["time"] - samples["time"].dt.normalize()) / pd.Timedelta(minutes=1)


def _programmed_rates(samples: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """The basal schedules that the logged rates show.

    A pump logs each segment as it starts. A suspension can hide one, so two days must agree.
    """
    days = []
    for _, own in samples.groupby(samples["time"].dt.normalize()):
        minutes, rates = _minutes(own).to_numpy(), numbers(own["value"])
        is_start = minutes % _SEGMENT_STEP_MINUTES == 0
        if minutes[0] > 0:
            continue
        scheduled = rates[is_start][minutes[is_start].searchsorted(minutes, "right") - 1]
        # Any other rate between two starts shows that a loop or a person was setting them.
        if ((rates == scheduled) | (rates == 0)).all():
            rows = [
                (*each, np.nan) for each in zip(minutes[is_start], rates[is_start], strict=True)
            ]
            days.append((own.head(1), schedule_words(EventKind.BASAL_SCHEDULE, rows)))
    latest = ""
    for (first_row, words), (_, next_words) in pairwise(days):
        if words and words == next_words != latest:
            latest = words
            yield first_row.assign(kind=EventKind.BASAL_SCHEDULE.value, value=words)


def _used_by_boluses(samples: pd.DataFrame, kind: EventKind) -> Iterator[pd.DataFrame]:
    """A schedule for each stretch of days. A segment starts where a bolus first shows it."""
    lows, highs = (samples["value"].str.extract(pattern)[0] for pattern in ("^([^-]*)", "-(.*)"))
    is_given = numbers(lows) > 0
    samples = samples[is_given]
    pairs = pd.Series(zip(lows[is_given], highs[is_given].fillna(""), strict=True), dtype=object)
    codes, values = pairs.factorize()
    if len(samples) < _FEWEST_BOLUSES or len(values) > _MOST_VALUES:
        return
    days = samples["time"].dt.normalize().factorize()[0]
    counts = np.zeros((days.max() + 1, MINUTES_PER_DAY // _SLOT_MINUTES, len(values)), dtype=int)
    np.add.at(counts, (days, (_minutes(samples) // _SLOT_MINUTES).to_numpy(int), codes), 1)
    unit = unit_in(samples["unit"].iloc[0]) or Unit.MG_DL
    for start, stop in pairwise([0, *_days_of_change(counts), len(counts)]):
        slots, commonest = _segments(counts[start:stop].sum(axis=0))
        minutes = slots * _SLOT_MINUTES // _SEGMENT_STEP_MINUTES * _SEGMENT_STEP_MINUTES
        rows = [
            (minute, number(values[code][0]), number(values[code][1]))
            for minute, code in zip([0, *minutes[1:]], commonest, strict=True)
        ]
        words = schedule_words(kind, rows, unit, basis=Basis.PIECED)
        if words and len(rows) <= _MOST_SEGMENTS:
            yield samples[days == start].head(1).assign(kind=kind.value, value=words)


def _segments(counts: IntArray) -> tuple[IntArray, IntArray]:
    """From counts by slot and value: each slot where the commonest value changes, and to what."""
    slots = np.flatnonzero(counts.any(axis=1))
    commonest = counts[slots].argmax(axis=1)
    is_new = np.diff(commonest, prepend=-1) != 0
    return slots[is_new], commonest[is_new]


def _days_of_change(counts: IntArray) -> list[int]:
    """The days on which the schedule changed, from counts by day, slot and value.

    A change is where two schedules fit better than one.
    """

    def misfits_and_segments(own: IntArray) -> IntArray:
        return np.array([own.sum() - own.max(axis=1).sum(), len(_segments(own)[0])])

    so_far = counts.cumsum(axis=0)
    as_one, gains = misfits_and_segments(so_far[-1]), {}
    for day in range(_FEWEST_DAYS, len(counts) - _FEWEST_DAYS + 1):
        before, after = so_far[day - 1], so_far[-1] - so_far[day - 1]
        gain = as_one - misfits_and_segments(before) - misfits_and_segments(after)
        is_enough = min(before.sum(), after.sum()) >= _FEWEST_BOLUSES
        if is_enough and (gain[0] >= _TELLING_MISFITS or gain.sum() > 0):
            gains[day] = gain.sum()
    if not gains:
        return []
    day = max(gains, key=lambda each: (gains[each], each))
    later = (day + each for each in _days_of_change(counts[day:]))
    return [*_days_of_change(counts[:day]), day, *later]
