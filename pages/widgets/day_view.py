"""One day: the verdict in words, then the curve."""

import numpy as np
import streamlit as st

from glucose_core.charts.day import day_figure
from glucose_core.detection.assessment import DayAssessment
from glucose_core.events import Events
from glucose_core.metrics.safety import SafetyMark
from glucose_core.readings import Readings
from pages.widgets import chart, workspace
from pages.widgets.case import Analysis


def show(
    analysis: Analysis | None,
    day: DayAssessment,
    readings: Readings,
    events: Events,
    marks: list[SafetyMark],
    key: str = "day_chart",
) -> None:
    unit = workspace.unit()
    reasons = " ".join(day.reasons(unit))
    if day.score is None:
        lines = [f":gray-badge[:material/block: No score] {reasons}"]
    elif day.flagged:
        lines = [f":red-badge[:material/flag: Unusual] {reasons}"]
    else:
        lines = [":gray-badge[Not flagged] Within this patient's usual variation."]
    if marks:
        sentences = " ".join(mark.sentence(unit) for mark in marks)
        lines.append(f":orange-badge[:material/warning: Safety limit] {sentences}")
    st.markdown("  \n".join(lines))
    date, usual = np.datetime64(day.date), analysis.usual if analysis else None
    figure = day_figure(readings.on(date), events.on(date), day, marks, usual, unit)
    chart.show(figure, key, "The day's glucose curve, with its states and the usual range")
    if analysis and day.score is not None:
        st.caption(
            f"Score {day.score:.1f}; days under {analysis.threshold:.1f} are flagged. Readings "
            f"cover {day.coverage:.0%} of the day. States are inferred from glucose, not recorded."
            + " This baseline day was scored by a model that had not seen it."
            * day.in_baseline
        )
