"""One day's curve, over its states, the usual range and the target range.

It is plain data and no Plotly object, since many days are sent to the browser at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import groupby
from typing import Any

import numpy as np

from glucose_core.charts import style
from glucose_core.charts.events import event_lanes
from glucose_core.charts.style import Trace, plain
from glucose_core.detection.assessment import DayAssessment
from glucose_core.detection.hmm.states import State
from glucose_core.detection.profile import UsualRange
from glucose_core.metrics.safety import SafetyMark
from glucose_core.metrics.targets import Targets
from glucose_core.record.cross_checks import CrossChecks
from glucose_core.record.days import MAX_BRIDGED_SLOTS, SLOT_MINUTES, clock
from glucose_core.record.events import Events
from glucose_core.record.readings import Readings
from glucose_core.record.units import Unit

HOURS_EITHER_SIDE = 3
_CURVE_PX, _RIBBON_PX, _AXIS_PX, _LEGEND_PX = 235, 24, 28, 34


@dataclass(frozen=True, eq=False)
class DayChart:
    """What is drawn. Only the readings and the assessment are needed."""

    readings: Readings
    day: DayAssessment
    events: Events | None = None
    """The whole record's events, since an earlier rate or schedule may run on into the day."""
    marks: Sequence[SafetyMark] = ()
    usual: UsualRange | None = None
    set_aside: Readings | None = None
    neighbours: tuple[Readings, Readings] | None = None
    """The last hours of the day before, and the first of the day after."""
    checks: CrossChecks = field(default_factory=CrossChecks)
    record_ends: datetime | None = None
    """Where the record ends on this day, so that no basal is drawn after it."""


def day_figure(chart: DayChart, goals: Targets, unit: Unit) -> dict[str, Any]:
    day, usual, reach = chart.readings, chart.usual, HOURS_EITHER_SIDE if chart.neighbours else 0
    beside = [
        curve(own, unit, offset) | {"opacity": 0.4, "showlegend": False}
        for own, offset in zip(chart.neighbours or (), (-24, 24), strict=False)
    ]
    if chart.set_aside:
        dotted = {"color": style.NEUTRAL, "dash": "dot", "width": 1.5}
        beside.append(curve(chart.set_aside, unit) | {"name": "Set aside", "line": dotted})
    drawn = day, *(chart.neighbours or ()), *chart.checks.by_kind.values()
    highs = [each.mg_dl.max(initial=0) for each in drawn]
    top_mg_dl = 1.06 * max(220, *highs, np.fmax.reduce(usual.high_mg_dl) if usual else 0)
    lanes = event_lanes(chart.events or Events.of(), chart.day.date, chart.record_ends)
    plot_px = _RIBBON_PX + _CURVE_PX + _AXIS_PX + lanes.height_px
    floor, ceiling = (lanes.height_px + _AXIS_PX) / plot_px, 1 - _RIBBON_PX / plot_px
    hours = list(range(-reach, 25 + reach, 3))
    dimmed = {
        "type": "rect",
        "yref": "paper",
        "y0": floor,
        "y1": 1,
        "layer": "below",
        "line": {"width": 0},
    }
    traces = [
        state_ribbon(chart.day) | {"yaxis": "y20"},
        *(_usual_range(usual, unit) if usual else []),
        target_lines(goals, unit, reach),
        *beside,
        *_cross_checks(chart.checks, unit),
        *_causes(chart.day),
        *_safety_bars(chart.marks),
        *_limit_marks(day, unit),
        *lanes.traces,
        curve(day, unit) | {"showlegend": False},
    ]
    layout = {
        "height": plot_px + _LEGEND_PX,
        "margin": {"l": 58, "r": 16, "t": 0, "b": _LEGEND_PX},
        "dragmode": False,
        "uniformtext": {"mode": "hide", "minsize": 11},
        "xaxis": {
            "range": [-reach, 24 + reach],
            "tickvals": hours,
            "ticktext": [clock(60 * (hour % 24)) for hour in hours],
            "showgrid": False,
            "zeroline": False,
        },
        "yaxis": {
            "title": {"text": f"Glucose ({unit})", "standoff": 4},
            "range": [unit.from_mg_dl(25.0), unit.from_mg_dl(float(top_mg_dl))],
            "domain": [floor, ceiling - 0.01],
        },
        "yaxis2": {"overlaying": "y", "range": [0, 1], "visible": False},
        "yaxis20": {"domain": [ceiling, 1], "range": [-0.5, 0.5], "visible": False},
        **lanes.axes(lanes.height_px / plot_px),
        "shapes": [
            dimmed
            | {"x0": first, "x1": first + reach, "fillcolor": style.faded(style.NEUTRAL, 0.12)}
            for first in (-reach, 24)
        ],
        "legend": {"orientation": "h", "x": 0, "y": 0, "yanchor": "top", "font": {"size": 11}},
    }
    return {"data": traces, "layout": layout}


def target_lines(goals: Targets, unit: Unit, hours_either_side: int = 0) -> Trace:
    low, high = (unit.from_mg_dl(float(edge)) for edge in (goals.low_mg_dl, goals.high_mg_dl))
    across = [-hours_either_side, 24 + hours_either_side]
    return {
        "x": [*across, None, *across],
        "y": [low, low, None, high, high],
        "mode": "lines",
        "line": {"color": style.IN_RANGE, "dash": "dash", "width": 1.3},
        "name": "Target range",
        "hoverinfo": "skip",
    }


