"""The How it works screen: one day, from its curve to its score, as the user reshapes it."""

import numpy as np
import streamlit as st

from glucose_core.charts.teaching import place_figure
from glucose_core.detection.assessment import assess
from glucose_core.detection.classic.model import ClassicModel
from glucose_core.detection.detector import ModelName
from glucose_core.detection.personal.model import PersonalModel
from glucose_core.record.days import DayGrid, clock
from glucose_core.simulation.faults import MAX_SHIFT_MINUTES
from glucose_core.simulation.reshape import HANDLE_HOURS, Reshaping
from glucose_core.wording import long_date
from pages.components import chart, curve_editor
from pages.learn import classic_lesson, lesson, personal_lesson, subject
from pages.session import workspace
from pages.widgets import day_picker, header, link, symbols

_HOURS = [None, *range(1, 24)]
_SHIFTS_MINUTES = range(-MAX_SHIFT_MINUTES, MAX_SHIFT_MINUTES + 1, 15)
_LARGEST_LIFT_MG_DL = 1000


def read_lifts(text: str) -> tuple[float, ...]:
    lifts = tuple(map(int, text.split("_")))
    if len(lifts) != len(HANDLE_HOURS) or max(map(abs, lifts)) > _LARGEST_LIFT_MG_DL:
        raise ValueError(text)
    return lifts


def write_lifts(lifts_mg_dl: tuple[float, ...]) -> str:
    return "_".join(str(round(lift)) for lift in lifts_mg_dl)


_SHIFT = link.choice("shift", _SHIFTS_MINUTES, 0)
_SKIPPED_BOLUS = link.choice("skipped_bolus", _HOURS, None)
_LOW = link.choice("low", _HOURS, None)
_LIFTS = link.Field("drag", Reshaping.lifts_mg_dl, read_lifts, write_lifts)
_CHANGES = (_SHIFT, _SKIPPED_BOLUS, _LOW, _LIFTS)

case = subject.open_case()
with header.show("How it works", case):
    symbols.menu()
analysis = subject.analysis(case)
opened = subject.open_day(case, analysis.days)
date, record = np.datetime64(opened.date), analysis.patient.readings
link.drop_on_change("reshaped day", (case.id, opened.date), _CHANGES)

with st.container(horizontal=True, vertical_alignment="center"):
    st.markdown(
        f"The {workspace.method().model} model, on **{long_date(opened.date)}**. Change the day, "
        "or drag its curve, and everything below follows. The address keeps your changes.",
        width=560,
    )
    st.space("stretch")
    day_picker.buttons(analysis.days, opened)


def hour_text(hour: int | None) -> str:
    return "Never" if hour is None else clock(60 * hour)


with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
    reshaping = Reshaping(
        st.select_slider("Shift the day (minutes)", _SHIFTS_MINUTES, width=250, **_SHIFT.control()),
        st.select_slider(
            "Skip a bolus at", _HOURS, format_func=hour_text, width=250, **_SKIPPED_BOLUS.control()
        ),
        st.select_slider(
            "Add a low at", _HOURS, format_func=hour_text, width=250, **_LOW.control()
        ),
        _LIFTS.get(),
    )
    is_changed = reshaping != Reshaping()
    st.button(
        "Start again",
        icon=":material/undo:",
        disabled=not is_changed,
        on_click=link.drop,
        args=(_CHANGES,),
    )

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
        _LIFTS.set,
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
        on_click=lambda: st.session_state.update(model=ModelName.CLASSIC),
    )
    personal_lesson.show(model, readings, grid, day)
