"""A week on one screen: each day's glucose, under its meals and boluses and over its basal."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

from glucose_core.charts import style
from glucose_core.charts.day import curve, target_lines
from glucose_core.charts.events import hover_text, largest_that_fit
from glucose_core.charts.style import Trace, plain
from glucose_core.metrics.targets import Targets
from glucose_core.record.events import EventKind, Events
from glucose_core.record.units import Unit
from glucose_core.therapy import words
from glucose_core.therapy.basal import hours_of
from glucose_core.therapy.week import WeekDay

_TITLE_PX, _GLUCOSE_PX, _MARKS_PX, _BASAL_PX, _FRAME_PX = 20, 50, 24, 16, 60


class Mark(NamedTuple):
    """How one kind of entry is drawn under a day's curve."""

    name: str
    colour: str
    symbol: str
    row: int
    """Its row, counted from the top: food, boluses, basal."""
    is_labelled: bool = True


MARKS = {
    EventKind.AUTO_BOLUS: Mark("Automatic", style.AUTOMATIC, "line-ns-open", 1, False),
    EventKind.CARBS: Mark("Carbohydrate (g)", style.FOOD, "circle", 0),
    EventKind.CARB_PORTIONS: Mark("Portions", style.FOOD, "circle-open", 0),
    EventKind.INSULIN: Mark("Bolus (U)", style.CURVE, "triangle-down", 1),
    EventKind.LONG_INSULIN: Mark("Long-acting (U)", style.NEUTRAL, "square", 2),
    EventKind.SUSPENSION: Mark("Suspended", style.NEUTRAL, "x", 2, False),
}


def mark_labels(events: Events, mark: Mark, gap_hours: float) -> list[str]:
    """The amounts, of which the larger is kept where two would collide."""
    texts = ["?" if np.isnan(each) else f"{round(each, 1):g}" for each in events.amounts.tolist()]
    if not mark.is_labelled:
        return [""] * len(texts)
    return largest_that_fit(hours_of(events.times), np.nan_to_num(events.amounts), texts, gap_hours)


def glucose_top_mg_dl(days: Sequence[WeekDay]) -> float:
    return 1.04 * max(float(day.readings.mg_dl.max(initial=250)) for day in days)


def week_figure(days: Sequence[WeekDay], goals: Targets, unit: Unit) -> go.Figure:
    """A week's days, all on the same scales. Each mark carries its day, for a click to open."""
    row_px = _TITLE_PX + _GLUCOSE_PX + _MARKS_PX + _BASAL_PX
    plot_px, top_mg_dl = row_px * len(days), glucose_top_mg_dl(days)
    top_u_per_hour = max(day.highest_u_per_hour for day in days) or 1
    limits = [float(goals.low_mg_dl), float(goals.high_mg_dl)]
    traces: list[Trace] = []
    layout: dict[str, Any] = {"annotations": []}
    for n, day in enumerate(days):
        floor = 1 - (n + 1) * row_px / plot_px
        lanes_top = floor + (_MARKS_PX + _BASAL_PX) / plot_px
        curve_top = lanes_top + _GLUCOSE_PX / plot_px
        glucose, lanes = 2 * n + 2, 2 * n + 3
        layout[f"yaxis{glucose}"] = {
            "domain": [lanes_top, curve_top],
            "range": [unit.from_mg_dl(30.0), unit.from_mg_dl(top_mg_dl)],
            "tickvals": [unit.from_mg_dl(each) for each in limits],
            "ticktext": [unit.number(each) for each in limits],
            "tickfont": {"size": 10},
            "showgrid": False,
        }
        layout[f"yaxis{lanes}"] = {
            "domain": [max(0, floor), lanes_top],
            "range": [0, _MARKS_PX + _BASAL_PX],
            "visible": False,
        }
        layout["annotations"].append(_title(day, curve_top))
        on_glucose = {"yaxis": f"y{glucose}", "showlegend": False}
        traces.append(target_lines(goals, unit) | on_glucose | {"opacity": 0.6})
        traces.append(
            curve(day.readings, unit) | on_glucose | {"line": {"color": style.CURVE, "width": 1.8}}
        )
        traces += [each | {"yaxis": f"y{lanes}"} for each in _lanes(day, top_u_per_hour)]
    in_legend = set()
    for trace in traces:
        trace.setdefault("showlegend", trace["name"] not in in_legend)
        trace["legendgroup"] = trace["name"]
        in_legend.add(trace["name"])
    hours = style.day_axis() | {"showgrid": True, "anchor": "free", "side": "top", "position": 1}
    legend = {"orientation": "h", "x": 0, "y": -0.005, "yanchor": "top", "traceorder": "normal"}
    return style.figure(traces, plot_px + _FRAME_PX, xaxis=hours, legend=legend, **layout)


def _title(day: WeekDay, height: float) -> dict[str, Any]:
    return {
        "text": f"<b>{words.day_name(day.logged)}</b>  {words.day_summary(day.logged)}",
        "xref": "paper",
        "yref": "paper",
        "x": 0,
        "y": height,
        "xanchor": "left",
        "yanchor": "bottom",
        "showarrow": False,
        "font": {"size": 11},
    }


def _lanes(day: WeekDay, top_u_per_hour: float) -> Iterator[Trace]:
    """The lanes under one day's curve, with their heights in pixels."""
    for steps, name, look in (
        (
            day.delivered,
            "Basal",
            {"fill": "tozeroy", "fillcolor": style.faded(style.BASAL, 0.7), "line": {"width": 0}},
        ),
        (day.scheduled, "Scheduled", {"line": {"color": style.CURVE, "width": 1, "dash": "dot"}}),
    ):
        if steps:
            hours, rates = steps.corners
            heights = rates * _BASAL_PX / top_u_per_hour
            yield look | {
                "x": plain(hours),
                "y": plain(np.nan_to_num(heights)),
                "name": name,
                "mode": "lines",
                "hovertext": [
                    f"{name}: " + ("not known" if np.isnan(rate) else f"{rate:.3g} U/h")
                    for rate in rates
                ],
                "hoverinfo": "text",
            }
    if day.delivered:
        # An outline where the rate is known, so that zero does not look like a gap.
        hours, rates = day.delivered.corners
        yield {
            "x": plain(hours),
            "y": plain(0.5 + rates * _BASAL_PX / top_u_per_hour),
            "name": "Basal",
            "mode": "lines",
            "line": {"color": style.NEUTRAL, "width": 1},
            "hoverinfo": "skip",
        }
    for kind, mark in MARKS.items():
        if len(own := day.events.only(kind)):
            hours = hours_of(own.times)
            amounts = ["" if np.isnan(each) else f"{each:.3g} {kind.unit}" for each in own.amounts]
            yield {
                "x": plain(hours),
                "y": [_BASAL_PX + _MARKS_PX * (0.75 - mark.row / 2)] * len(own),
                "name": mark.name,
                "mode": "markers+text",
                "marker": {"color": mark.colour, "symbol": mark.symbol, "size": 8},
                "text": mark_labels(own, mark, gap_hours=0.9),
                "textposition": "middle right",
                "textfont": {"size": 11},
                "cliponaxis": False,
                "customdata": [day.logged.date.isoformat()] * len(own),
                "hovertext": [
                    hover_text(kind, *each, "") for each in zip(hours, amounts, strict=True)
                ],
                "hoverinfo": "text",
            }
