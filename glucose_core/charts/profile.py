"""The AGP-style profile."""

import numpy as np
import plotly.graph_objects as go

from glucose_core.arrays import FloatArray
from glucose_core.charts import style
from glucose_core.charts.day import target_lines
from glucose_core.metrics.daily_profile import HOURS
from glucose_core.metrics.targets import Targets
from glucose_core.record.units import Unit


def profile_figure(
    now: FloatArray, before: FloatArray | None, goals: Targets, unit: Unit
) -> go.Figure:
    def trace(mg_dl: FloatArray, name: str, **look: object) -> go.Scatter:
        hover = f"%{{y:.{unit.decimals}f}} {unit}"
        return go.Scatter(
            x=HOURS, y=unit.from_mg_dl(mg_dl), name=name, mode="lines", hovertemplate=hover, **look
        )

    traces = []
    for low, high, name, opacity in (
        (0, 4, "5th to 95th percentile", 0.15),
        (1, 3, "25th to 75th percentile", 0.3),
    ):
        fill = {"fill": "tonexty", "fillcolor": style.faded(style.CURVE, opacity)}
        traces += [
            trace(now[low], name, line_width=0, showlegend=False),
            trace(now[high], name, line_width=0, **fill),
        ]
    if before is not None and np.isfinite(before).any():
        traces.append(
            trace(
                before[2],
                "Median of the previous period",
                line={"color": style.NEUTRAL, "dash": "dot"},
            )
        )
    traces += [
        target_lines(goals, unit),
        trace(now[2], "Median", line={"color": style.CURVE, "width": 3}),
    ]
    return style.figure(
        traces,
        340,
        xaxis=style.day_axis(),
        yaxis={"title": f"Glucose ({unit})", "rangemode": "tozero"},
    )
