"""The steps from a curve to a likelihood, one figure each."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import plotly.graph_objects as go

from glucose_core.arrays import FloatArray, IntArray
from glucose_core.charts import style
from glucose_core.charts.day import curve, state_ribbon
from glucose_core.detection.assessment import DayAssessment
from glucose_core.detection.classic.model import ClassicModel
from glucose_core.detection.classic.symbols import SymbolSet
from glucose_core.detection.hmm.states import GAP, State
from glucose_core.detection.personal import live
from glucose_core.detection.personal.model import PersonalModel
from glucose_core.detection.personal.rhythm import Forecast, Rhythm, student_density
from glucose_core.record.days import DayGrid, without_margins
from glucose_core.record.readings import Readings
from glucose_core.record.units import Unit

_HEIGHT_PX = 260


def window_figure(day: Readings, start_hour: float, end_hour: float, unit: Unit) -> go.Figure:
    window = {"type": "rect", "x0": start_hour, "x1": end_hour, "y0": 0, "y1": 1, "yref": "paper"}
    return _through_the_day(
        [curve(day, unit)],
        {"title": f"Glucose ({unit})"},
        shapes=[window | {"fillcolor": style.faded(style.NEUTRAL, 0.3), "line_width": 0}],
    )


def symbols_figure(
    measured_mg_dl: FloatArray, symbols: IntArray, step: int, unit: Unit
) -> go.Figure:
    bars = go.Bar(
        x=_step_centres(len(symbols)),
        y=unit.from_mg_dl(measured_mg_dl),
        text=["" if symbol == GAP else str(symbol) for symbol in symbols],
        textposition="outside",
        cliponaxis=False,
        marker_color=[style.CURVE if at == step else style.NEUTRAL for at in range(len(symbols))],
        hovertemplate=f"%{{y:.{unit.decimals}f}} {unit}: symbol %{{text}}<extra></extra>",
    )
    return _through_the_day([bars], {"title": f"Measured ({unit})"})


def states_figure(posteriors: FloatArray, day: DayAssessment) -> go.Figure:
    bars = [
        go.Bar(
            x=_step_centres(len(posteriors)),
            y=posteriors[:, state],
            name=state.label,
            marker_color=style.faded(style.STATES[state], 0.7),
            hovertemplate="%{y:.0%}",
        )
        for state in State
    ]
    return _through_the_day(
        [*bars, state_ribbon(day) | {"yaxis": "y2"}],
        {"title": "Probability", "tickformat": ".0%", "range": [0, 1], "domain": [0, 0.91]},
        barmode="stack",
        bargap=0.05,
        yaxis2={"domain": [0.92, 1], "visible": False},
        uniformtext={"mode": "hide", "minsize": 11},
    )


def place_figure(scores: FloatArray, own_score: float | None, threshold: float) -> go.Figure:
    """One day among all of the patient's. Scores far beyond the threshold share the first bar."""
    floor = threshold - 2 * abs(scores.max() - threshold)
    bars = go.Histogram(
        x=scores.clip(min=floor), nbinsx=30, marker_color=style.faded(style.NEUTRAL, 0.6)
    )
    figure = style.figure(
        [bars],
        215,
        xaxis={"title": "Score"},
        yaxis={"title": "Days"},
        margin={"t": 22, "b": 10, "l": 10, "r": 10},
    )
    figure.add_vline(
        threshold, line={"color": style.NEUTRAL, "dash": "dash"}, annotation_text="Threshold"
    )
    if own_score is not None:
        colour = style.UNUSUAL if own_score < threshold else style.CURVE
        figure.add_vline(
            max(floor, own_score),
            line={"color": colour, "width": 3},
            annotation_text="This day",
            annotation_position="top",
        )
    return figure


def likelihood_figure(step_scores: FloatArray, usual_step_scores: FloatArray) -> go.Figure:
    hours = np.linspace(0, 24, len(step_scores) + 1)
    lines = [
        go.Scatter(x=hours, y=np.r_[0, scores.cumsum()], name=name, line=line, hoverinfo="y")
        for name, scores, line in (
            ("This day", step_scores, {"color": style.CURVE}),
            ("Average baseline day", usual_step_scores, {"color": style.NEUTRAL, "dash": "dot"}),
        )
    ]
    return _through_the_day(lines, {"title": "Log-likelihood so far"}, showlegend=True)


def forecast_figure(day: Readings, forecast: Forecast, unit: Unit) -> go.Figure:
    (expected,) = without_margins(forecast.expected_mg_dl)
    dots = go.Scatter(
        x=np.linspace(0, 24, len(expected) + 1)[1:],
        y=unit.from_mg_dl(expected),
        mode="markers",
        marker={"color": style.NEUTRAL, "symbol": "circle-open", "size": 8, "line_width": 2},
        name="Forecast, half an hour earlier",
        hoverinfo="skip",
    )
    return _through_the_day(
        [curve(day, unit), dots], {"title": f"Glucose ({unit})"}, showlegend=True
    )


