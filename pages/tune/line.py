"""The line that is dragged: a patient's threshold, the clinic's rate, or one only to look at."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import streamlit as st

from glucose_core.detection import evaluation
from glucose_core.detection.calibration import DEFAULT_FALSE_ALARM_RATE, TUNABLE_RATES
from glucose_core.store import thresholds
from glucose_core.store.clinic import Clinic
from glucose_core.tuning.choices import Choices, Days
from glucose_core.tuning.measures import Measure
from glucose_core.tuning.session import Session
from pages.session import workspace
from pages.session.case import Analysis
from pages.tune import address

_DECIMALS_IN_A_LINK = 4


@dataclass(frozen=True)
class Line:
    value: float
    """The measure's number, or the logarithm of a rate."""
    measure: Measure
    is_rate: bool
    is_moved: bool
    analysis: Analysis | None = None
    """The analysis of the patient whose threshold it is, if it is a patient's."""
    follows_the_clinic: bool = False
    """Whether it starts at the clinic's saved rate."""

    @classmethod
    def of(cls, clinic: Clinic, choices: Choices, session: Session) -> Self:
        if choices.number.flags_days and choices.days is not Days.GENERATED:
            return cls.of_detector(clinic, choices.number, is_rate=session.is_rate)
        if session.is_rate:
            value = math.log(choices.line or DEFAULT_FALSE_ALARM_RATE)
        elif choices.line is None:
            sides = session.harmless, session.anomalous
            value = evaluation.for_false_alarm_rate(*sides, DEFAULT_FALSE_ALARM_RATE)
        else:
            value = choices.line
        return cls(value, choices.number, session.is_rate, choices.line is not None)

    @classmethod
    def of_detector(cls, clinic: Clinic, measure: Measure, *, is_rate: bool) -> Self:
        """The saved threshold or rate, or the one that the visitor is trying in its place."""
        if not is_rate:
            analysis = workspace.analysis(measure.model)
            is_moved = analysis.tried_threshold is not None
            return cls(analysis.threshold, measure, False, is_moved, analysis)
        saved = thresholds.clinic_rate(clinic)
        rate = st.session_state.get("tried_rate") or saved
        return cls(math.log(rate), measure, True, rate != saved, follows_the_clinic=True)

    @property
    def rate(self) -> float:
        return round(math.exp(self.value), 6)

    @property
    def rate_text(self) -> str:
        return f"a false-alarm rate of {100 * self.rate:g}%"

    @property
    def description(self) -> str:
        what = (
            self.rate_text.capitalize()
            if self.is_rate
            else f"{self.measure.label} of {self.value:.2f}"
        )
        is_saved = (self.analysis or self.follows_the_clinic) and not self.is_moved
        return f"{what} ({'as saved' if is_saved else 'not saved'})"

    def move(self, value: float | None) -> None:
        """Move the line to this value, or with None back to where it started."""
        if value is not None and self.is_rate:
            value = float(TUNABLE_RATES[np.abs(np.log(TUNABLE_RATES) - value).argmin()])
        if self.analysis:
            workspace.analysis(self.measure.model).try_threshold(value)
        elif self.follows_the_clinic:
            st.session_state.tried_rate = value
        else:
            address.change(line=None if value is None else round(value, _DECIMALS_IN_A_LINK))
