"""The classic model on one day, step by step."""

import numpy as np
import streamlit as st

from glucose_core.charts import teaching
from glucose_core.detection.assessment import DayAssessment
from glucose_core.detection.classic.model import ClassicModel
from glucose_core.detection.classic.symbols import SymbolKind
from glucose_core.record.days import MINUTES_PER_DAY, DayGrid, clock
from glucose_core.record.readings import Readings
from pages.components import chart
from pages.learn import lesson
from pages.session import workspace
from pages.widgets import link


def show(model: ClassicModel, readings: Readings, day: DayAssessment) -> None:
    unit, symbols, grid = workspace.unit(), model.symbols, DayGrid.from_readings(readings)
    measured, observed = symbols.measure(grid.mg_dl)[0], symbols.encode(grid.mg_dl)
    by_ranges = symbols.kind == SymbolKind.RANGES

    st.header("1. The curve is cut into windows", anchor=False)
    minutes = range(0, MINUTES_PER_DAY, symbols.step_minutes)
    window = link.time_of_day("window", minutes, minutes[len(minutes) * 3 // 8])
    link.drop_on_change("window steps", minutes, [window])
    minute = st.select_slider("Move the window", minutes, format_func=clock, **window.control())
    step = minute // symbols.step_minutes
    end = (step + 1) * symbols.step_minutes
    start = max(0, end - (symbols.window_minutes if by_ranges else symbols.step_minutes))
    figure = teaching.window_figure(readings, start / 60, end / 60, unit)
    chart.show(figure, "window", "The day's curve with one window marked")

    st.header("2. Each window becomes a symbol", anchor=False)
    if np.isnan(measured[step]):
        st.markdown("This window touches a gap, so it is a missing observation, not a flat line.")
    else:
        seen = (
            f"From {clock(start)} to {clock(end)}, highest minus lowest is"
            if by_ranges
            else f"At {clock(start)}, glucose is"
        )
        st.markdown(
            f"{seen} **{unit.text(measured[step])}**, which is **symbol {observed[0, step]}**."
        )
    figure = teaching.symbols_figure(measured, observed[0], step, unit)
    chart.show(figure, "symbols", "Each window's measurement and symbol")

    lesson.states("3. The symbols suggest hidden states", model.posteriors(grid)[0], day)

    st.header("4. The surprises add up to a likelihood", anchor=False)
    st.markdown("Each symbol lowers the total by how unlikely it was, given those before it.")
    figure = teaching.likelihood_figure(model.step_scores(observed)[0], model.usual_step_scores)
    chart.show(figure, "likelihood", "The log-likelihood through the day")

    lesson.learned(
        model.transitions,
        "No one goes from Meal straight to Sleep, or from Sleep to Fasting.",
        teaching.emissions_figure(model, unit),
        "How often each state gives each symbol.",
        model.learning_curve,
    )
