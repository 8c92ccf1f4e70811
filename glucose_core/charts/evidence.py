"""The evidence for a pattern or a change, and the curves after meals."""

from datetime import date

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from glucose_core.arrays import FloatArray
from glucose_core.charts import style
from glucose_core.metrics.targets import Targets
from glucose_core.patterns.meals import LoggedMeal
from glucose_core.patterns.overlay import Overlay
from glucose_core.record.days import SLOT_MINUTES, clock
from glucose_core.record.units import Unit
from glucose_core.wording import day_and_month

MINUTES_BEFORE_MEAL, MINUTES_AFTER_MEAL = 60, 240


def overlay_figure(overlay: Overlay, goals: Targets, unit: Unit, *, low: bool) -> go.Figure:
    """A pattern's days laid over each other.

    Each point of a pattern's day carries that day, for a click to open.
    """
    hours = overlay.hours
    others = [np.r_[mg_dl, np.nan] for mg_dl in overlay.others.values()]
    traces = [
        go.Scatter(
            x=np.tile(np.r_[hours, np.nan], len(others)),
            y=unit.from_mg_dl(np.ravel(others)),
            mode="lines",
            line={"color": style.faded(style.NEUTRAL, 0.35), "width": 1},
            name="The other days",
            hoverinfo="skip",
        )
    ]
    labels = [clock(60 * (hour % 24)) for hour in hours]
    for n, (day, mg_dl) in enumerate(overlay.shown.items()):
        trace = _day_trace(hours, mg_dl, day, labels, unit)
        traces.append(trace.update(name="Days with the pattern", showlegend=n == 0))
    ticks = np.arange(hours[0], hours[-1] + 1, 3)
    figure = style.figure(
        traces,
        380,
        xaxis={
            "range": [hours[0], hours[-1]],
            "tickvals": ticks,
            "ticktext": [clock(60 * (hour % 24)) for hour in ticks],
        },
        yaxis={"title": f"Glucose ({unit})"},
        shapes=target_range(goals, unit),
    )
    if overlay.shaded_hours:
        colour = style.faded(style.LOW if low else style.HIGH, 0.16)
        figure.add_vrect(*overlay.shaded_hours, fillcolor=colour, line_width=0, layer="below")
    return figure


def meal_figure(
    curves: dict[LoggedMeal, FloatArray], goals: Targets, unit: Unit, top_mg_dl: float
) -> go.Figure:
    """Glucose around each meal, from an hour before it to four hours after."""
    hours = np.arange(-MINUTES_BEFORE_MEAL, MINUTES_AFTER_MEAL + 1, SLOT_MINUTES) / 60
    traces = []
    for meal, mg_dl in curves.items():
        amount = "" if np.isnan(meal.carbs_g) else f"{meal.carbs_g:.0f} g at "
        labels = [f"{amount}{meal.at:%H:%M}"] * len(hours)
        trace = _day_trace(hours, mg_dl, meal.at.date(), labels, unit)
        traces.append(trace.update(line={"color": style.faded(style.CURVE, 0.4), "width": 1}))
    median = pd.DataFrame(curves.values()).median().to_numpy()
    look = {"mode": "lines", "line": {"color": style.CURVE, "width": 4}, "hoverinfo": "skip"}
    return style.figure(
        [*traces, go.Scatter(x=hours, y=unit.from_mg_dl(median), **look)],
        260,
        xaxis={"title": "Hours after the meal", "dtick": 1},
        yaxis={"title": f"Glucose ({unit})", "range": [0, unit.from_mg_dl(top_mg_dl)]},
        shapes=target_range(goals, unit),
        showlegend=False,
    )


def _day_trace(
    hours: FloatArray, mg_dl: FloatArray, day: date, labels: list[str], unit: Unit
) -> go.Scatter:
    value = f"%{{y:.{unit.decimals}f}} {unit}"
    return go.Scatter(
        x=hours[::2],
        y=unit.from_mg_dl(mg_dl[::2]),
        # Only markers can be clicked.
        mode="lines+markers",
        marker={"size": 1},
        line={"color": style.faded(style.CURVE, 0.8), "width": 1.6},
        customdata=[day.isoformat()] * len(hours[::2]),
        text=labels[::2],
        hovertemplate=f"{day_and_month(day)}, %{{text}}: {value}<extra></extra>",
    )


def target_range(goals: Targets, unit: Unit) -> list[dict[str, object]]:
    line = {"color": style.IN_RANGE, "dash": "dash", "width": 1.3}
    edges = (unit.from_mg_dl(float(edge)) for edge in (goals.low_mg_dl, goals.high_mg_dl))
    across = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "line": line}
    return [across | {"y0": edge, "y1": edge} for edge in edges]
