"""Turns glucose into the classic model's symbols (Zhu 2011, section III-B.2)."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from glucose_core.arrays import FloatArray, IntArray
from glucose_core.detection.hmm.states import GAP
from glucose_core.errors import InvalidSettingError
from glucose_core.record.days import MINUTES_PER_DAY, SLOT_MINUTES

# The paper gives no bins. Geometric ones serve both a healthy day and a type 1 day.
RANGE_EDGES_MG_DL = np.array([3.0, 5, 8, 12, 18, 27, 40, 60, 90, 135])
LEVEL_EDGES_MG_DL = np.geomspace(45, 380, 35)
MAX_STEP_MINUTES = 120
MAX_WINDOW_MINUTES = 240


class SymbolKind(StrEnum):
    RANGES = "ranges"
    LEVELS = "levels"


@dataclass(frozen=True)
class SymbolSet:
    """How a day becomes symbols.

    Each step has one: the range of the window that ends with it, or the level at its start.
    """

    kind: SymbolKind = SymbolKind.RANGES
    step_minutes: int = 30
    window_minutes: int = 60

    def __post_init__(self) -> None:
        step, window = self.step_minutes, self.window_minutes
        if not 0 < step <= MAX_STEP_MINUTES or step % SLOT_MINUTES or MINUTES_PER_DAY % step:
            raise InvalidSettingError(
                f"The step must be a multiple of {SLOT_MINUTES} minutes that divides a day, up to "
                f"{MAX_STEP_MINUTES} (such as 15, 30 or 60), not {step}."
            )
        if not step <= window <= MAX_WINDOW_MINUTES or window % SLOT_MINUTES:
            raise InvalidSettingError(
                f"The window must be a multiple of {SLOT_MINUTES} minutes from the step ({step}) "
                f"up to {MAX_WINDOW_MINUTES}, not {window}."
            )

    @property
    def edges_mg_dl(self) -> FloatArray:
        return RANGE_EDGES_MG_DL if self.kind == SymbolKind.RANGES else LEVEL_EDGES_MG_DL

    @property
    def count(self) -> int:
        return len(self.edges_mg_dl) + 1

    def measure(self, mg_dl: FloatArray) -> FloatArray:
        """What is binned, in mg/dL: (days, slots) -> (days, steps).

        A window that touches a gap is NaN, so a gap is never mistaken for a flat line. Windows
        are cut short at midnight.
        """
        step, window = self.step_minutes // SLOT_MINUTES, self.window_minutes // SLOT_MINUTES
        if self.kind == SymbolKind.LEVELS:
            return mg_dl[:, ::step]
        padded = np.pad(mg_dl, ((0, 0), (window - step, 1)), mode="edge")
        return np.ptp(sliding_window_view(padded, window + 1, axis=1)[:, ::step], axis=2)

    def encode(self, mg_dl: FloatArray) -> IntArray:
        """Each step's symbol, with GAP for a gap: (days, slots) -> (days, steps)."""
        measured = self.measure(mg_dl)
        return np.where(np.isnan(measured), GAP, np.digitize(measured, self.edges_mg_dl))
