"""One day, from its curve to its likelihood."""

import numpy as np
import streamlit as st

from glucose_core.charts import teaching
from glucose_core.days import clock
from glucose_core.detection.symbols import SymbolKind
from pages.widgets import chart, day_picker, header, model_settings, workspace
from pages.widgets.text import long_date

case, unit = workspace.current(), workspace.unit()
with header.show("How it works", case):
    model_settings.symbols()
analysis = workspace.analysis()
day = day_picker.open_day(analysis)
date = np.datetime64(day.date)
grid = case.grid.between(date, date)
model = analysis.detector.model_for(date)
symbols = model.symbols
measured, observed = symbols.measure(grid.mg_dl)[0], symbols.encode(grid.mg_dl)
by_ranges = symbols.kind == SymbolKind.RANGES

with st.container(horizontal=True, vertical_alignment="center"):
    st.markdown(f"The paper's hidden Markov model, on **{long_date(day.date)}**.", width="stretch")
    day_picker.buttons(analysis.days, day)

st.header("1. The curve is cut into windows", anchor=False)
step = st.select_slider(
    "Move the window",
    range(len(measured)),
    len(measured) * 3 // 8,
    format_func=lambda step: clock(step * symbols.step_minutes),
)
end = (step + 1) * symbols.step_minutes
start = max(0, end - (symbols.window_minutes if by_ranges else symbols.step_minutes))
figure = teaching.window_figure(case.readings.on(date), start / 60, end / 60, unit)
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
    st.markdown(f"{seen} **{unit.text(measured[step])}**, which is **symbol {observed[0, step]}**.")
figure = teaching.symbols_figure(measured, observed[0], step, unit)
chart.show(figure, "symbols", "Each window's measurement and symbol")

st.header("3. The symbols suggest hidden states", anchor=False)
st.markdown(
    "The bars are each state's probability given the whole day (forward-backward). The ribbon is "
    "the single likeliest path (Viterbi)."
)
figure = teaching.states_figure(model.posteriors(grid)[0], day.states)
chart.show(figure, "states", "State probabilities and the Viterbi path")

st.header("4. The surprises add up to a likelihood", anchor=False)
st.markdown(
    "Each symbol lowers the total by how unlikely it was, given those before it. "
    + (
        " ".join(day.reasons(unit))
        if day.score is None
        else f"This day ends at **{day.score:.1f}**, and the threshold is "
        f"{analysis.threshold:.1f}, so it is **{'unusual' if day.flagged else 'not flagged'}**."
    )
)
figure = teaching.likelihood_figure(model.step_scores(observed)[0], model.usual_step_scores)
chart.show(figure, "likelihood", "The log-likelihood through the day")

st.header("What the model learned from the baseline", anchor=False)
left, right = st.columns(2)
with left:
    st.subheader("Transitions", anchor=False)
    st.markdown("No one goes from Meal straight to Sleep, or from Sleep to Fasting.")
    st.graphviz_chart(teaching.transition_diagram(model.transitions), width="stretch")
with right:
    st.subheader("Emissions", anchor=False)
    st.markdown("How often each state gives each symbol.")
    chart.show(teaching.emissions_figure(model, unit), "emissions", "Emission probabilities")
st.subheader("Baum-Welch", anchor=False)
st.markdown("Each iteration re-estimates both, until the baseline days get no likelier.")
chart.show(teaching.learning_figure(model.learning_curve), "learning", "The Baum-Welch curve")
