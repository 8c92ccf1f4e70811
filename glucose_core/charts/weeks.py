"""The weeks at a glance: what each five minutes of each day is coloured by.

It is plain data, which the browser draws.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from enum import StrEnum
from itertools import groupby
from typing import NamedTuple, Self

import numpy as np

from glucose_core.arrays import FloatArray, IntArray
from glucose_core.charts import style
from glucose_core.detection.hmm.states import State
from glucose_core.metrics.bands import BAND_NAMES, VERY_HIGH_MG_DL, VERY_LOW_MG_DL
from glucose_core.metrics.targets import Targets
from glucose_core.metrics.wear import minutes_each
from glucose_core.record.days import SLOT_MINUTES, SLOTS_PER_DAY
from glucose_core.record.period import Period
from glucose_core.record.readings import Readings
from glucose_core.record.units import Unit, whole_mg_dl
from glucose_core.review.patient import Patient

MOST_DAYS = 90
NO_READINGS, SET_ASIDE, NO_STATE = "No readings", "Set aside", "No state"


class Colouring(StrEnum):
    RANGE = "range"
    STATE = "state"


class Shade(NamedTuple):
    name: str
    colour: str
    limits: str = ""
    """The glucose values that it stands for, in words."""


class Stretch(NamedTuple):
    """Neighbouring slots of one day that look alike."""

    first_slot: int
    stop_slot: int
    name: str
    """The name of a shade, or NO_READINGS, SET_ASIDE or NO_STATE."""


@dataclass(frozen=True, eq=False)
class Row:
    """One day, in five-minute slots."""

    mg_dl: FloatArray
    """A reading for each slot, and never a mean. NaN in a gap, and where it is set aside."""
    names: Sequence[str]
    """Each slot's range, or why it has none."""

    def with_states(self, states: Sequence[State | None]) -> Self:
        """The row with its slots named by state.

        `states` are in equal steps from midnight, or empty.
        """
        names = list(self.names)
        for slot in np.flatnonzero(np.isfinite(self.mg_dl)).tolist():
            state = states[slot * len(states) // SLOTS_PER_DAY] if states else None
            names[slot] = NO_STATE if state is None else state.label
        return type(self)(self.mg_dl, names)

    @property
    def stretches(self) -> list[Stretch]:
        found, first = [], 0
        for name, slots in groupby(self.names):
            stop = first + len(list(slots))
            found.append(Stretch(first, stop, name))
            first = stop
        return found


def days_shown(patient: Patient, period: Period) -> Period:
    """The period without the days before its first reading, and cut to its latest 90 days.

    A cut period ends at its last reading, so that the picture is never empty.
    """
    dates = period.select(patient.all_readings).dates
    if not len(dates):
        return Period(period.last, min(period.days, MOST_DAYS))
    first, last = dates[0].item(), period.last
    if (last - first).days >= MOST_DAYS:
        last = dates[-1].item()
    return Period.spanning(max(first, last - timedelta(days=MOST_DAYS - 1)), last)


def rows(patient: Patient, period: Period) -> list[Row]:
    """A row for each date of the period, named by the patient's own range.

    Where readings share a slot, a low one stands for it, and else the highest.
    """
    readings, goals = patient.all_readings, patient.targets
    which, slots = _slots_covered(readings, period)
    is_kept = ~patient.is_set_aside[which]
    lowest = np.full(period.days * SLOTS_PER_DAY, np.nan)
    highest = lowest.copy()
    np.fmin.at(lowest, slots[is_kept], readings.mg_dl[which[is_kept]])
    np.fmax.at(highest, slots[is_kept], readings.mg_dl[which[is_kept]])
    mg_dl = np.where(whole_mg_dl(lowest) < goals.low_mg_dl, lowest, highest)

    names = np.full(len(mg_dl), NO_READINGS, dtype=object)
    names[slots[~is_kept]] = SET_ASIDE
    is_read = np.isfinite(mg_dl)
    names[is_read] = np.array(BAND_NAMES, dtype=object)[_bands(mg_dl[is_read], goals)]
    by_day = period.days, SLOTS_PER_DAY
    return list(map(Row, mg_dl.reshape(by_day), names.reshape(by_day).tolist()))


def shades(colouring: Colouring, goals: Targets, unit: Unit) -> list[Shade]:
    """The colours in the legend's order. Time in range is pale, so that the rest stands out."""
    if colouring is Colouring.STATE:
        return [
            Shade(state.label, style.faded(colour, 0.4) if state is State.FASTING else colour)
            for state, colour in style.STATES.items()
        ]
    limits = (
        f"under {unit.number(VERY_LOW_MG_DL)}",
        f"under {unit.number(goals.low_mg_dl)}",
        f"{unit.number(goals.low_mg_dl)} to {unit.number(goals.high_mg_dl)}",
        f"over {unit.number(goals.high_mg_dl)}",
        f"over {unit.number(VERY_HIGH_MG_DL)}",
    )
    return [
        Shade(name, style.faded(colour, 0.4) if colour == style.IN_RANGE else colour, words)
        for name, colour, words in zip(BAND_NAMES, style.BANDS, limits, strict=True)
    ]


def _slots_covered(readings: Readings, period: Period) -> tuple[IntArray, IntArray]:
    """Pairs of a reading and a slot that it covers, counted from the period's start.

    A reading lasts as long as it does for time in range, so a gap is never painted over.
    """
    slot_seconds = 60 * SLOT_MINUTES
    starts = (readings.times - np.datetime64(period.start)) // np.timedelta64(1, "s")
    stops = starts + np.round(60 * minutes_each(readings)).astype(int)
    first_slots = starts // slot_seconds
    lengths = (stops // slot_seconds - first_slots).clip(min=1)
    which, steps = np.nonzero(np.arange(lengths.max(initial=0)) < lengths[:, None])
    slots = first_slots[which] + steps
    is_within = (slots >= 0) & (slots < period.days * SLOTS_PER_DAY)
    return which[is_within], slots[is_within]


def _bands(mg_dl: FloatArray, goals: Targets) -> IntArray:
    """Each value's place in BAND_NAMES. Both of the range's limits are in range."""
    first_of_each = VERY_LOW_MG_DL, goals.low_mg_dl, goals.high_mg_dl + 1, VERY_HIGH_MG_DL + 1
    return np.digitize(whole_mg_dl(mg_dl), first_of_each)