def curve(day: Readings, unit: Unit, offset_hours: int = 0, named: str = "") -> Trace:
    """A day's glucose as a line, which breaks at a gap and where the clock went back."""
    hours, mg_dl = day.hours[day.real_order], day.mg_dl[day.real_order]
    steps_minutes = 60 * np.diff(hours)
    is_break = (steps_minutes < 0) | (steps_minutes > MAX_BRIDGED_SLOTS * SLOT_MINUTES)
    breaks = np.flatnonzero(is_break) + 1
    times = np.array([clock(int(60 * hour + 1e-6)) for hour in hours.tolist()], dtype=object)
    return {
        "x": plain(np.insert(hours + offset_hours, breaks, np.nan)),
        "y": plain(np.insert(unit.from_mg_dl(mg_dl), breaks, np.nan)),
        "text": np.insert(times, breaks, "").tolist(),
        "hovertemplate": f"%{{text}}  %{{y:.{unit.decimals}f}} {unit}<extra>{named}</extra>",
        # A lone reading between gaps draws no line.
        "mode": "lines+markers" if len(breaks) > 3 or len(day) < 3 else "lines",
        "line": {"color": style.CURVE, "width": 2.5},
        "name": named or "This day",
    }


def state_ribbon(day: DayAssessment) -> Trace:
    """A band for each run of a state. The paler it is, the less sure; a dot marks a logged one."""
    bands: list[tuple[float, float, str, str, str]] = []
    for state, run in groupby(range(len(day.states)), day.states.__getitem__):
        steps = list(run)
        start, stop = (24 * step / len(day.states) for step in (steps[0], steps[-1] + 1))
        if state is not None:
            label, how, opacity = _band_look(day, state, steps)
            hover = f"{state.label}, {clock(60 * start)} to {clock(60 * stop)}{how}"
            # Never solid, so that the page's own colour of text can be read on every band.
            colour = style.faded(style.STATES[state], round(0.7 * opacity, 2))
            bands.append((start, stop - start, label, hover, colour))
    starts, hours, labels, hovers, colours = (
        (list(own) for own in zip(*bands, strict=True)) if bands else ([],) * 5
    )
    return {
        "type": "bar",
        "orientation": "h",
        "base": starts,
        "x": hours,
        "y": [0] * len(bands),
        "width": 1,
        "text": labels,
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "textfont": {"size": 11},
        "hovertext": hovers,
        "hoverinfo": "text",
        "marker": {"color": colours, "line": {"width": 0}},
        "showlegend": False,
    }


def _band_look(day: DayAssessment, state: State, steps: list[int]) -> tuple[str, str, float]:
    if not day.state_certainties:
        return state.label, "", 1
    if any(day.states_logged[step] for step in steps):
        return f"●{state.label}", ": measured" if state is State.SLEEP else ": logged", 1
    certainty = float(np.mean([day.state_certainties[step] for step in steps]))
    return (
        state.label,
        f": inferred from glucose, {certainty:.0%} sure",
        round(0.3 + 0.7 * certainty, 2),
    )


def _causes(day: DayAssessment) -> list[Trace]:
    return [
        {
            "x": [
                minute / 60
                for minute in (
                    *[cause.start_minute] * 2,
                    *[cause.end_minute] * 2,
                    cause.start_minute,
                )
            ],
            "y": [0, 1, 1, 0, 0],
            "yaxis": "y2",
            "mode": "lines",
            "fill": "toself",
            "fillcolor": style.faded(style.UNUSUAL, 0.13),
            "line": {"color": style.UNUSUAL, "width": 1},
            "name": "Cause of the flag",
            "showlegend": cause is day.findings[0],
            "hoverinfo": "skip",
        }
        for cause in day.findings
    ]


def _cross_checks(checks: CrossChecks, unit: Unit) -> list[Trace]:
    faint = {"line": {"color": style.NEUTRAL, "width": 1.2}, "mode": "lines"}
    dots = {"marker": {"color": style.NEUTRAL, "size": 8, "symbol": "cross"}, "mode": "markers"}
    return [
        curve(readings, unit, named=name) | look
        for name, readings, look in (
            ("Second sensor", checks.second_sensor, faint),
            ("Finger-stick", checks.finger_sticks, dots),
        )
        if len(readings)
    ]


def _limit_marks(day: Readings, unit: Unit) -> list[Trace]:
    pinned = day[day.at_limit]
    marks = {
        "x": plain(pinned.hours),
        "y": plain(unit.from_mg_dl(pinned.mg_dl)),
        "mode": "markers",
        "marker": {"color": style.CURVE, "symbol": "diamond-open", "size": 7},
        "name": "Sensor's limit",
        "hoverinfo": "skip",
    }
    return [marks] if len(pinned) else []


def _safety_bars(marks: Sequence[SafetyMark]) -> list[Trace]:
    return [
        {
            "x": [x for mark in own for x in (*mark.whole_hours, None)],
            "y": [height, height, None] * len(own),
            "yaxis": "y2",
            "mode": "lines",
            "line": {"color": colour, "width": 7},
            "name": name,
            "hoverinfo": "skip",
        }
        for name, low, colour, height in (
            ("Very low", True, style.VERY_LOW, 0.015),
            ("Extended high", False, style.VERY_HIGH, 0.985),
        )
        if (own := [mark for mark in marks if mark.low == low])
    ]


def _usual_range(usual: UsualRange, unit: Unit) -> list[Trace]:
    slots = np.linspace(0, len(usual.low_mg_dl) - 1, 49).round().astype(int)
    low, high = (
        plain(unit.from_mg_dl(edge[slots])) for edge in (usual.low_mg_dl, usual.high_mg_dl)
    )
    shared = {"x0": 0, "dx": 0.5, "mode": "lines", "line": {"width": 0}, "hoverinfo": "skip"}
    band = {"fill": "tonexty", "fillcolor": style.faded(style.NEUTRAL, 0.25), "name": "Usual 80%"}
    return [shared | {"y": low, "showlegend": False}, shared | band | {"y": high}]
