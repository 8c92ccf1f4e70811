"""One day: the verdict in words, then the curve."""

import numpy as np
import streamlit as st

from glucose_core.charts.day import day_figure
from glucose_core.detection.assessment import DayAssessment
from glucose_core.metrics.safety import safety_marks
from glucose_core.readings import Readings
from pages.session import workspace
from pages.session.case import Analysis, Case
from pages.widgets import chart


def show(
    case: Case, analysis: Analysis | None, day: DayAssessment, altered: Readings | None = None
) -> None:
    """`altered` stands in for the patient's readings, for a day of a trial."""
    patient = case.patient
    unit, date = workspace.unit(), np.datetime64(day.date)
    marks = (safety_marks(altered.on(date)) if altered else patient.safety).get(day.date, [])
    reasons = " ".join(day.reasons(unit))
    if day.score is None:
        lines = [f":gray-badge[:material/block: No score] {reasons}"]
    elif day.flagged:
        lines = [f":red-badge[:material/flag: Unusual] {reasons}"]
    else:
        lines = [":gray-badge[Not flagged] Glucose is within this patient's usual variation."]
    for low, label in ((True, "Low safety limit"), (False, "High safety limit")):
        if sentences := " ".join(mark.sentence(unit) for mark in marks if mark.low == low):
            lines.append(f":orange-badge[:material/warning: {label}] {sentences}")
    if not altered and (joint := case.joint.get(day.date)) and joint.flagged:
        lines.append(f":red-badge[:material/ecg_heart: Vital signs] {joint.sentence(unit)}")
    st.markdown("  \n".join(lines))
    figure = day_figure(
        (altered or patient.readings).on(date),
        patient.events[:0] if altered else patient.events.on(date),
        day,
        marks,
        analysis.usual if analysis else None,
        patient.preset.targets,
        unit,
        None if altered else patient.all_readings[patient.is_set_aside].on(date),
    )
    key = "trial_day_chart" if altered else "day_chart"
    chart.show(figure, key, "The day's glucose curve, with its states and the usual range")
    if analysis and day.score is not None:
        st.caption(
            f"Score {day.score:.1f}; days under {analysis.threshold:.1f} are flagged. Readings "
            f"cover {day.coverage:.0%} of the day. States are inferred from glucose, not recorded."
            + " This baseline day was scored by a model that had not seen it."
            * day.in_baseline
        )
