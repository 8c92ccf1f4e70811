"""Many days at a glance."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from glucose_core.charts import style
from glucose_core.record.days import SLOTS_PER_DAY, DayGrid
from glucose_core.record.readings import Readings
from glucose_core.record.units import Unit

_MAX_DAYS = 60
_PREVIEW_POINTS = 1000


def preview_figure(readings: Readings, unit: Unit) -> go.Figure:
    """The whole record, small. Each point's range is kept, so that no low or high is lost."""
    ends = np.linspace(
        readings.times[0].astype(float), readings.times[-1].astype(float), _PREVIEW_POINTS
    )
    starts = np.unique(np.searchsorted(readings.times.astype(float), ends))
    extremes = [each.reduceat(readings.mg_dl, starts) for each in (np.minimum, np.maximum)]
    times, mg_dl = readings.times[starts].repeat(2), np.column_stack(extremes).ravel()
    gaps = np.flatnonzero(np.diff(times).astype(float) > max(3600, 3 * (ends[1] - ends[0]))) + 1
    line = go.Scatter(
        x=np.insert(times, gaps, times[gaps]),
        y=np.insert(unit.from_mg_dl(mg_dl), gaps, np.nan),
        mode="lines",
        line={"color": style.CURVE, "width": 1},
        hoverinfo="skip",
    )
    return style.figure([line], 150, yaxis={"title": str(unit), "rangemode": "tozero"})


def overview_figure(
    readings: Readings, unit: Unit, marked_dates: Sequence[np.datetime64] = ()
) -> go.Figure:
    grid = DayGrid.from_readings(readings)
    marked = np.isin(grid.dates, np.array(marked_dates, dtype="datetime64[D]"))
    hours = np.r_[np.linspace(0, 24, SLOTS_PER_DAY), np.nan]
    lines = [
        go.Scatter(
            x=np.tile(hours, len(mg_dl)),
            y=unit.from_mg_dl(np.c_[mg_dl, np.full(len(mg_dl), np.nan)].ravel()),
            name=name,
            mode="lines",
            line={"color": colour, "width": 1.2},
            hoverinfo="skip",
        )
        for name, mg_dl, colour in (
            ("Usual days", grid.mg_dl[~marked][-_MAX_DAYS:], style.faded(style.NEUTRAL, 0.5)),
            ("Changed days", grid.mg_dl[marked][-_MAX_DAYS:], style.UNUSUAL),
        )
    ]
    return style.figure(lines, 380, xaxis=style.day_axis(), yaxis={"title": f"Glucose ({unit})"})
