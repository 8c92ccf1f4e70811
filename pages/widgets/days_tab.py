"""Every day's score, and the open day with its review."""

import streamlit as st

from glucose_core.detection.assessment import DayAssessment
from pages.widgets import day_picker, day_review, day_strip, day_view, model_settings, problems
from pages.widgets.case import Analysis, Case
from pages.widgets.text import count, long_date


def show(case: Case, analysis: Analysis | None, days: list[DayAssessment]) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        if analysis:
            unusual = count(sum(day.flagged for day in days), "unusual day")
            trying = f" You set the threshold to {analysis.threshold:.1f}; it is not saved."
            st.markdown(
                f"The whole record has **{unusual}** in "
                f"{sum(day.score is not None for day in days)}, and **{len(case.patient.safety)} "
                "past a safety limit**. Taller is less usual." + trying * analysis.is_trying,
                width="stretch",
            )
        model_settings.baseline(case)
        model_settings.symbols()
    with st.container():
        if analysis:
            model_settings.stale_notice(analysis)
    _open_day(case, analysis, days)
    if analysis:
        st.caption(model_settings.about_threshold(analysis))


@st.fragment
def _open_day(case: Case, analysis: Analysis | None, days: list[DayAssessment]) -> None:
    with problems.shown():
        day = day_picker.open_day(case, days)
        day_strip.show(
            days, analysis.threshold if analysis else 0, case.patient, day.date, day_picker.go_to
        )
        with st.container(horizontal=True, vertical_alignment="center"):
            st.header(long_date(day.date), anchor=False, width="stretch")
            day_picker.buttons(days, day)
            day_review.button(case, day.date)
        day_review.history(case, day.date)
        day_view.show(case.patient, analysis, day)
