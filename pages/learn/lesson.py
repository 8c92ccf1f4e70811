"""What the walk-throughs of both models share."""

from collections.abc import Sequence

import plotly.graph_objects as go
import streamlit as st

from glucose_core.arrays import FloatArray
from glucose_core.charts import teaching
from glucose_core.detection.assessment import DayAssessment
from pages.components import chart


def states(title: str, posteriors: FloatArray, day: DayAssessment) -> None:
    st.header(title, anchor=False)
    st.markdown(
        "The bars are each state's probability given the whole day (forward-backward). The ribbon "
        "is the single likeliest path (Viterbi)."
    )
    figure = teaching.states_figure(posteriors, day)
    chart.show(figure, "states", "State probabilities and the Viterbi path")


def verdict(day: DayAssessment, threshold: float) -> str:
    if day.score is None:
        return " ".join(day.reasons())
    return (
        f"This day scores **{day.score:.1f}**, and the threshold is {threshold:.1f}, so it is "
        f"**{'unusual' if day.flagged else 'not flagged'}**."
    )


def learned(
    transitions: FloatArray,
    about_transitions: str,
    emissions: go.Figure,
    about_emissions: str,
    learning_curve: Sequence[float],
) -> None:
    st.header("What the model learned from the baseline", anchor=False)
    left, right = st.columns(2)
    with left:
        st.subheader("Transitions", anchor=False)
        st.markdown(about_transitions)
        st.graphviz_chart(teaching.transition_diagram(transitions), width="stretch")
    with right:
        st.subheader("Emissions", anchor=False)
        st.markdown(about_emissions)
        chart.show(emissions, "emissions", "What each state emits")
    st.subheader("Baum-Welch", anchor=False)
    st.markdown("Each iteration re-estimates both, to make the baseline days likelier.")
    chart.show(teaching.learning_figure(learning_curve), "learning", "The Baum-Welch curve")
