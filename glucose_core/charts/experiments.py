"""Our versions of the paper's figures 3 to 8."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from glucose_core.charts import style
from glucose_core.detection.envelope import LAX, STEP_MINUTES
from glucose_core.experiments.paper import HMM_RANGES, PaperRun, Reproduction
from glucose_core.record.days import SLOT_MINUTES
from glucose_core.record.units import Unit

_HEIGHT_PX = 300


def histogram_figure(run: PaperRun, groups: Sequence[str]) -> go.Figure:
    scores = {group: run.scores.by_group[group] for group in groups}
    edges = np.histogram_bin_edges(np.concatenate(list(scores.values())), bins=50)
    bars = [
        go.Bar(
            x=(edges[:-1] + edges[1:]) / 2,
            y=np.histogram(own, edges)[0] / len(own),
            name=group,
            marker_color=style.faded(style.GROUPS[group], 0.6),
        )
        for group, own in scores.items()
    ]
    figure = style.figure(
        bars,
        _HEIGHT_PX,
        barmode="overlay",
        bargap=0,
        xaxis={"title": "Log-likelihood"},
        yaxis={"title": "Share of days", "tickformat": ".0%"},
    )
    return figure.add_vline(run.threshold, line={"color": style.NEUTRAL, "dash": "dash"})


def envelope_figure(result: Reproduction, unit: Unit) -> go.Figure:
    hours = np.arange(0, 24, STEP_MINUTES / 60)
    points = result.training_30.mg_dl[:, :: STEP_MINUTES // SLOT_MINUTES]
    low, high = result.envelope.low_mg_dl, result.envelope.high_mg_dl
    limits = [
        go.Scatter(
            x=np.r_[hours, np.nan, hours],
            y=unit.from_mg_dl(np.r_[low * (1 - slack), np.nan, high * (1 + slack)]),
            name=name,
            line={"color": style.NEUTRAL, "dash": dash, "width": 1.5},
        )
        for name, slack, dash in (("Strict", 0, "solid"), ("Lax", LAX, "dot"))
    ]
    readings = go.Scatter(
        x=np.tile(hours, len(points)),
        y=unit.from_mg_dl(points.ravel()),
        mode="markers",
        marker={"color": style.CURVE, "size": 3},
        name="Training readings",
    )
    return style.figure(
        [readings, *limits],
        _HEIGHT_PX,
        xaxis=style.day_axis(),
        yaxis={"title": f"Glucose ({unit})"},
    )


def recall_figure(result: Reproduction) -> go.Figure:
    methods = {
        HMM_RANGES: style.CURVE,
        "Envelope, strict": style.NEUTRAL,
        "Envelope, lax": style.UNUSUAL,
    }
    lines = [
        go.Scatter(
            y=right.cumsum() / np.arange(1, len(right) + 1),
            x0=1,
            name=method,
            showlegend=group == "anomalous",
            line={"color": colour, "dash": dash},
        )
        for method, colour in methods.items()
        for right, group, dash in zip(
            result.right_calls(method), ("anomalous", "shifted"), ("solid", "dot"), strict=True
        )
    ]
    return style.figure(
        lines,
        _HEIGHT_PX,
        xaxis={"title": "Days (solid: anomalous; dotted: shifted)"},
        yaxis={"title": "Recall", "range": [-0.05, 1.05]},
    )
