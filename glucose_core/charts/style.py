"""Every colour, named once. Red, green, yellow and orange mean glucose ranges and nothing else."""

import math
from typing import Any

import plotly.graph_objects as go

from glucose_core.arrays import FloatArray
from glucose_core.detection.hmm.states import State
from glucose_core.experiments.trial import ANOMALOUS, NORMAL, SHIFTED
from glucose_core.record.days import clock

CURVE = "#2f7ad9"
NEUTRAL = "#8792a2"
UNUSUAL = "#cb2d9b"
VERY_LOW, LOW, IN_RANGE, HIGH, VERY_HIGH = "#d0173a", "#f58a84", "#1fa463", "#f2b90f", "#f07316"
BANDS = (VERY_LOW, LOW, IN_RANGE, HIGH, VERY_HIGH)
STATES = {State.FASTING: "#7d8899", State.MEAL: "#0e95ab", State.SLEEP: "#6a55d0"}
BASAL, BOLUS, AUTOMATIC, FOOD = "#9aa7ba", CURVE, "#9b87ea", STATES[State.MEAL]
GROUPS = {NORMAL: CURVE, SHIFTED: NEUTRAL, ANOMALOUS: UNUSUAL}
_LIGHTEST_UNDER_WHITE = 0.197
"""The luminance at which white and near-black text have the same contrast."""


Trace = dict[str, Any]


def plain(values: FloatArray) -> list[float | None]:
    """The values as a list that JSON can hold, rounded to what a screen needs."""
    return [None if math.isnan(value) else value for value in values.round(3).tolist()]


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity})"


def ink_on(fill: str) -> str:
    """White or near-black, whichever is easier to read on this colour."""
    return "#ffffff" if _luminance(fill) < _LIGHTEST_UNDER_WHITE else "#11161f"


def _luminance(colour: str) -> float:
    """WCAG's relative luminance, from 0 for black to 1 for white."""
    shares = [channel / 255 for channel in bytes.fromhex(colour.removeprefix("#"))]
    red, green, blue = (
        share / 12.92 if share <= 0.04045 else ((share + 0.055) / 1.055) ** 2.4 for share in shares
    )
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


def day_axis() -> dict[str, Any]:
    """An axis of the hours from midnight to midnight."""
    hours = list(range(0, 25, 3))
    return {"range": [0, 24], "tickvals": hours, "ticktext": [clock(60 * hour) for hour in hours]}


def figure(traces: list[Any], height_px: int, **layout: Any) -> go.Figure:
    return go.Figure(plain_figure(traces, height_px, **layout))


def plain_figure(traces: list[Any], height_px: int, **layout: Any) -> dict[str, Any]:
    """A figure as plain data, which is far quicker to make. Plotly's shorthands do not apply."""
    shared = {
        "height": height_px,
        "margin": {"l": 10, "r": 20, "t": 10, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "dragmode": False,
    }
    return {"data": traces, "layout": shared | layout}
