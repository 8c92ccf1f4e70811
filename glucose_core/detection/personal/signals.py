"""What the personal model watches through a day.

Each signal is (days, steps), from the evening before to the night after, and NaN in a gap.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
from scipy import ndimage

from glucose_core.arrays import FloatArray, IntArray, nanmean, nanmedian
from glucose_core.detection import windows
from glucose_core.detection.personal.learning import fit_rhythms
from glucose_core.detection.personal.rhythm import Rhythm, forecast_by_day
from glucose_core.detection.personal.steps import Steps
from glucose_core.detection.personal.texture import Texture, pinned
from glucose_core.record.days import MARGIN_SLOTS, SLOT_MINUTES, DayGrid, without_margins

QUARTERS = 24 * 4

_QUARTER_HOUR = 15 // SLOT_MINUTES
# Blurring over an hour, and half-way pooling with the whole day, forgive a shifted schedule.
_BLUR_QUARTERS = 4
_POOLING = 0.5
# Less than a sensor can tell apart, or than matters to anyone, however regular their days are.
_SMALLEST_SPREAD_MG_DL, _SMALLEST_LOG_SPREAD = 10, 0.07
_MARGIN_QUARTERS = MARGIN_SLOTS // _QUARTER_HOUR


@dataclass(frozen=True, eq=False)
class Level:
    """The usual value and spread at each quarter hour."""

    centre: FloatArray
    spread: FloatArray

    @classmethod
    def fit(cls, values: FloatArray, smallest_spread: float, pooling: float = _POOLING) -> Self:
        if not (is_seen := np.isfinite(values).any(axis=0)).all():
            values = np.where(is_seen, values, np.nanmedian(values))
        centre = _soften(nanmedian(values), pooling)
        spread = _soften(nanmean(np.abs(values - centre)), pooling)
        return cls(centre, np.maximum(spread, smallest_spread))


def _departures(levels: Sequence[Level], owners: IntArray, values: FloatArray) -> FloatArray:
    """How far each day is from its own level, in spreads."""
    quarters = np.arange(values.shape[1]) - _MARGIN_QUARTERS
    centres = np.array([each.centre for each in levels]).take(quarters, axis=1, mode="wrap")
    spreads = np.array([each.spread for each in levels]).take(quarters, axis=1, mode="wrap")
    return (values - centres[owners]) / spreads[owners]


@dataclass(frozen=True, eq=False)
class Signals:
    glucose_mg_dl: FloatArray
    above_usual: FloatArray
    above_its_hour: FloatArray
    """The level against that time of day alone, which shows a rise at hours that are usually
    steady.
    """
    below_usual: FloatArray
    """How far glucose is under the usual, on a log scale, where a low is as far out as a high is in
    mg/dL.
    """
    overshoot: FloatArray
    """How far glucose is above the HMM's forecast, in the patient's typical errors."""
    surprise: FloatArray
    unpinned_mg_dl: FloatArray
    zigzag_mg_dl: FloatArray
    bend_mg_dl: FloatArray


@dataclass(frozen=True, eq=False)
class UsualDay:
    """The patient's usual rhythm and levels, which signals are measured against."""

    rhythm: Rhythm
    level: Level
    hourly_level: Level
    log_level: Level
    typical_error_mg_dl: float

    @classmethod
    def fit_each(cls, baselines: Sequence[DayGrid]) -> list[Self]:
        days, owners = joined(baselines)
        steps, mg_dl = Steps.of(days), windows.pooled(days.mg_dl, _QUARTER_HOUR)
        rhythms = fit_rhythms(baselines, steps)
        forecast = forecast_by_day(rhythms, owners, steps)
        errors_mg_dl = np.abs(without_margins(forecast.actual_mg_dl - forecast.expected_mg_dl))
        fitted = []
        for owner, rhythm in enumerate(rhythms):
            own = mg_dl[owners == owner]
            levels = (
                Level.fit(own, _SMALLEST_SPREAD_MG_DL),
                Level.fit(own, _SMALLEST_SPREAD_MG_DL, pooling=0),
                Level.fit(np.log(own), _SMALLEST_LOG_SPREAD),
            )
            error_mg_dl = float(nanmean(errors_mg_dl[owners == owner].ravel()))
            fitted.append(cls(rhythm, *levels, max(error_mg_dl, 0.5)))
        return fitted

    def signals(self, days: DayGrid, spacing_slots: int) -> Signals:
        return signals_of([self], [days], spacing_slots)


def signals_of(usuals: Sequence[UsualDay], grids: Sequence[DayGrid], spacing_slots: int) -> Signals:
    """The signals of all these days in order, each set against its own usual day."""
    days, owners = joined(grids)
    mg_dl = windows.pooled(days.wide_mg_dl, _QUARTER_HOUR)
    forecast = forecast_by_day([each.rhythm for each in usuals], owners, Steps.of(days))
    errors_mg_dl = np.array([each.typical_error_mg_dl for each in usuals])[owners, None]
    texture, step = Texture.of(days, spacing_slots), max(_QUARTER_HOUR, spacing_slots)
    return Signals(
        glucose_mg_dl=mg_dl,
        above_usual=_departures([each.level for each in usuals], owners, mg_dl),
        above_its_hour=_departures([each.hourly_level for each in usuals], owners, mg_dl),
        below_usual=-_departures([each.log_level for each in usuals], owners, np.log(mg_dl)),
        overshoot=(forecast.actual_mg_dl - forecast.expected_mg_dl) / errors_mg_dl,
        surprise=forecast.surprise,
        unpinned_mg_dl=np.where(pinned(days), np.nan, days.wide_mg_dl),
        zigzag_mg_dl=_pooled_and_padded(texture.zigzag_mg_dl, step),
        bend_mg_dl=_pooled_and_padded(texture.bend_mg_dl, step),
    )


def joined(grids: Sequence[DayGrid]) -> tuple[DayGrid, IntArray]:
    """All the days as one grid, and the position of the grid that each came from."""
    return DayGrid.joined(grids), np.arange(len(grids)).repeat([len(each) for each in grids])


def _pooled_and_padded(own_day: FloatArray, slots: int) -> FloatArray:
    margin = np.full((len(own_day), MARGIN_SLOTS // slots), np.nan)
    return np.hstack([margin, windows.pooled(own_day, slots), margin])


def _soften(by_time: FloatArray, pooling: float) -> FloatArray:
    blurred = by_time @ _blur(len(by_time))
    return (1 - pooling) * blurred + pooling * blurred.mean()


@cache
def _blur(quarters: int) -> FloatArray:
    return ndimage.gaussian_filter1d(np.eye(quarters), _BLUR_QUARTERS, mode="wrap")
