"""Lanes under a day's curve, for food, insulin, exercise and vital signs."""

import html
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import numpy as np

from glucose_core.arrays import FloatArray
from glucose_core.charts import style
from glucose_core.charts.style import Trace, plain
from glucose_core.detection.hmm.states import State
from glucose_core.record.days import clock
from glucose_core.record.events import EventKind, Events
from glucose_core.therapy.basal import Steps, delivered_on, hours_of

_LANE_PX = 36
_FIRST_AXIS = 3
_LABEL_GAP_HOURS = 1.7
_HOVER_LENGTH = 80
# There can be hundreds of these in a day.
_UNLABELLED = (EventKind.AUTO_BOLUS, EventKind.BASAL_DOSE, EventKind.SUSPENSION)
_BASAL_LANE = "Basal"
_LANES = {
    "Food": (EventKind.CARBS, EventKind.CARB_PORTIONS),
    "Insulin": (EventKind.AUTO_BOLUS, EventKind.INSULIN, EventKind.LONG_INSULIN),
    _BASAL_LANE: (EventKind.BASAL_DOSE, EventKind.SUSPENSION),
    "Tablets": (EventKind.ORAL_DRUG,),
    "Exercise": (EventKind.EXERCISE,),
    "Activity": (EventKind.ACTIVITY,),
    "Pulse": (EventKind.PULSE,),
    "Systolic": (EventKind.SYSTOLIC,),
    "Diastolic": (EventKind.DIASTOLIC,),
    "Device": (EventKind.ALARM, EventKind.SENSOR_START, EventKind.SITE_CHANGE),
    "Notes": (EventKind.NOTE,),
}
MARKERS = {
    EventKind.CARBS: ("circle", style.STATES[State.MEAL]),
    EventKind.CARB_PORTIONS: ("circle", style.STATES[State.MEAL]),
    EventKind.INSULIN: ("triangle-down", style.CURVE),
    EventKind.LONG_INSULIN: ("square-open", style.CURVE),
    EventKind.AUTO_BOLUS: ("triangle-down-open", style.CURVE),
    EventKind.BASAL_DOSE: ("line-ns-open", style.NEUTRAL),
    EventKind.SUSPENSION: ("x", style.NEUTRAL),
    EventKind.ALARM: ("triangle-up-open", style.NEUTRAL),
    EventKind.SENSOR_START: ("star", style.CURVE),
    EventKind.SITE_CHANGE: ("hexagon", style.CURVE),
    EventKind.NOTE: ("square", style.NEUTRAL),
    EventKind.ORAL_DRUG: ("circle-open", style.CURVE),
    EventKind.ACTIVITY: ("line-ns-open", style.NEUTRAL),
    EventKind.EXERCISE: ("diamond", style.NEUTRAL),
}


@dataclass(frozen=True, eq=False)
class Lanes:
    names: list[str]
    traces: list[Trace]

    @property
    def height_px(self) -> int:
        return _LANE_PX * len(self.names)

    def axes(self, top: float, bottom: float = 0) -> dict[str, Any]:
        """An axis for each lane. They share the figure's height from `bottom` to `top`."""
        edges = np.linspace(top, bottom, len(self.names) + 1).tolist()
        return {
            f"yaxis{_FIRST_AXIS + n}": {
                "domain": edges[n : n + 2][::-1],
                "range": [0, 1],
                "tickvals": [0.3],
                "ticktext": [name],
                "zeroline": False,
                "showgrid": True,
            }
            for n, name in enumerate(self.names)
        }


def event_lanes(events: Events, date: date, record_ends: datetime | None = None) -> Lanes:
    """The lanes of one date. A rate or a schedule may run on into it from earlier `events`."""
    lanes, day = Lanes([], []), events.on(np.datetime64(date))
    basal = delivered_on(events, date, record_ends)
    for name, kinds in _LANES.items():
        axis = f"y{_FIRST_AXIS + len(lanes.names)}"
        traces = [_basal_trace(basal, axis)] if basal and name == _BASAL_LANE else []
        traces += [_trace(own, kind, axis) for kind in kinds if len(own := day.only(kind))]
        if traces:
            lanes.names.append(name)
            lanes.traces.extend(traces)
    return lanes


