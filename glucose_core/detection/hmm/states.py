"""The three hidden states, which every model shares."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from glucose_core.arrays import BoolArray, FloatArray, IntArray

GAP = -1
"""Stands for a symbol or a state where there are no readings."""


class State(IntEnum):
    FASTING = 0
    MEAL = 1
    SLEEP = 2

    @property
    def label(self) -> str:
        return self.name.capitalize()


UNIFORM_START = np.full(len(State), 1 / len(State))


@dataclass(frozen=True, eq=False)
class Decoded:
    path: IntArray
    """(days, steps). The likeliest sequence of states, with GAP in a gap."""
    posteriors: FloatArray
    """(days, steps, states). The probability of each state, given the whole day."""
    logged: BoolArray
    """(days, steps). A logged meal or measured sleep settled the state."""
