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


def trend_figure(
    weeks: Sequence[Summary], changes: Sequence[TreatmentChange], goals: Targets
) -> go.Figure:
    """A week with few readings is faded. Each bar carries its last day, for a click to open."""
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
        when = "Treatment changed," if change.is_dated else "Changed by"
        label = f"{when} {day_and_month(change.day)}"
        figure.add_annotation(x=day, y=107, text=label, showarrow=False)
    return figure
