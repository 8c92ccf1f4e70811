"""Showing a figure."""

from collections.abc import Callable
from datetime import date

import plotly.graph_objects as go
import streamlit as st

_CONFIG = {"displayModeBar": False}


def show(
    figure: go.Figure, key: str, description: str, on_day: Callable[[date], None] | None = None
) -> None:
    """With `on_day`, a click on a point whose custom data is a date calls it."""
    if on_day is None:
        st.plotly_chart(figure, key=key, alt=description, config=_CONFIG)
        return

    def clicked() -> None:
        for point in st.session_state[key].selection.points[:1]:
            if day := point.get("customdata"):
                on_day(date.fromisoformat(day))

    st.plotly_chart(
        figure, key=key, alt=description, config=_CONFIG, on_select=clicked, selection_mode="points"
    )
