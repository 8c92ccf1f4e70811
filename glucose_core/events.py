"""What else happened: food, insulin, exercise and vital signs."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from glucose_core.arrays import BoolArray, FloatArray, IntArray, TimeArray

NO_AMOUNT = "?"
"""Stands in a table for an amount that was not recorded."""


class EventKind(StrEnum):
    CARBS = "carbs"
    CARB_PORTIONS = "carb_portions"
    INSULIN = "insulin"
    LONG_INSULIN = "long_insulin"
    BASAL_RATE = "basal_rate"
    EXERCISE = "exercise"
    PULSE = "pulse"
    SYSTOLIC = "systolic"
    DIASTOLIC = "diastolic"

    @property
    def label(self) -> str:
        return _FACTS[self][0]

    @property
    def unit(self) -> str:
        return _FACTS[self][1]

    @property
    def column(self) -> str:
        """Its heading in the plain format."""
        return self if self.endswith(self.unit) else f"{self}_{self.unit.lower().replace('/', '_')}"

    def is_possible(self, amounts: FloatArray) -> BoolArray:
        return (_FACTS[self][2] <= amounts) & (amounts <= _FACTS[self][3])


_FACTS = {
    EventKind.CARBS: ("Carbohydrate", "g", 0, 600),
    EventKind.CARB_PORTIONS: ("Carbohydrate portions", "portions", 0, 60),
    EventKind.INSULIN: ("Insulin", "U", 0, 300),
    EventKind.LONG_INSULIN: ("Long-acting insulin", "U", 0, 400),
    EventKind.BASAL_RATE: ("Basal rate", "U/h", 0, 40),
    EventKind.EXERCISE: ("Exercise", "min", 0, 1440),
    EventKind.PULSE: ("Pulse", "bpm", 20, 260),
    EventKind.SYSTOLIC: ("Systolic pressure", "mmHg", 40, 300),
    EventKind.DIASTOLIC: ("Diastolic pressure", "mmHg", 20, 200),
}


@dataclass(frozen=True, eq=False)
class Events:
    """In time order, on the patient's wall clock. An amount that was not recorded is NaN."""

    times: TimeArray
    kinds: NDArray[np.object_]
    amounts: FloatArray

    @classmethod
    def of(cls, times: ArrayLike = (), kinds: ArrayLike = (), amounts: ArrayLike = ()) -> Self:
        """An event that is given twice is kept once."""
        events = cls(
            np.asarray(times, dtype="datetime64[s]"),
            np.asarray(kinds, dtype=object),
            np.asarray(amounts, dtype=float).round(3),
        )
        events = events[~events.repeats()]
        return events[np.argsort(events.times, kind="stable")]

    @classmethod
    def join(cls, parts: Sequence["Events"]) -> Self:
        return cls.of(
            *(np.concatenate(each) for each in zip(*(p.columns for p in parts), strict=True))
        )

    @property
    def columns(self) -> tuple[TimeArray, NDArray[np.object_], FloatArray]:
        return self.times, self.kinds, self.amounts

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, which: BoolArray | IntArray | slice) -> Self:
        return type(self)(self.times[which], self.kinds[which], self.amounts[which])

    def repeats(self) -> BoolArray:
        return pd.DataFrame(dict(enumerate(self.columns))).duplicated().to_numpy(bool)

    def only(self, kind: EventKind) -> Self:
        return self[self.kinds == kind]

    def on(self, date: np.datetime64) -> Self:
        start, stop = np.searchsorted(self.times, [date, date + np.timedelta64(1, "D")])
        return self[start:stop]

    def without(self, others: "Events") -> Self:
        """Those that are not among the others."""
        both = Events(*(np.r_[a, b] for a, b in zip(others.columns, self.columns, strict=True)))
        return self[~both.repeats()[len(others) :]]
