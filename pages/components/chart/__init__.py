"""A Plotly figure, drawn once. Streamlit's own element checks it again and draws it twice."""

import json
from collections.abc import Callable
from datetime import date
from typing import Any

import plotly.graph_objects as go
import streamlit as st
from plotly.utils import PlotlyJSONEncoder

from pages.components import mounting

_PLOTLY_HEIGHT_PX = 450


def show(
    figure: go.Figure | dict[str, Any],
    key: str,
    description: str,
    on_day: Callable[[date], None] | None = None,
) -> None:
    """Draw a figure. With `on_day`, a click on a point whose custom data is a date calls it."""
    spec = figure.to_dict() if isinstance(figure, go.Figure) else figure
    # The browser gives it the theme's colours, in place of Plotly's template.
    layout = {name: value for name, value in spec["layout"].items() if name != "template"}
    height_px = layout.setdefault("height", _PLOTLY_HEIGHT_PX)
    data = {
        "figure": json.dumps({"data": spec["data"], "layout": layout}, cls=PlotlyJSONEncoder),
        "description": description,
        "isClickable": on_day is not None,
    }

    def picked(day: str) -> None:
        if on_day:
            on_day(date.fromisoformat(day))

    # Streamlit refuses a double underscore in a component's key, and a file's name can have one.
    mounting.mount(
        "chart", data, picked, key=key.replace("__", "--"), isolated=False, height_px=height_px
    )


def load_plotly() -> None:
    """Have the browser fetch Streamlit's copy of Plotly, which it does only for a chart of its own.

    Every screen calls this, so that the slow load is over before the first chart is wanted.
    """
    with st.container(key="unseen_plotly"):
        st.plotly_chart({"data": [{"x": [0, 1], "y": [0, 1]}]}, height=10, theme=None)
