"""The 61 features: physiology now, the last sensor days at this time, and recent physiology."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from glucose_core.arrays import FloatArray, IntArray, TimeArray
from glucose_core.levels import physiology
from glucose_core.levels.person import Group, Person
from glucose_core.levels.scale import level_of

STEP_MINUTES = 3
HISTORY_DAYS = RECENT_STEPS = 5
_NOW = len(physiology.FEATURES)
COUNT = _NOW + 1 + RECENT_STEPS * _NOW
HISTORY, RECENT = range(_NOW, _NOW + 1), range(_NOW + 1, COUNT)
_MAX_DAYS = 120
_MAX_SCORE = 6

Features = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Days:
    group: Group
    features: Features
    """The network's inputs, as (days, steps, 61)."""
    levels: IntArray
    """The levels that the sensor measured, as (days, steps)."""


@dataclass(frozen=True, eq=False)
class Featuriser:
    """Makes a person's features, with constants that are tuned on their sensor days.

    It holds no later reading, so none can reach a feature.
    """

    person: Person
    step_minutes: int
    constants: physiology.Constants

    @classmethod
    def fit(cls, person: Person, step_minutes: int = STEP_MINUTES) -> Self:
        return cls(person, step_minutes, physiology.tune(person, step_minutes))

    @cached_property
    def training(self) -> Days:
        """The features and levels of the sensor days.

        A day's history is the five sensor days before it, topped up with later ones.
        """
        rows = np.arange(len(self._measured))
        others = (np.r_[rows[:n][::-1], rows[n + 1 :]][:HISTORY_DAYS] for n in rows)
        history = np.array([self._mean_day(each) for each in others])
        return Days(self.person.group, self._join(self._trained, history), level_of(self._measured))

    def of(self, dates: TimeArray) -> Features:
        history = self._mean_day(np.arange(len(self._measured))[-HISTORY_DAYS:])
        return self._join(self._simulate(dates), np.tile(history, (len(dates), 1)))

    @cached_property
    def _measured(self) -> FloatArray:
        return self.person.measured_mg_dl(self.person.sensor_dates[-_MAX_DAYS:], self.step_minutes)

    @cached_property
    def _trained(self) -> FloatArray:
        return self._simulate(self.person.sensor_dates[-_MAX_DAYS:])

    def _simulate(self, dates: TimeArray) -> FloatArray:
        return physiology.simulate(
            self.person, dates, self.constants, self.step_minutes, RECENT_STEPS - 1
        )

    def _mean_day(self, rows: IntArray) -> FloatArray:
        days = np.ma.masked_invalid(self._measured[rows])
        return days.mean(axis=0).filled(days.mean())

    def _join(self, body: FloatArray, history_mg_dl: FloatArray) -> Features:
        """Scale the physiology and the history, and lay them out as the 61 features.

        Glucose is on one scale for everyone, and the rest on this person's own.
        """
        mean, spread = self._trained.mean(axis=(0, 1)), self._trained.std(axis=(0, 1))
        scaled = (body - mean) / np.where(spread > 1e-6, spread, np.inf)
        scaled[..., -1] = _scaled_glucose(body[..., -1])
        scaled, steps = scaled.clip(-_MAX_SCORE, _MAX_SCORE), history_mg_dl.shape[1]
        recent = [scaled[:, start : start + steps] for start in reversed(range(RECENT_STEPS))]
        parts = recent[0], _scaled_glucose(history_mg_dl)[..., None], *recent
        return np.concatenate(parts, axis=-1, dtype=np.float32)


def with_clock(values: FloatArray | Features) -> FloatArray:
    """Add the time of day to (days, steps, columns), as sines and cosines."""
    days, steps, _ = values.shape
    angles = 2 * np.pi * np.outer(np.arange(steps) / steps, [1, 2, 3])
    waves = np.tile(np.c_[np.sin(angles), np.cos(angles)], (days, 1, 1))
    return np.concatenate([values, waves], axis=-1)


def _scaled_glucose(mg_dl: FloatArray) -> FloatArray:
    return 4 * np.log(mg_dl / 120)
