"""One day, from its curve to its score."""

import numpy as np
import streamlit as st

from glucose_core.detection.classic.model import ClassicModel
from glucose_core.detection.detector import ModelName
from glucose_core.detection.personal.model import PersonalModel
from glucose_core.wording import long_date
from pages.learn import classic_lesson, personal_lesson
from pages.session import workspace
from pages.widgets import day_picker, header, symbols

case = workspace.current()
with header.show("How it works", case):
    symbols.menu()
analysis = workspace.analysis()
day = day_picker.open_day(case, analysis.days)
date = np.datetime64(day.date)
model, readings = analysis.detector.model_for(date), case.patient.readings.on(date)

with st.container(horizontal=True, vertical_alignment="center"):
    st.markdown(
        f"The {workspace.method().model} model, on **{long_date(day.date)}**.", width="stretch"
    )
    day_picker.buttons(analysis.days, day)

if isinstance(model, ClassicModel):
    classic_lesson.show(model, readings, day, analysis.threshold)
elif isinstance(model, PersonalModel):
    st.button(
        "New to HMMs? Start with the classic model: windows, symbols, states, likelihood",
        type="tertiary",
        icon=":material/school:",
        on_click=lambda: st.session_state.update(model=ModelName.CLASSIC),
    )
    personal_lesson.show(model, readings, day, analysis.threshold)
