"""Past forecasts against what was measured."""

import numpy as np
import plotly.graph_objects as go

from glucose_core.charts import style
from glucose_core.forecast.tables import clarke_zones
from glucose_core.forecast.walk import Forecasts
from glucose_core.record.units import Unit
from glucose_core.wording import axis_day_format

_SHOWN_CASES = 56
_CLARKE_LINES_MG_DL = (
    [(0, 70), (58.3, 70), (333.3, 400)],
    [(70, 0), (70, 56), (400, 320)],
    [(70, 84), (70, 400)],
    [(0, 180), (70, 180), (290, 400)],
    [(130, 0), (180, 70), (400, 70)],
    [(180, 0), (180, 70)],
    [(240, 70), (240, 180), (400, 180)],
)
_CLARKE_LABELS_MG_DL = {
    "A": [(370, 370)],
    "B": [(280, 370), (370, 250)],
    "C": [(160, 370), (165, 15)],
    "D": [(30, 130), (370, 120)],
    "E": [(30, 370), (370, 25)],
}


def history_figure(forecasts: Forecasts, unit: Unit) -> go.Figure:
    recent = np.s_[-_SHOWN_CASES:]
    times, predicted = forecasts.cases.times[recent], forecasts.mg_dl[recent]
    above, below = (
        unit.from_mg_dl(np.abs(edge[recent] - predicted))
        for edge in (forecasts.high_mg_dl, forecasts.low_mg_dl)
    )
    shared = {
        "x": times,
        "mode": "markers",
        "hovertemplate": f"%{{x|{axis_day_format()} %H:%M}}: %{{y:.{unit.decimals}f}} {unit}",
    }
    return style.figure(
        [
            go.Scatter(
                y=unit.from_mg_dl(predicted),
                name="Forecast, with its 80% interval",
                marker={"color": style.NEUTRAL, "symbol": "line-ew-open", "size": 9},
                error_y={
                    "array": above,
                    "arrayminus": below,
                    "width": 0,
                    "thickness": 6,
                    "color": style.faded(style.NEUTRAL, 0.3),
                },
                **shared,
            ),
            go.Scatter(
                y=unit.from_mg_dl(forecasts.cases.actual_mg_dl[recent]),
                name="Measured",
                marker_color=style.CURVE,
                **shared,
            ),
        ],
        320,
        xaxis={"tickformat": axis_day_format(), "hoverformat": f"{axis_day_format()}, %H:%M"},
        yaxis={"title": f"Glucose ({unit})"},
    )


def clarke_figure(forecasts: Forecasts, unit: Unit) -> go.Figure:
    actual, predicted = forecasts.actual_mg_dl, forecasts.mg_dl[:-1]
    lines = [
        go.Scatter(
            x=x, y=y, mode="lines", line={"color": style.NEUTRAL, "width": 1}, hoverinfo="skip"
        )
        for x, y in (unit.from_mg_dl(np.array(line, dtype=float)).T for line in _CLARKE_LINES_MG_DL)
    ]
    dots = go.Scatter(
        x=unit.from_mg_dl(actual),
        y=unit.from_mg_dl(predicted),
        mode="markers",
        marker={"color": style.faded(style.CURVE, 0.6), "size": 5},
        hovertext=clarke_zones(actual, predicted),
        hoverinfo="text",
    )
    labels = [
        {"x": unit.from_mg_dl(x), "y": unit.from_mg_dl(y), "text": zone, "showarrow": False}
        for zone, places in _CLARKE_LABELS_MG_DL.items()
        for x, y in places
    ]
    axis = {"range": [0, unit.from_mg_dl(400)], "showgrid": False}
    return style.figure(
        [*lines, dots],
        400,
        showlegend=False,
        annotations=labels,
        xaxis=axis | {"title": f"Measured ({unit})"},
        yaxis=axis | {"title": f"Forecast ({unit})"},
    )
