"""Glucose that was measured beside the sensor. It never enters a metric or the model."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from glucose_core.record import matching, merging
from glucose_core.record.readings import Readings


def _no_readings() -> Readings:
    return Readings.of([], [])


@dataclass(frozen=True, eq=False)
class CrossChecks:
    """A second sensor's readings and finger-sticks.

    The database and exports store each kind under its field's name.
    """

    second_sensor: Readings = field(default_factory=_no_readings)
    finger_sticks: Readings = field(default_factory=_no_readings)

    @classmethod
    def merge(cls, parts: Sequence["CrossChecks"]) -> Self:
        """Several sets as one. Where two have a value at one moment, the earlier set's is kept."""
        return cls(
            merging.merge([each.second_sensor for each in parts]),
            merging.merge([each.finger_sticks for each in parts]),
        )

    def __len__(self) -> int:
        return len(self.second_sensor) + len(self.finger_sticks)

    @property
    def by_kind(self) -> dict[str, Readings]:
        return dict(vars(self))

    def on(self, date: np.datetime64) -> Self:
        return type(self)(self.second_sensor.on(date), self.finger_sticks.on(date))

    def beside(self, readings: Readings) -> Self:
        """These checks without any of the very readings that they are to check."""
        if not len(self.second_sensor):
            return self
        return type(self)(matching.missing_from(readings, self.second_sensor), self.finger_sticks)

    def new_to(self, known: "CrossChecks") -> Self:
        """The checks at moments for which `known` has none."""
        return type(self)(
            merging.new_only(known.second_sensor, self.second_sensor),
            merging.new_only(known.finger_sticks, self.finger_sticks),
        )
