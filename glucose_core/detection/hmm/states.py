"""The three hidden states, which every model shares."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from glucose_core.arrays import BoolArray, FloatArray, IntArray

GAP = -1
"""The value that stands for a symbol or a state where there are no readings."""


class State(IntEnum):
    """What the model takes the patient to be doing in one step of a day: fasting, eating or asleep.

    Meal covers the rise, the peak and the start of the return. States are inferred from glucose and
    the time of day, unless a log settles them. The values, 0 to 2, index the model's arrays.
    """

    FASTING = 0
    MEAL = 1
    SLEEP = 2

    @property
    def label(self) -> str:
        return self.name.capitalize()


UNIFORM_START = np.full(len(State), 1 / len(State))


@dataclass(frozen=True, eq=False)
class Decoded:
    """The states that a model gives to some days."""

    path: IntArray
    """The likeliest sequence of states, as (days, steps), with GAP in a gap."""
    posteriors: FloatArray
    """The probability of each state given the whole day, as (days, steps, states)."""
    logged: BoolArray
    """Whether a logged meal or measured sleep settled the state, as (days, steps)."""
