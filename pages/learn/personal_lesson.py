"""The personal model on one day, step by step."""

import streamlit as st

from glucose_core.charts import teaching
from glucose_core.detection.assessment import DayAssessment
from glucose_core.detection.personal.model import PersonalModel
from glucose_core.detection.personal.steps import STEP_MINUTES
from glucose_core.record.days import MINUTES_PER_DAY, DayGrid, clock
from glucose_core.record.readings import Readings
from pages.components import chart
from pages.learn import lesson
from pages.session import workspace
from pages.widgets import link


def show(model: PersonalModel, readings: Readings, grid: DayGrid, day: DayAssessment) -> None:
    rhythm = model.usual.rhythm

    st.header("1. The HMM forecasts each half hour", anchor=False)
    st.markdown(
        "It knows the time of day, the level and the last change, and weighs what each state would "
        "do next. Where the curve leaves the circles, the model was surprised."
    )
    figure = teaching.forecast_figure(readings, rhythm.forecast(grid), workspace.unit())
    chart.show(figure, "forecast", "The day's curve and the model's forecasts")

    lesson.states("2. The changes suggest hidden states", model.states(grid).posteriors[0], day)

    st.header("3. Windows are scanned, and the rarest sets the score", anchor=False)
    st.markdown(
        "Windows of 15 minutes to 24 hours slide over the surprises, the level and the sensor's "
        "texture. Each bar says on about how many of this patient's days a window goes that far."
    )
    chart.show(teaching.scans_figure(model, grid), "scans", "How rare each scan's peak is")

    minutes = range(STEP_MINUTES, MINUTES_PER_DAY, STEP_MINUTES)
    control = link.time_of_day("transitions", minutes, 7 * 60).control()
    minute = st.select_slider("Show transitions at", minutes, format_func=clock, **control)
    lesson.learned(
        rhythm.transitions[minute // STEP_MINUTES],
        f"At {clock(minute)}. They change with the time of day. Meal here is "
        "the rise; on the ribbon, its peak and the start of its return follow it.",
        teaching.change_emissions_figure(rhythm),
        "How glucose changes in each state, from a steady usual level.",
        rhythm.learning_curve,
    )