def _basal_trace(basal: Steps, axis: str) -> Trace:
    """The basal rate as a line, which breaks where nothing says what followed a temporary rate."""
    (hours, rates), highest = basal.corners, basal.highest
    labels = ["" if np.isnan(rate) else f"{rate:.3g} U/h" for rate in rates]
    peak = np.nan_to_num(rates).argmax()
    return {
        "x": plain(hours),
        "y": plain(0.05 + 0.55 * rates / (highest or 1)),
        "yaxis": axis,
        "mode": "lines+text",
        "line": {"color": style.NEUTRAL, "width": 1.3},
        "text": [label if n == peak else "" for n, label in enumerate(labels)],
        "textposition": "top right",
        "textfont": {"size": 11},
        "hovertext": [f"Basal rate: {label}" for label in labels],
        "hoverinfo": "text",
        "showlegend": False,
    }


def hover_text(kind: EventKind, hour: float, amount: str, words: str) -> str:
    start = f"{clock(int(60 * hour + 1e-6))}  {kind.label}"
    if kind.is_remark:
        # Plotly would take a note's angle brackets for markup.
        return f"{start}: {html.escape(words[:_HOVER_LENGTH], quote=False)}" if words else start
    return f"{start}: {amount or 'amount not recorded'}"


def _trace(events: Events, kind: EventKind, axis: str) -> Trace:
    hours = hours_of(events.times)
    amounts = ["" if np.isnan(amount) else f"{amount:.3g} {kind.unit}" for amount in events.amounts]
    shared: Trace = {
        "x": plain(hours),
        "yaxis": axis,
        "showlegend": False,
        "cliponaxis": False,
        "hoverinfo": "text",
        # Long-acting insulin shares a lane, and often a time, with a bolus.
        "textposition": "middle right" if kind is EventKind.LONG_INSULIN else "top center",
        "textfont": {"size": 11},
        "hovertext": [
            hover_text(kind, *each) for each in zip(hours, amounts, events.words, strict=True)
        ],
    }
    if kind in MARKERS:
        symbol, colour = MARKERS[kind]
        # A watch reports activity all day, so its marks are sized, and only the largest named.
        dense = kind is EventKind.ACTIVITY
        sizes = plain(2 + 14 * np.nan_to_num(events.amounts / 45).clip(max=1)) if dense else 9
        gap_hours = 24 if dense else _LABEL_GAP_HOURS
        if kind in _UNLABELLED:
            amounts, sizes = [""] * len(events), 6
        return shared | {
            "y": [0.3] * len(events),
            "mode": "markers+text",
            "marker": {
                "symbol": symbol,
                "color": colour,
                "size": sizes,
                "line": {"width": 3 if dense else 1, "color": colour},
            },
            "text": largest_that_fit(hours, np.nan_to_num(events.amounts), amounts, gap_hours),
        }
    floor = events.amounts.min()
    return shared | {
        "y": plain(0.05 + 0.55 * (events.amounts - floor) / (events.amounts.max() - floor or 1)),
        "mode": "lines+text" if len(events) > 3 else "lines+markers+text",
        "line": {"color": style.NEUTRAL, "width": 1.3},
        "text": [text if n == events.amounts.argmax() else "" for n, text in enumerate(amounts)],
    }


def largest_that_fit(
    hours: FloatArray, sizes: FloatArray, texts: list[str], gap_hours: float
) -> list[str]:
    shown: list[int] = []
    for candidate in np.argsort(-sizes, kind="stable").tolist():
        if all(abs(hours[candidate] - hours[other]) >= gap_hours for other in shown):
            shown.append(candidate)
    return [text if n in shown else "" for n, text in enumerate(texts)]
