"""An inferred day. It is hatched blocks in grey, so that it cannot pass for a sensor's curve."""

from datetime import date

import numpy as np
import plotly.graph_objects as go

from glucose_core.charts import style
from glucose_core.charts.day import curve
from glucose_core.charts.events import event_lanes
from glucose_core.levels.personal import InferredDay
from glucose_core.levels.scale import EDGES_MG_DL, NAMES
from glucose_core.record.days import clock
from glucose_core.record.events import Events
from glucose_core.record.readings import Readings
from glucose_core.record.units import Unit

_BAND_PX, _FRAME_PX = 330, 70
_LEAST_SPAN_MG_DL = (50, 200)


def level_labels(unit: Unit) -> list[str]:
    edges = [unit.number(each) for each in np.floor(EDGES_MG_DL)]
    ranges = [f"to {edges[0]}", f"to {edges[1]}", f"to {edges[2]}", f"over {edges[2]}"]
    return [f"{name}, {span}" for name, span in zip(NAMES, ranges, strict=True)]


def inferred_figure(day: InferredDay, events: Events, sensor: Readings, unit: Unit) -> go.Figure:
    least, most = _LEAST_SPAN_MG_DL
    bounds = unit.from_mg_dl(
        np.r_[sensor.mg_dl.min(initial=least) - 5, EDGES_MG_DL, sensor.mg_dl.max(initial=most) + 5]
    )
    levels, starts, stops = np.array(
        [(run.level, run.start_minute, run.stop_minute) for run in day.runs]
    ).T
    band = go.Bar(
        x=starts / 60,
        width=(stops - starts) / 60,
        offset=0,
        base=bounds[levels],
        y=np.diff(bounds)[levels],
        name="Inferred level (not measured)",
        showlegend=True,
        marker={
            "color": style.faded(style.NEUTRAL, 0.6),
            "line_width": 0,
            "pattern": {
                "shape": "/",
                "solidity": 0.25,
                "bgcolor": style.faded(style.NEUTRAL, 0.12),
            },
        },
        hoverinfo="skip",
    )
    minutes, middles = np.arange(len(day.levels)) * day.step_minutes, (bounds[1:] + bounds[:-1]) / 2
    chances = go.Scatter(
        x=minutes / 60,
        y=middles[day.levels],
        mode="markers",
        opacity=0,
        showlegend=False,
        hoverinfo="text",
        hovertext=[
            f"{clock(minute)}, inferred"
            + "".join(f"<br>{name}: {share:.0%}" for name, share in zip(NAMES, own, strict=True))
            for minute, own in zip(minutes.tolist(), day.probabilities, strict=True)
        ],
    )
    measured = (
        [curve(sensor, unit) | {"name": "Sensor (measured)", "showlegend": True}]
        if len(sensor)
        else []
    )
    lanes = event_lanes(events, day.date.astype(date))
    height_px = _BAND_PX + lanes.height_px
    top = 1 - lanes.height_px / (height_px - _FRAME_PX)
    return style.figure(
        [band, chances, *measured, *lanes.traces],
        height_px,
        xaxis=style.day_axis(),
        yaxis={
            "title": unit.value,
            "range": bounds[[0, -1]],
            "domain": [0, top],
            "tickvals": middles,
            "ticktext": level_labels(unit),
            "showgrid": False,
            "minor": {
                "tickvals": bounds[1:-1],
                "showgrid": True,
                "gridcolor": style.faded(style.NEUTRAL, 0.3),
            },
        },
        **lanes.axes(1, top),
    )
