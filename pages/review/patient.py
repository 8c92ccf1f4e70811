"""Which days were unusual, and what happened on them."""

import streamlit as st

from glucose_core.detection.calibration import DEFAULT_FALSE_ALARM_RATE
from pages.widgets import day_picker, day_strip, day_view, header, model_settings, workspace
from pages.widgets.text import count, long_date, short_date

case = workspace.current()
tools = header.show(case=case)
analysis = workspace.analysis()
days, day = analysis.days, day_picker.open_day(analysis)
baseline = analysis.detector.baseline.dates.tolist()
scored = [each for each in days if each.score is not None]

with tools:
    model_settings.baseline(case)
    model_settings.symbols()
threshold = (
    f"The threshold aims at {DEFAULT_FALSE_ALARM_RATE:.0%} false alarms."
    if analysis.chosen_threshold is None
    else f"You set the threshold to {analysis.threshold:.1f}."
)
st.markdown(
    f"**{count(sum(each.flagged for each in days), 'unusual day')}** in {len(scored)}, against "
    f"{len(baseline)} baseline days from {short_date(baseline[0])} to "
    f"{short_date(baseline[-1])}. {threshold}"
)
day_strip.show(days, analysis.threshold, day.date, day_picker.go_to)

with st.container(horizontal=True, vertical_alignment="center"):
    st.header(long_date(day.date), anchor=False, width="stretch")
    day_picker.buttons(days, day)
day_view.show(analysis, day, case.readings)
