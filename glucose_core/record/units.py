"""Glucose units. Everything inside GlucoDay is mg/dL; a `Unit` converts at the edges."""

from enum import StrEnum
from typing import TypeVar

import numpy as np

from glucose_core.arrays import FloatArray

MG_DL_PER_MMOL_L = 18.01559
TARGET_RANGE_MG_DL = (70, 180)
SENSOR_RANGE_MG_DL = (40.0, 400.0)

Glucose = TypeVar("Glucose", float, FloatArray)


def whole_mg_dl(mg_dl: FloatArray) -> FloatArray:
    """Whole mg/dL, rounded so that a mmol/L reading lands on the edge that it stands for.

    So 7.8 mmol/L, which is 140.52, becomes 140.
    """
    return np.floor(mg_dl + 0.45)


class Unit(StrEnum):
    """A glucose unit, "mg/dL" or "mmol/L". One mmol/L is 18.01559 mg/dL.

    Readings and results are always in mg/dL. A unit converts a number, or an array of any shape, to
    and from that, and writes a value for display.
    """

    MG_DL = "mg/dL"
    MMOL_L = "mmol/L"

    @property
    def decimals(self) -> int:
        return 0 if self is Unit.MG_DL else 1

    @property
    def _mg_dl_each(self) -> float:
        return 1.0 if self is Unit.MG_DL else MG_DL_PER_MMOL_L

    def to_mg_dl(self, value: Glucose) -> Glucose:
        """Convert a value, or an array, from this unit to mg/dL."""
        return value * self._mg_dl_each

    def from_mg_dl(self, mg_dl: Glucose) -> Glucose:
        """Convert a value, or an array, from mg/dL to this unit."""
        return mg_dl / self._mg_dl_each

    def number(self, mg_dl: float) -> str:
        """A value in mg/dL as a meter in this unit would show it: "7.0"."""
        return f"{self.from_mg_dl(mg_dl):.{self.decimals}f}"

    def text(self, mg_dl: float) -> str:
        """A value in mg/dL, written in this unit and with its name: "7.0 mmol/L"."""
        return f"{self.number(mg_dl)} {self}"
