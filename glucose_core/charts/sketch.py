"""Small curves as SVG paths, and the bar of ranges, for where Plotly would be too heavy.

x is minutes since midnight, and y is mg/dL down from the top.
"""

from typing import NamedTuple

import numpy as np

from glucose_core.arrays import FloatArray, runs
from glucose_core.charts import style
from glucose_core.metrics.bands import BAND_NAMES, Minutes
from glucose_core.metrics.targets import Targets
from glucose_core.record.days import MINUTES_PER_DAY, SLOT_MINUTES, DayGrid
from glucose_core.record.readings import Readings
from glucose_core.wording import percent

_TOP_MG_DL, _BOTTOM_MG_DL = 405, 30
WIDTH, HEIGHT = MINUTES_PER_DAY, _TOP_MG_DL - _BOTTOM_MG_DL
VIEW_BOX = f"0 0 {WIDTH} {HEIGHT}"


class RangeBand(NamedTuple):
    words: str
    colour: str
    percent: float


def range_bar(minutes: Minutes, goals: Targets) -> list[RangeBand]:
    """The five bands of time in ranges, lowest first."""
    shares = minutes.bands(goals.low_mg_dl, goals.high_mg_dl)
    return [
        RangeBand(f"{name} {percent(share)}", colour, share)
        for name, colour, share in zip(BAND_NAMES, style.BANDS, shares, strict=True)
    ]


def y(mg_dl: float) -> float:
    return min(HEIGHT, max(0, _TOP_MG_DL - mg_dl))


def line(hours: FloatArray, mg_dl: FloatArray) -> str:
    return "".join(_path(hours[a:b], mg_dl[a:b]) for a, b in runs(np.isfinite(mg_dl)))


def day(readings: Readings, every_minutes: int = 10) -> str:
    mg_dl = DayGrid.from_readings(readings).mg_dl[:1, :: every_minutes // SLOT_MINUTES].ravel()
    return line(np.arange(len(mg_dl)) * every_minutes / 60, mg_dl)


def _path(hours: FloatArray, mg_dl: FloatArray) -> str:
    points = zip(hours.tolist(), mg_dl.tolist(), strict=True)
    return "M" + " ".join(f"{60 * hour:.0f},{y(value):.0f}" for hour, value in points)
