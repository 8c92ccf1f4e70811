"""The three hidden states, which every model shares."""

from enum import IntEnum

import numpy as np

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
