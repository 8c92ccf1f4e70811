"""Every day's score, and the open day with its review."""

import streamlit as st

from glucose_core.detection.assessment import DayAssessment
from glucose_core.wording import count, long_date
from pages.components import day_strip
from pages.review import day_review
from pages.session.case import Analysis, Case
from pages.widgets import day_picker, day_view, model_settings, problems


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
        _vitals_menu(case)
        model_settings.baseline(case)
        model_settings.symbols()
    with st.container():
        if analysis:
            model_settings.stale_notice(analysis)
    _open_day(case, analysis, days)
    if analysis:
        st.caption(model_settings.about_threshold(analysis))


def _vitals_menu(case: Case) -> None:
    if case.joint:
        flagged = [day for day, verdict in case.joint.items() if verdict.flagged]
        with st.popover(f"Vital signs ({len(flagged)})", icon=":material/ecg_heart:"):
            st.caption(
                f"{len(flagged)} of {len(case.joint)} days were unusual for glucose, pulse and "
                "blood pressure together. Blood pressure is tested on simulated data only."
            )
            for day in flagged[::-1]:
                st.button(long_date(day), on_click=day_picker.go_to, args=(day,), type="tertiary")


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
        day_view.show(case, analysis, day)
