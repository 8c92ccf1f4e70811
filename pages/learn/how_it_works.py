"""One day, from its curve to its score, as the user reshapes it."""

import numpy as np
import streamlit as st

from glucose_core.charts.teaching import place_figure
from glucose_core.detection.assessment import assess
from glucose_core.detection.classic.model import ClassicModel
from glucose_core.detection.detector import ModelName
from glucose_core.detection.personal.model import PersonalModel
from glucose_core.record.days import DayGrid, clock
from glucose_core.simulation.faults import MAX_SHIFT_MINUTES
from glucose_core.simulation.reshape import Reshaping
from glucose_core.wording import long_date
from pages.components import curve_editor
from pages.learn import classic_lesson, lesson, personal_lesson
from pages.session import workspace
from pages.widgets import chart, day_picker, header, symbols

_HOURS = [None, *range(1, 24)]

case, state = workspace.current(), st.session_state
with header.show("How it works", case):
    symbols.menu()
analysis = workspace.analysis()
opened = day_picker.open_day(case, analysis.days)
date, record = np.datetime64(opened.date), analysis.patient.readings

with st.container(horizontal=True, vertical_alignment="center"):
    st.markdown(
        f"The {workspace.method().model} model, on **{long_date(opened.date)}**. Change the day, "
        "or drag its curve, and everything below follows. Nothing is saved.",
        width=560,
    )
    st.space("stretch")
    day_picker.buttons(analysis.days, opened)


def start_again() -> None:
    state.update(later_minutes=0, skipped_hour=None, low_hour=None, lifts=Reshaping.lifts_mg_dl)


def hour_text(hour: int | None) -> str:
    return "Never" if hour is None else clock(60 * hour)


if state.get("reshaped_day") != (case.id, opened.date) or "later_minutes" not in state:
    state.reshaped_day = case.id, opened.date
    start_again()
with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
    reshaping = Reshaping(
        st.slider(
            "Shift the day (minutes)",
            -MAX_SHIFT_MINUTES,
            MAX_SHIFT_MINUTES,
            step=15,
            key="later_minutes",
            width=250,
        ),
        st.select_slider(
            "Skip a bolus at", _HOURS, format_func=hour_text, key="skipped_hour", width=250
        ),
        st.select_slider("Add a low at", _HOURS, format_func=hour_text, key="low_hour", width=250),
        state.lifts,
    )
    is_changed = reshaping != Reshaping()
    st.button("Start again", icon=":material/undo:", disabled=not is_changed, on_click=start_again)

readings = reshaping.apply(record, date) if is_changed else record.on(date)
if not len(readings):
    st.info("Shifted this far, the day has no readings. Shift it less.")
    st.stop()
detector = analysis.detector_for(opened.date)
threshold = analysis.scoring.threshold_on(opened.date)
assert threshold is not None
grid = DayGrid.from_readings(readings) if is_changed else analysis.patient.grid.only([opened.date])
(day,) = assess(detector, grid, threshold)

left, right = st.columns([2, 1], gap="medium")
with left:
    curve_editor.show(
        reshaping.before_dragging(record, date),
        reshaping.lifts_mg_dl,
        day.states,
        case.brief.targets,
        workspace.unit(),
        lambda lifts: state.update(lifts=lifts),
    )
with right:
    scores = np.array([each.score for each in analysis.days if each.score is not None])
    chart.show(
        place_figure(scores, day.score, threshold), "place", "This day among the patient's days"
    )
    st.markdown(lesson.verdict(day, threshold))

model = detector.model_for(date)
if isinstance(model, ClassicModel):
    classic_lesson.show(model, readings, day)
elif isinstance(model, PersonalModel):
    st.button(
        "New to HMMs? Start with the classic model: windows, symbols, states, likelihood",
        type="tertiary",
        icon=":material/school:",
        on_click=lambda: state.update(model=ModelName.CLASSIC),
    )
    personal_lesson.show(model, readings, grid, day)
