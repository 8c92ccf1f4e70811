"""One day: the verdict in words, then the curve."""

import numpy as np
import streamlit as st

from glucose_core.charts.day import day_figure
from glucose_core.detection.assessment import DayAssessment
from glucose_core.readings import Readings
from pages.widgets import chart, workspace
from pages.widgets.case import Analysis


def show(analysis: Analysis, day: DayAssessment, record: Readings, key: str = "day_chart") -> None:
    unit = workspace.unit()
    reasons = " ".join(day.reasons(unit))
    if day.score is None:
        st.markdown(f":gray-badge[:material/block: No score] {reasons}")
    elif day.flagged:
        st.markdown(f":red-badge[:material/flag: Unusual] {reasons}")
    else:
        st.markdown(":gray-badge[Not flagged] This day is like the patient's baseline days.")
    figure = day_figure(record.on(np.datetime64(day.date)), day.states, analysis.usual, unit)
    chart.show(figure, key, "The day's glucose curve, with its states and the usual range")
    if day.score is not None:
        st.caption(
            f"Score {day.score:.1f}; days under {analysis.threshold:.1f} are flagged. Readings "
            f"cover {day.coverage:.0%} of the day. States are inferred from glucose, not recorded."
            + " This baseline day was scored by a model that had not seen it."
            * day.in_baseline
        )
