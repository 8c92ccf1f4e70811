"""Which days were unusual, and what happened on them."""

import streamlit as st

from glucose_core.detection.assessment import unassessed
from glucose_core.errors import TooFewDaysError
from pages.widgets import day_picker, day_strip, day_view, header, model_settings, workspace
from pages.widgets.case import Analysis
from pages.widgets.text import count, long_date, short_date

case = workspace.current()
tools = header.show(case=case)


def summary(analysis: Analysis) -> None:
    with tools:
        model_settings.baseline(case)
        model_settings.symbols()
    baseline = analysis.detector.baseline.dates.tolist()
    threshold = (
        analysis.detector.calibrate().sentence()
        if analysis.chosen_threshold is None
        else f"You set the threshold to {analysis.threshold:.1f}."
    )
    st.markdown(
        f"**{count(sum(day.flagged for day in analysis.days), 'unusual day')}** in "
        f"{sum(day.score is not None for day in analysis.days)}, and **{len(case.safety)} past a "
        "safety limit**. Taller bars are less like the usual day; click one to open it."
    )
    st.caption(f"Baseline: {short_date(baseline[0])} to {short_date(baseline[-1])}. {threshold}")
    model_settings.stale_notice(analysis)


@st.fragment
def day_by_day(analysis: Analysis | None) -> None:
    days = analysis.days if analysis else unassessed(case.grid)
    day = day_picker.open_day(case, days)
    threshold = analysis.threshold if analysis else 0
    day_strip.show(days, threshold, case.safety, day.date, day_picker.go_to)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.header(long_date(day.date), anchor=False, width="stretch")
        day_picker.buttons(days, day)
    day_view.show(analysis, day, case.readings, case.events, case.safety.get(day.date, []))


try:
    fitted = workspace.analysis()
except TooFewDaysError as error:
    st.info(str(error))
    day_by_day(None)
else:
    summary(fitted)
    day_by_day(fitted)