def live_score_figure(
    scores: FloatArray, minute: int, threshold: float, alert_hours: Sequence[float]
) -> go.Figure:
    """The model's score through the day. `scores` are by quarter hour, and shown up to `minute`."""
    floor, known = 3 * threshold, scores[: minute // live.STEP_MINUTES]
    line = go.Scatter(
        x=np.arange(1, len(known) + 1) * live.STEP_MINUTES / 60,
        y=known.clip(min=floor),
        line_color=style.CURVE,
        mode="lines",
    )
    rule = {"type": "line", "line": {"color": style.NEUTRAL, "dash": "dash", "width": 1.3}}
    shapes = [rule | {"x0": 0, "x1": 24, "y0": threshold, "y1": threshold}] + [
        {"type": "line", "x0": hour, "x1": hour, "y0": floor, "y1": 0, "line_color": style.UNUSUAL}
        for hour in alert_hours
    ]
    figure = _through_the_day(
        [line], {"title": "Score", "range": [1.05 * floor, 0.2]}, shapes=shapes
    )
    return figure.update_layout(height=170)


def scans_figure(model: PersonalModel, day: DayGrid) -> go.Figure:
    rarest: dict[str, float] = {}
    for (scan, _), value in zip(model.looks, model.log_probabilities(day)[0], strict=True):
        rarest[scan.name.capitalize()] = max(rarest.get(scan.name.capitalize(), 0), -value)
    bars = go.Bar(
        x=list(rarest),
        y=list(rarest.values()),
        text=[
            f"1 in {np.exp(v):,.0f}" if v < np.log(1e4) else "rarer still" for v in rarest.values()
        ],
        textposition="outside",
        cliponaxis=False,
        marker_color=style.CURVE,
        hoverinfo="skip",
    )
    return style.figure(
        [bars], _HEIGHT_PX, yaxis={"title": "Minus log-probability"}, margin={"t": 25, "b": 10}
    )


def change_emissions_figure(rhythm: Rhythm) -> go.Figure:
    change = np.linspace(-4, 4, 200) * rhythm.spreads.max()
    density = student_density(
        (change[:, None] - rhythm.coefficients[:, 0]) / rhythm.spreads, rhythm.spreads
    )
    lines = [
        go.Scatter(x=np.expm1(change), y=density[:, s], name=s.label, line_color=style.STATES[s])
        for s in State
    ]
    return style.figure(
        lines,
        320,
        xaxis={"title": "Change in half an hour", "tickformat": "+.0%"},
        yaxis={"title": "Density"},
    )


def emissions_figure(model: ClassicModel, unit: Unit) -> go.Figure:
    names = _symbol_names(model.symbols, unit)
    bars = [
        go.Bar(
            x=names, y=model.emissions[state], name=state.label, marker_color=style.STATES[state]
        )
        for state in State
    ]
    return style.figure(
        bars,
        320,
        xaxis={"title": f"{unit} (symbol)", "type": "category"},
        yaxis={"title": "Probability", "tickformat": ".0%"},
    )


def learning_figure(curve_per_day: Sequence[float]) -> go.Figure:
    line = go.Scatter(y=curve_per_day, x0=1, mode="lines+markers", line_color=style.CURVE)
    return style.figure(
        [line], _HEIGHT_PX, xaxis={"title": "Iteration"}, yaxis={"title": "Log-likelihood per day"}
    )


def transition_diagram(transitions: FloatArray) -> str:
    """The states and their transitions, in Graphviz's DOT language."""
    nodes = [
        f'{state.label} [fillcolor="{colour}" fontcolor="{style.ink_on(colour)}"]'
        for state, colour in style.STATES.items()
    ]
    arrows = [
        f'{source.label} -> {target.label} [label=" {transitions[source, target]:.2f}"]'
        for source in State
        for target in State
        if transitions[source, target] > 0
    ]
    look = [
        "rankdir=LR; bgcolor=transparent",
        "node [shape=circle width=1 style=filled penwidth=0 fontname=Helvetica]",
        f'edge [color="{style.NEUTRAL}" fontcolor="{style.NEUTRAL}" fontname=Helvetica]',
    ]
    return "digraph {" + "; ".join(look + nodes + arrows) + "}"


def _symbol_names(symbols: SymbolSet, unit: Unit) -> list[str]:
    edges = [unit.number(edge) for edge in symbols.edges_mg_dl]
    spans = [f"<{edges[0]}", *(f"{low}-{high}" for low, high in pairwise(edges)), f"{edges[-1]}+"]
    return [f"{span} ({symbol})" for symbol, span in enumerate(spans)]


def _step_centres(steps: int) -> FloatArray:
    return (np.arange(steps) + 0.5) * 24 / steps


def _through_the_day(traces: list[Any], yaxis: dict[str, object], **layout: object) -> go.Figure:
    # One margin for all, so that the hours line up down the page.
    shared = {"margin": {"l": 60, "r": 20, "t": 20, "b": 30}, "showlegend": False}
    return style.figure(traces, _HEIGHT_PX, xaxis=style.day_axis(), yaxis=yaxis, **shared | layout)
