"""The paper's four levels, numbered from 0 here, and how a guess at them is scored."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from glucose_core.arrays import FloatArray, IntArray
from glucose_core.record.units import Unit

NAMES = ("Low", "Fasting range", "After-meal range", "High")
LEVELS = len(NAMES)
LOW, HIGH, UNKNOWN = 0, LEVELS - 1, -1
EDGES_MG_DL = Unit.MMOL_L.to_mg_dl(np.array([4.4, 6.1, 7.8]))
# A reading on an edge belongs below it, also after a change of unit.
_ROUNDING_MG_DL = 0.05
# Table 5: a row for each true level, a column for each inferred one.
_ERROR_TYPES = np.array([list("ADDE"), list("CABC"), list("CBAC"), list("EDDA")])
_RAREST_SHARE = 0.02


def level_of(mg_dl: FloatArray) -> IntArray:
    return np.where(np.isnan(mg_dl), UNKNOWN, (EDGES_MG_DL + _ROUNDING_MG_DL).searchsorted(mg_dl))


def counts(levels: IntArray) -> IntArray:
    return np.bincount(levels[levels != UNKNOWN], minlength=LEVELS)


def balancing_costs(levels: IntArray) -> FloatArray:
    """Equation 20's cost of missing each level: the rarer, the dearer."""
    shares = counts(levels) / max(1, counts(levels).sum())
    return 1 / (LEVELS * shares.clip(min=_RAREST_SHARE))


@dataclass(frozen=True, eq=False)
class LevelConfusion:
    table: IntArray
    """The counts of steps, as (true level, inferred level)."""

    @classmethod
    def of(cls, actual: IntArray, inferred: IntArray) -> Self:
        cells = (actual * LEVELS + inferred)[actual != UNKNOWN]
        return cls(np.bincount(cells, minlength=LEVELS**2).reshape(LEVELS, LEVELS))

    @classmethod
    def pooled(cls, parts: Iterable["LevelConfusion"]) -> Self:
        return cls(np.sum([part.table for part in parts], axis=0))

    @property
    def accuracy(self) -> float:
        return float(self.table.trace() / self.table.sum())

    @property
    def recall(self) -> list[float | None]:
        return self._right_of(self.table.sum(axis=1))

    @property
    def precision(self) -> list[float | None]:
        return self._right_of(self.table.sum(axis=0))

    @property
    def balanced_accuracy(self) -> float:
        """The mean recall of the levels that occurred."""
        return float(np.mean([share for share in self.recall if share is not None]))

    @property
    def error_types(self) -> dict[str, float]:
        shares = self.table / self.table.sum()
        return {kind: float(shares[kind == _ERROR_TYPES].sum()) for kind in "ABCDE"}

    def as_json(self) -> dict[str, Any]:
        names = "accuracy", "balanced_accuracy", "precision", "recall", "error_types"
        return {name: getattr(self, name) for name in names} | {"confusion": self.table.tolist()}

    def _right_of(self, totals: IntArray) -> list[float | None]:
        return [
            float(self.table[n, n] / total) if total else None for n, total in enumerate(totals)
        ]
