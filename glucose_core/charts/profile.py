"""The AGP-style profile, tinted by glucose range."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import plotly.graph_objects as go

from glucose_core.arrays import FloatArray
from glucose_core.charts import style
from glucose_core.charts.outline import band_outline
from glucose_core.metrics.bands import VERY_HIGH_MG_DL, VERY_LOW_MG_DL
from glucose_core.metrics.daily_profile import HOURS
from glucose_core.metrics.targets import Targets
from glucose_core.patterns.pattern import Pattern
from glucose_core.record.days import clock
from glucose_core.record.units import Unit

_LOWEST_TOP_MG_DL = 280
# Rows of a profile, and how strongly the space between them is tinted.
_SPREADS = (((0, 4), 0.28), ((1, 3), 0.55))


def profile_figure(
    now: FloatArray,
    before: FloatArray | None,
    goals: Targets,
    unit: Unit,
    patterns: Sequence[Pattern] = (),
) -> go.Figure:
    """The profile as a Plotly figure. The arguments are those of `plain_profile`."""
    return go.Figure(plain_profile(now, before, goals, unit, patterns))


def plain_profile(
    now: FloatArray,
    before: FloatArray | None,
    goals: Targets,
    unit: Unit,
    patterns: Sequence[Pattern] = (),
    height_px: int = 340,
) -> dict[str, Any]:
    """The profile as plain data, with the patterns' hours marked on it.

    `now` and `before` are from `daily_profile`.
    """
    edges = [VERY_LOW_MG_DL, goals.low_mg_dl, goals.high_mg_dl, VERY_HIGH_MG_DL]
    top_mg_dl = 1.08 * np.fmax.reduce(now.ravel(), initial=_LOWEST_TOP_MG_DL)
    traces = [*_spreads(now, edges, unit), _median(now, unit)]
    if before is not None and np.isfinite(before).any():
        traces.append(
            {
                "x": HOURS,
                "y": unit.from_mg_dl(before[2]),
                "name": "Median of the previous period",
                "mode": "lines",
                "line": {"color": style.NEUTRAL, "dash": "dot"},
                "hoverinfo": "skip",
            }
        )
    limits = zip(edges[:3], (style.VERY_LOW, style.IN_RANGE, style.IN_RANGE), strict=True)
    return style.plain_figure(
        traces,
        height_px,
        xaxis=style.day_axis(),
        yaxis={
            "title": {"text": f"Glucose ({unit})"},
            # From zero, which leaves room for the bars under the lowest readings.
            "range": [0, unit.from_mg_dl(top_mg_dl)],
            "tickvals": [unit.from_mg_dl(float(edge)) for edge in edges],
            "ticktext": [unit.number(edge) for edge in edges],
            "ticklabeloverflow": "allow",
            "tickfont": {"size": 11},
        },
        shapes=[
            *(_line(unit.from_mg_dl(float(edge)), colour) for edge, colour in limits),
            *_hours(patterns),
        ],
        hovermode="x",
    )


def _spreads(profile: FloatArray, edges_mg_dl: list[int], unit: Unit) -> Iterator[style.Trace]:
    """The tinted bands between percentiles, cut at the ranges' edges and coloured by range."""
    # Finer steps keep the cuts from showing as teeth.
    hours = np.linspace(0, 24, 4 * len(HOURS) - 3)
    fine = np.array([np.interp(hours, HOURS, row) for row in profile])
    for rows, opacity in _SPREADS:
        for (low, high), colour in zip(
            pairwise([0, *edges_mg_dl, np.inf]), style.BANDS, strict=True
        ):
            lower, upper = unit.from_mg_dl(fine[list(rows)].clip(low, high))
            is_open = np.convolve(upper > lower, np.ones(3), "same").astype(bool)
            x, y = band_outline(hours, lower, upper, is_open & np.isfinite(lower))
            if len(x):
                yield {
                    "x": style.plain(x),
                    "y": style.plain(y),
                    "mode": "none",
                    "fill": "toself",
                    "fillcolor": style.faded(colour, opacity),
                    "hoverinfo": "skip",
                    "showlegend": False,
                }


def _median(profile: FloatArray, unit: Unit) -> style.Trace:
    def hover(hour: float, percentiles: FloatArray) -> str:
        p5, p25, median, p75, p95 = map(unit.number, percentiles)
        return (
            f"{clock(round(60 * hour))}: median {median} {unit}<br>Half of readings: {p25} to {p75}"
            f"<br>Nine in ten: {p5} to {p95}"
        )

    words = list(map(hover, HOURS, np.nan_to_num(profile).T))
    return {
        "x": HOURS,
        "y": unit.from_mg_dl(profile[2]),
        "name": "Median, with the middle 50% and 90% of readings",
        "mode": "lines",
        "line": {"color": style.CURVE, "width": 3},
        "text": words,
        "hoverinfo": "text",
        "showlegend": True,
    }


def _line(height: float, colour: str) -> dict[str, Any]:
    across = {"xref": "paper", "x0": 0, "x1": 1, "y0": height, "y1": height}
    return {"type": "line", "line": {"color": colour, "width": 1.3}, **across}


def _hours(patterns: Sequence[Pattern]) -> Iterator[dict[str, Any]]:
    """The patterns' hours as bars: under the curve for lows, and over it for highs."""
    for pattern in patterns:
        if pattern.hours is None:
            continue
        start = pattern.hours.start_minute / 60
        end = start + pattern.hours.minutes / 60
        pieces = [(start, min(end, 24)), *([(0, end - 24)] if end > 24 else [])]
        widest = max(pieces, key=lambda piece: piece[1] - piece[0])
        low = pattern.kind.is_low
        colour = style.VERY_LOW if low else style.VERY_HIGH
        for piece in pieces:
            label = ("Lows" if low else "Highs") if piece is widest else ""
            yield {
                "type": "rect",
                "x0": piece[0],
                "x1": piece[1],
                "yref": "paper",
                "y0": 0 if low else 0.935,
                "y1": 0.065 if low else 1,
                "fillcolor": colour,
                "line": {"width": 0},
                "label": {"text": label, "font": {"color": style.ink_on(colour), "size": 11}},
            }
