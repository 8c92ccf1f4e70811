"""The Forecast screen: the next finger-stick, for a patient with a diary."""

import pandas as pd
import streamlit as st

from glucose_core.charts.forecast import clarke_figure, history_figure
from glucose_core.errors import TooFewDaysError
from glucose_core.forecast import tables
from glucose_core.forecast.cases import Cases, Interval, build_cases
from glucose_core.forecast.networks import ForecastSettings, Wavelet
from glucose_core.forecast.walk import MEAN, SHOWN, Forecasts, walk_forward
from glucose_core.wording import long_date
from pages.components import chart
from pages.estimate import diary_grid
from pages.session import workspace
from pages.widgets import header

if st.session_state.get("patient_name") is None:
    with header.show("Forecast"):
        diary_grid.new_patient()
    st.info("There are no patients yet. Start a diary here, or upload one.")
    st.stop()

case, unit = workspace.current(), workspace.unit()
with header.show("Forecast", case):
    diary_grid.new_patient()
if len(diary_grid.simulated_entries(case)):
    st.caption(
        "This patient keeps no diary, so these finger-sticks are simulated from their curve. "
        "They join the record if you save a day."
    )
settings = ForecastSettings(st.session_state.get("components"), st.session_state.get("ridge", 0.0))


def in_unit(table: pd.DataFrame) -> pd.DataFrame:
    return table.map(unit.number)


def _how_it_was_made(model: str) -> str:
    if model == MEAN:
        return "It is the patient's mean at that time of day, which no model has clearly beaten."
    named = "a neural network" if model == "MLP" else f"the model '{model}'"
    return f"It comes from {named}, which has the clearest lead on this patient's past readings."


def next_reading(made: Forecasts) -> None:
    point, when = Interval(made.cases.intervals[-1]).end, made.cases.times[-1].item()
    errors = made.rmse_mg_dl
    with st.container(border=True):
        st.metric(
            f"Estimate for {point.label.lower()}, {long_date(when)}",
            f"about {unit.text(made.mg_dl[-1])}",
        )
        st.markdown(
            f"Four times in five it will be from **{unit.number(made.low_mg_dl[-1])} to "
            f"{unit.text(made.high_mg_dl[-1])}**. It is not a measurement, and no basis for a dose."
        )
        st.caption(
            f"{_how_it_was_made(made.chosen[-1])} The last {len(made.actual_mg_dl)} forecasts were "
            f"off by {unit.text(errors[SHOWN])} (RMSE), against {unit.text(errors[MEAN])} for the "
            f"mean. {made.coverage:.0%} of the readings fell inside their interval."
        )
    if not made.beats_the_mean:
        st.warning(
            "So far, forecasts have done no better for this patient than their own "
            "mean at that time of day."
        )
    chart.show(history_figure(made, unit), "history", "Recent forecasts against what was measured")


def comparison(cases: Cases, made: Forecasts) -> None:
    with st.container(horizontal=True):
        st.segmented_control(
            "Principal components",
            [None, 4],
            required=True,
            format_func=lambda n: "90% of variance" if n is None else str(n),
            key="components",
            persist_state="session",
        )
        st.number_input(
            "Ridge (0 is the paper's)",
            0.0,
            100.0,
            step=0.5,
            key="ridge",
            persist_state="session",
            width=180,
        )
    left, right = st.columns(2)
    with left:
        st.subheader("Walking forward in time", anchor=False)
        rows = {
            name: {
                f"RMSE ({unit})": unit.number(made.rmse_mg_dl[name]),
                "Clarke A or B": f"{shares['A'] + shares['B']:.0%}",
            }
            for name, own in made.past.items()
            if (shares := tables.clarke_shares(made.actual_mg_dl, own))
        }
        st.table(pd.DataFrame.from_dict(rows, orient="index"))
    with right:
        st.subheader("Clarke error grid", anchor=False)
        chart.show(
            clarke_figure(made, unit), "clarke", "Forecasts against readings, by Clarke zone"
        )
    with st.spinner("Cross-validating"):
        errors = case.remember(("folds", settings), lambda: tables.cross_validate(cases, settings))
    st.subheader("The paper's tables, for this diary", anchor=False)
    st.caption(
        "Ten-fold cross-validation also learns from later days, so its errors are too small. The "
        "paper's own errors of 0.02 to 0.05 are in unclear units, and cannot be compared."
    )
    st.markdown("**Table III.** Correlation between the intervals' readings")
    st.table(tables.correlations(cases).map(lambda r: "n/a" if pd.isna(r) else f"{r:z.2f}"))
    st.markdown(f"**Table V.** RMSE of each wavelet ({unit})")
    st.table(in_unit(errors.loc[[f"{each} wavelet" for each in Wavelet]]))
    st.markdown(f"**Table VI.** RMSE against the comparators ({unit})")
    st.table(in_unit(errors.loc[["MLP", "RBF network", f"{Wavelet.GAUSSIAN} wavelet", MEAN]]))


try:
    cases = case.remember("cases", lambda: build_cases(diary_grid.entries(case)))
except TooFewDaysError as error:
    if not case.patient.events.has_finger_sticks:
        st.markdown(
            "This patient has no finger-sticks in a diary. For someone without a sensor, this "
            "screen estimates the next one from a diary, which you can type here or upload."
        )
    st.info(str(error))
    diary_grid.show(case)
    st.stop()

with st.spinner("Forecasting"):
    forecasts = case.remember(("forecasts", settings), lambda: walk_forward(cases, settings))
upcoming, diary, models = st.tabs(
    ["Next reading", "Diary", "Compare the models"], key="forecast_view", on_change="rerun"
)
if diary.open:
    with diary:
        diary_grid.show(case)
elif models.open:
    with models:
        comparison(cases, forecasts)
else:
    with upcoming:
        next_reading(forecasts)
