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
        return worst_first(each for each in dangers if len(own.between(each.start, each.end)))


def is_set_aside(readings: Readings, set_asides: Sequence[SetAside]) -> BoolArray:
    aside = np.zeros(len(readings), dtype=bool)
    for each in set_asides:
        span = np.array([each.start, each.stop], dtype=readings.times.dtype)
        inside = slice(*readings.times.searchsorted(span))
        aside[inside] |= matching.is_among(readings[inside], each.readings)
    return aside
