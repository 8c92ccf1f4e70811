"""One day: the verdict in words, then the curve."""

import numpy as np
import streamlit as st

from glucose_core.charts.day import day_figure
from glucose_core.detection.assessment import DayAssessment
from glucose_core.metrics.safety import safety_marks
from glucose_core.readings import Readings
from glucose_core.review.sections import logged_before_flag
from pages.session import workspace
from pages.session.case import Analysis, Case
from pages.widgets import chart
from pages.widgets.text import limit_badge


def show(
    case: Case, analysis: Analysis | None, day: DayAssessment, altered: Readings | None = None
) -> None:
    """`altered` stands in for the patient's readings, for a day of a trial."""
    patient = case.patient
    unit, date = workspace.unit(), np.datetime64(day.date)
    marks = (safety_marks(altered.on(date)) if altered else patient.safety).get(day.date, [])
    reasons = " ".join(day.reasons(unit))
    lines = [
        f"{limit_badge(mark.episode.heading, mark.low)} {mark.sentence(unit)}" for mark in marks
    ]
    if day.score is None:
        lines.append(f":gray-badge[:material/block: No score] {reasons}")
    elif day.flagged:
        lines.append(f":red-badge[:material/flag: Unusual] {reasons}")
    elif marks:
        lines.append(
            ":gray-badge[Not flagged] The model does not find the day unusual for this patient."
        )
    else:
        lines.append(":gray-badge[Not flagged] Glucose is within this patient's usual variation.")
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
    events = (mark.episode for mark in marks)
    logged = {
        each.start: patient.logs.around(each.start, each.end, low=each.low) for each in events
    }
    said = [f"Event from {start:%H:%M}. {words}" for start, words in logged.items() if words]
    if flag_words := "" if marks else logged_before_flag(patient.logs, day):
        said.append(flag_words)
    with st.container():
        if said and not altered:
            st.markdown("  \n".join(said))
    if analysis and day.score is not None:
        about = (
            f"Score {day.score:.1f}; days under {analysis.threshold:.1f} are flagged. Readings "
            f"cover {day.coverage:.0%} of the day. States are inferred from glucose, not recorded."
        )
        if day.in_baseline:
            about += " This baseline day was scored by a model that had not seen it."
        st.caption(about)
