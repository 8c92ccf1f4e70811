"""Time in ranges, week by week."""

from collections.abc import Sequence
from datetime import timedelta

import plotly.graph_objects as go

from glucose_core.charts import style
from glucose_core.charts.sketch import range_bar
from glucose_core.metrics.bands import BAND_NAMES
from glucose_core.metrics.summary import Summary
from glucose_core.metrics.targets import WEAR_AT_LEAST, Targets
from glucose_core.review.treatment import TreatmentChange
from glucose_core.wording import axis_day_format, day_and_month, percent, short_date

_BAR_MILLISECONDS = 6.4 * 24 * 3600 * 1000
_LABEL_SHARE_OF_THE_AXIS = 0.2


def trend_figure(
    weeks: Sequence[Summary], changes: Sequence[TreatmentChange], goals: Targets
) -> go.Figure:
    """Time in ranges, as a bar for each week.

    A week with few readings is faded. Each bar carries its last day, for a click to open.
    """
    bars = [range_bar(week.minutes, goals) for week in weeks]
    hover = [
        f"Week to {short_date(week.period.last)}, sensor worn {percent(week.wear_percent)}<br>"
        + "<br>".join(band.words for band in reversed(bands))
        for week, bands in zip(weeks, bars, strict=True)
    ]
    opacities = [1 if week.covered_percent >= WEAR_AT_LEAST else 0.45 for week in weeks]
    traces = [
        go.Bar(
            x=[week.period.start + timedelta(days=3.5) for week in weeks],
            y=[bands[n].percent for bands in bars],
            width=_BAR_MILLISECONDS,
            name=name,
            marker={"color": colour, "opacity": opacities},
            customdata=[week.period.last.isoformat() for week in weeks],
            hovertext=hover,
            hoverinfo="text",
        )
        for n, (name, colour) in enumerate(zip(BAND_NAMES, style.BANDS, strict=True))
    ]
    figure = style.figure(
        traces,
        340,
        barmode="stack",
        yaxis={"title": "Share of the week", "ticksuffix": "%", "range": [0, 112], "dtick": 25},
        xaxis={"type": "date", "tickformat": f"{axis_day_format()}<br>%Y"},
        legend={"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
    )
    for change in changes:
        day = change.day.isoformat()
        figure.add_shape(
            type="line", x0=day, x1=day, y0=0, y1=103, line={"color": style.CURVE, "width": 3}
        )
    room = _LABEL_SHARE_OF_THE_AXIS * (weeks[-1].period.stop - weeks[0].period.start)
    for group in _close_together(changes, room):
        figure.add_annotation(
            x=group[0].day.isoformat(), y=107, text=_label(group), showarrow=False
        )
    return figure


def _close_together(
    changes: Sequence[TreatmentChange], room: timedelta
) -> list[list[TreatmentChange]]:
    """The changes in order of date, grouped so that the groups' labels do not overlap."""
    groups: list[list[TreatmentChange]] = []
    for change in sorted(changes, key=lambda each: each.day):
        if groups and change.day - groups[-1][0].day < room:
            groups[-1].append(change)
        else:
            groups.append([change])
    return groups


def _label(group: list[TreatmentChange]) -> str:
    day = day_and_month(group[0].day)
    if len(group) > 1:
        return f"{len(group)} changes from {day}"
    return f"Treatment changed, {day}" if group[0].is_dated else f"Changed by {day}"
