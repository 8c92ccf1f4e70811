"""The line that is dragged: one patient's threshold, or the clinic's false-alarm rate."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import streamlit as st

from glucose_core.detection.calibration import TUNABLE_RATES
from pages.session import workspace
from pages.session.case import Case


@dataclass(frozen=True)
class Line:
    value: float
    """A score, or the logarithm of a rate."""
    is_rate: bool
    is_moved: bool

    @classmethod
    def of(cls, case: Case, *, is_rate: bool) -> Self:
        if not is_rate:
            analysis = workspace.analysis()
            return cls(analysis.threshold, False, analysis.tried_threshold is not None)
        rate = st.session_state.get("tried_rate") or case.false_alarm_rate
        return cls(math.log(rate), True, rate != case.false_alarm_rate)

    @property
    def rate(self) -> float:
        return round(math.exp(self.value), 6)

    @property
    def description(self) -> str:
        what = (
            f"A false-alarm rate of {100 * self.rate:g}%"
            if self.is_rate
            else f"A score of {self.value:.2f}"
        )
        return f"{what} ({'not saved' if self.is_moved else 'as saved'})"

    def move(self, value: float | None) -> None:
        """None goes back to what is saved."""
        if not self.is_rate:
            workspace.analysis().try_threshold(value)
        elif value is None:
            st.session_state.tried_rate = None
        else:
            nearest = np.abs(np.log(TUNABLE_RATES) - value).argmin()
            st.session_state.tried_rate = float(TUNABLE_RATES[nearest])
