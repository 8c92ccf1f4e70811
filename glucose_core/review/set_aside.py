"""Readings that a clinician has set aside: those that were on their screen, and no others."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from glucose_core.arrays import BoolArray
from glucose_core.metrics.safety import Danger, find_dangers, worst_first
from glucose_core.metrics.wear import minutes_each
from glucose_core.record import matching, merging
from glucose_core.record.readings import Readings

# Far enough for an event that reaches into the span to be told whole.
_AROUND = timedelta(days=1)


@dataclass(frozen=True, eq=False)
class SetAside:
    id: int
    start: datetime
    stop: datetime
    author: str
    at: datetime
    readings: Readings

    @property
    def minutes(self) -> int:
        return round(minutes_each(self.readings).sum())

    def dangers_held(self, all_readings: Readings, counted: Readings) -> list[Danger]:
        """The events, worst first, that these readings would be part of if they counted again."""
        # The record's own copies know their offsets from UTC, and the sensor's limits.
        own = all_readings[is_set_aside(all_readings, [self])]
        around = counted.between(self.start - _AROUND, self.stop + _AROUND)
        dangers = find_dangers(merging.merge([own, around]))
        without = find_dangers(around)
        touching = (each for each in dangers if len(own.between(each.start, each.end)))
        return worst_first(each for each in touching if each not in without)


def is_set_aside(readings: Readings, set_asides: Sequence[SetAside]) -> BoolArray:
    aside = np.zeros(len(readings), dtype=bool)
    for each in set_asides:
        # A device's readings move on the wall clock when its time zone becomes known.
        near = np.array([each.start - _AROUND, each.stop + _AROUND], dtype=readings.times.dtype)
        rows = slice(*readings.times.searchsorted(near))
        aside[rows] |= _are_these(readings[rows], each)
    return aside


def _are_these(readings: Readings, set_aside: SetAside) -> BoolArray:
    """Which readings are those that were set aside.

    One just outside the span could pass for its neighbour, so it counts only if its clock has since
    moved.
    """
    start, stop = np.array([set_aside.start, set_aside.stop], dtype=readings.times.dtype)
    is_within = (start <= readings.times) & (readings.times < stop)
    has_moved = np.isfinite(readings.offset_minutes) & ~np.isin(
        readings.offset_minutes, set_aside.readings.offset_minutes
    )
    return matching.is_among(readings, set_aside.readings) & (is_within | has_moved)
