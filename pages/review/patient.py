"""Which days were unusual, and what happened on them."""

import streamlit as st

from pages.widgets import day_picker, day_strip, day_view, header, model_settings, workspace
from pages.widgets.text import count, long_date, short_date

case = workspace.current()
tools = header.show(case=case)
analysis = workspace.analysis()
days = analysis.days
baseline = analysis.detector.baseline.dates.tolist()
scored = [each for each in days if each.score is not None]

with tools:
    model_settings.baseline(case)
    model_settings.symbols()
threshold = (
    analysis.detector.calibrate().sentence()
    if analysis.chosen_threshold is None
    else f"You set the threshold to {analysis.threshold:.1f}."
)
st.markdown(
    f"**{count(sum(each.flagged for each in days), 'unusual day')}** in {len(scored)}, and "
    f"**{len(case.safety)} past a safety limit**. Taller bars are less like the usual day; click "
    "one to open it."
)
st.caption(f"Baseline: {short_date(baseline[0])} to {short_date(baseline[-1])}. {threshold}")
model_settings.stale_notice(analysis)


@st.fragment
def day_by_day() -> None:
    day = day_picker.open_day(analysis)
    day_strip.show(analysis, day.date, day_picker.go_to)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.header(long_date(day.date), anchor=False, width="stretch")
        day_picker.buttons(days, day)
    day_view.show(analysis, day, case.readings, case.safety.get(day.date, []))


day_by_day()
