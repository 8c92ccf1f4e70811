"""One day's curve, over its states, the usual range and the target range."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np
import plotly.graph_objects as go

from glucose_core.charts import style
from glucose_core.charts.events import event_lanes
from glucose_core.days import MAX_BRIDGED_SLOTS, SLOT_MINUTES, SLOTS_PER_DAY, clock
from glucose_core.detection.assessment import DayAssessment
from glucose_core.detection.hmm.states import State
from glucose_core.detection.profile import UsualRange
from glucose_core.events import Events
from glucose_core.metrics.safety import SafetyMark
from glucose_core.metrics.targets import Targets
from glucose_core.readings import Readings
from glucose_core.units import Unit

_RIBBON_BOTTOM = 0.93
_CURVE_PX, _FRAME_PX = 360, 70
_HOURS_PER_LETTER = 0.19


def day_figure(
    day: Readings,
    events: Events,
    verdict: DayAssessment,
    marks: Sequence[SafetyMark],
    usual: UsualRange | None,
    goals: Targets,
    unit: Unit,
    set_aside: Readings | None = None,
) -> go.Figure:
    bands, labels = state_bands(verdict.states)
    causes = [
        go.Scatter(
            x=np.array([cause.start_minute] * 2 + [cause.end_minute] * 2 + [cause.start_minute])
            / 60,
            y=[0, 1, 1, 0, 0],
            yaxis="y2",
            mode="lines",
            fill="toself",
            fillcolor=style.faded(style.UNUSUAL, 0.13),
            line={"color": style.UNUSUAL, "width": 1},
            name="Cause of the flag",
            showlegend=cause is verdict.findings[0],
            hoverinfo="skip",
        )
        for cause in verdict.findings
    ]
    usual_top_mg_dl = np.fmax.reduce(usual.high_mg_dl) if usual else 0
    top_mg_dl = max(220, day.mg_dl.max(initial=0), usual_top_mg_dl) * 1.06
    lanes = event_lanes(events)
    height_px = _CURVE_PX + lanes.height_px
    floor = lanes.height_px / (height_px - _FRAME_PX)
    aside = (
        [
            curve(set_aside, unit).update(
                name="Set aside", line={"color": style.NEUTRAL, "dash": "dot", "width": 1.5}
            )
        ]
        if set_aside
        else []
    )
    return style.figure(
        [
            *(_usual_range(usual, unit) if usual else []),
            target_lines(goals, unit),
            *aside,
            *causes,
            *_safety_bars(marks),
            curve(day, unit).update(showlegend=False),
            *_limit_marks(day, unit),
            *lanes.traces,
        ],
        height_px,
        xaxis=style.day_axis() | {"anchor": "free", "position": 0},
        yaxis={
            "title": f"Glucose ({unit})",
            "range": [unit.from_mg_dl(25.0), unit.from_mg_dl(top_mg_dl)],
            "domain": [floor, _RIBBON_BOTTOM - 0.01],
        },
        yaxis2={"overlaying": "y", "range": [0, 1], "visible": False},
        **lanes.axes(floor),
        shapes=bands,
        annotations=labels,
        legend={
            "orientation": "h",
            "x": 0,
            "y": -32 / (height_px - _FRAME_PX),
            "yanchor": "top",
            "traceorder": "reversed",
        },
    )


def target_lines(goals: Targets, unit: Unit) -> go.Scatter:
    low, high = goals.low_mg_dl, goals.high_mg_dl
    return go.Scatter(
        x=[0, 24, None, 0, 24],
        y=unit.from_mg_dl(np.array([low, low, np.nan, high, high])),
        mode="lines",
        line={"color": style.IN_RANGE, "dash": "dash", "width": 1.3},
        name="Target range",
        hoverinfo="skip",
    )


def curve(day: Readings, unit: Unit) -> go.Scatter:
    """The line breaks at a gap."""
    hours = day.hours
    breaks = np.flatnonzero(np.diff(hours) * 60 > MAX_BRIDGED_SLOTS * SLOT_MINUTES) + 1
    texts = [
        f"{clock(int(60 * h + 1e-6))}  {unit.text(v)}"
        for h, v in zip(hours, day.mg_dl, strict=True)
    ]
    return go.Scatter(
        x=np.insert(hours, breaks, np.nan),
        y=np.insert(unit.from_mg_dl(day.mg_dl), breaks, np.nan),
        hovertext=np.insert(np.array(texts, dtype=object), breaks, ""),
        hoverinfo="text",
        # A lone reading between gaps draws no line.
        mode="lines+markers" if len(breaks) > 3 or len(day) < 3 else "lines",
        line={"color": style.CURVE, "width": 2.5},
        name="This day",
    )


def state_bands(
    states: Sequence[State | None],
) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """Shapes and labels: a ribbon along the top, and a faint tint below it."""
    shapes, labels, start = [], [], 0.0
    for state, run in groupby(states):
        hours = len(list(run)) * 24 / len(states)
        name = "No data" if state is None else state.label
        span = {"type": "rect", "x0": start, "x1": start + hours, "yref": "paper", "line_width": 0}
        if state is not None:
            colour = style.STATES[state]
            tint = style.faded(colour, 0.0 if state is State.FASTING else 0.06)
            shapes.append(span | {"y0": _RIBBON_BOTTOM, "y1": 1, "fillcolor": colour})
            shapes.append(span | {"y0": 0, "y1": 1, "fillcolor": tint, "layer": "below"})
        fits = hours >= _HOURS_PER_LETTER * len(name)
        labels.append(
            {
                "x": start + hours / 2,
                "y": (1 + _RIBBON_BOTTOM) / 2,
                "yref": "paper",
                "yanchor": "middle",
                "text": name if fits else "" if state is None else name[0],
                "hovertext": f"{name}, {clock(60 * start)} to {clock(60 * (start + hours))}",
                "showarrow": False,
                "font": {"color": style.NEUTRAL if state is None else "white", "size": 12},
            }
        )
        start += hours
    return shapes, labels


def _limit_marks(day: Readings, unit: Unit) -> list[go.Scatter]:
    pinned = day[day.at_limit]
    marks = go.Scatter(
        x=pinned.hours,
        y=unit.from_mg_dl(pinned.mg_dl),
        mode="markers",
        marker={"color": style.CURVE, "symbol": "diamond-open", "size": 7},
        name="Sensor's limit",
        hoverinfo="skip",
    )
    return [marks] if len(pinned) else []


def _safety_bars(marks: Sequence[SafetyMark]) -> list[go.Scatter]:
    return [
        go.Scatter(
            x=[x for mark in own for x in (mark.start_minute / 60, mark.end_minute / 60, None)],
            y=[height, height, None] * len(own),
            yaxis="y2",
            mode="lines",
            line={"color": colour, "width": 7},
            name="Safety limit",
            hoverinfo="skip",
        )
        for side, colour, height in (
            ("low", style.VERY_LOW, 0.015),
            ("high", style.VERY_HIGH, 0.985),
        )
        if (own := [mark for mark in marks if mark.low == (side == "low")])
    ]


def _usual_range(usual: UsualRange, unit: Unit) -> list[go.Scatter]:
    shared = {
        "x": np.linspace(0, 24, SLOTS_PER_DAY),
        "mode": "lines",
        "line": {"width": 0},
        "hoverinfo": "skip",
    }
    return [
        go.Scatter(y=unit.from_mg_dl(usual.low_mg_dl), showlegend=False, **shared),
        go.Scatter(
            y=unit.from_mg_dl(usual.high_mg_dl),
            fill="tonexty",
            fillcolor=style.faded(style.NEUTRAL, 0.25),
            name="Usual 80%",
            **shared,
        ),
    ]
