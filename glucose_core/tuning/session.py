"""The days that a threshold is tuned on.

One patient's days are compared by score. Patients have thresholds of their own, so a clinic's
days are compared by the logarithm of the false-alarm rate at which each would first be flagged.
"""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np

from glucose_core.arrays import FloatArray
from glucose_core.detection.evaluation import Confusion, confusion
from glucose_core.record.days import SLOT_MINUTES, DayGrid
from glucose_core.record.readings import Readings

RECENT_DAYS = 14
_SKETCH_SLOTS = 30 // SLOT_MINUTES


@dataclass(frozen=True, eq=False)
class Example:
    """A day that can be shown as a small curve."""

    patient: str | None
    """The id of the patient whose day it is, or None for a generated day."""
    date: date
    kind: str
    score: float
    readings: Readings
    is_altered: bool = False

    @cached_property
    def sketch(self) -> tuple[FloatArray, FloatArray]:
        """The hours and mg/dL of each half hour's lowest and highest reading; NaN in a gap.

        A reading taken every half hour would cut the peaks off, and hide a noisy sensor.
        """
        mg_dl = DayGrid.from_readings(self.readings).mg_dl[:1].ravel()
        windows = mg_dl.reshape(-1, _SKETCH_SLOTS)
        lowest = np.nan_to_num(windows, nan=np.inf).argmin(axis=1)
        highest = np.nan_to_num(windows, nan=-np.inf).argmax(axis=1)
        starts = np.arange(len(windows)) * _SKETCH_SLOTS
        slots = np.union1d(starts + lowest, starts + highest)
        return slots * SLOT_MINUTES / 60, mg_dl[slots]


@dataclass(frozen=True, eq=False)
class ScoreSet:
    name: str
    scores: FloatArray
    anomalous: bool
    examples: tuple[Example, ...] = ()
    by_fault: dict[str, FloatArray] = field(default_factory=dict)
    """The same scores by the kind of fault, where faults were added."""


@dataclass(frozen=True, eq=False)
class Workload:
    """What a rate means for the team, from the real days of patients who follow it."""

    scores: FloatArray
    worst: FloatArray
    """Each patient's lowest log rate in their latest 14 days."""

    def flags_a_week(self, threshold: float) -> float:
        return 7 * len(self.worst) * float((self.scores < threshold).mean())

    def patients_affected(self, threshold: float) -> int:
        return int((self.worst < threshold).sum())


@dataclass(frozen=True, eq=False)
class Session:
    sets: list[ScoreSet]
    is_rate: bool
    marked: list[ScoreSet]
    """The clinic's own marks, by verdict."""
    workload: Workload | None = None
    prolonged_days: int = 0
    """How many real days past a prolonged limit were left out: a flag there is no false alarm."""

    @property
    def harmless(self) -> FloatArray:
        return np.concatenate([[], *(own.scores for own in self.sets if not own.anomalous)])

    @property
    def anomalous(self) -> FloatArray:
        return np.concatenate([[], *(own.scores for own in self.sets if own.anomalous)])

    @property
    def by_fault(self) -> dict[str, FloatArray]:
        """The anomalous days' scores by their fault, or by their set where none was added."""
        return {
            kind: scores
            for own in self.sets
            if own.anomalous
            for kind, scores in (own.by_fault or {own.name: own.scores}).items()
        }

    @property
    def has_both_sides(self) -> bool:
        return bool(len(self.harmless) and len(self.anomalous))

    def confusion(self, threshold: float) -> Confusion:
        return confusion(self.harmless, self.anomalous, threshold)


def spread_out(scores: FloatArray, most: int) -> list[int]:
    """Pick at most so many rows, evenly along the scores, so that any line has neighbours."""
    order = np.argsort(scores)
    if len(order) <= most:
        return order.tolist()
    low, high = np.quantile(scores, [0.002, 0.998])
    wanted = np.linspace(low, high, most // 2)
    by_value = scores[order].searchsorted(wanted).clip(max=len(order) - 1)
    by_rank = np.linspace(0, len(order) - 1, most // 2).astype(int)
    return order[np.union1d(by_value, by_rank)].tolist()
