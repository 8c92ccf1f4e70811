"""Many days at a glance, drawn over one another."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from glucose_core.charts import style
from glucose_core.days import SLOTS_PER_DAY, DayGrid
from glucose_core.readings import Readings
from glucose_core.units import Unit

_MAX_DAYS = 60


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
