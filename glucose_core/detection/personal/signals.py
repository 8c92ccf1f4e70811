"""What the personal model watches through a day.

Each signal is (days, steps), from the evening before to the night after, and NaN in a gap.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage

from glucose_core.arrays import FloatArray, nanmedian
from glucose_core.detection import windows
from glucose_core.detection.personal.rhythm import Rhythm
from glucose_core.detection.personal.texture import Texture, pinned
from glucose_core.record.days import MARGIN_SLOTS, SLOT_MINUTES, DayGrid, without_margins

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
        values = np.where(np.isfinite(values).any(axis=0), values, np.nanmedian(values))
        centre = _soften(nanmedian(values), pooling)
        spread = _soften(np.nanmean(np.abs(values - centre), axis=0), pooling)
        return cls(centre, np.maximum(spread, smallest_spread))

    def departure(self, values: FloatArray) -> FloatArray:
        quarters = np.arange(values.shape[1]) - _MARGIN_QUARTERS
        return (values - self.centre.take(quarters, mode="wrap")) / self.spread.take(
            quarters, mode="wrap"
        )


@dataclass(frozen=True, eq=False)
class Signals:
    glucose_mg_dl: FloatArray
    above_usual: FloatArray
    above_its_hour: FloatArray
    """Against that time of day alone, which shows a rise at hours that are usually steady."""
    below_usual: FloatArray
    """On a log scale, where a low is as far out as a high is in mg/dL."""
    overshoot: FloatArray
    """Above the HMM's forecast, in the patient's typical errors."""
    surprise: FloatArray
    unpinned_mg_dl: FloatArray
    zigzag_mg_dl: FloatArray
    bend_mg_dl: FloatArray


@dataclass(frozen=True, eq=False)
class UsualDay:
    """What signals are measured against."""

    rhythm: Rhythm
    level: Level
    hourly_level: Level
    log_level: Level
    typical_error_mg_dl: float

    @classmethod
    def fit(cls, baseline: DayGrid) -> Self:
        rhythm, mg_dl = Rhythm.fit(baseline), windows.pooled(baseline.mg_dl, _QUARTER_HOUR)
        forecast = rhythm.forecast(baseline)
        error = float(
            np.nanmean(np.abs(without_margins(forecast.actual_mg_dl - forecast.expected_mg_dl)))
        )
        return cls(
            rhythm,
            Level.fit(mg_dl, _SMALLEST_SPREAD_MG_DL),
            Level.fit(mg_dl, _SMALLEST_SPREAD_MG_DL, pooling=0),
            Level.fit(np.log(mg_dl), _SMALLEST_LOG_SPREAD),
            max(error, 0.5),
        )

    def signals(self, days: DayGrid, spacing_slots: int) -> Signals:
        mg_dl = windows.pooled(days.wide_mg_dl, _QUARTER_HOUR)
        forecast, texture = self.rhythm.forecast(days), Texture.of(days, spacing_slots)
        step = max(_QUARTER_HOUR, spacing_slots)
        return Signals(
            glucose_mg_dl=mg_dl,
            above_usual=self.level.departure(mg_dl),
            above_its_hour=self.hourly_level.departure(mg_dl),
            below_usual=-self.log_level.departure(np.log(mg_dl)),
            overshoot=(forecast.actual_mg_dl - forecast.expected_mg_dl) / self.typical_error_mg_dl,
            surprise=forecast.surprise,
            unpinned_mg_dl=np.where(pinned(days), np.nan, days.wide_mg_dl),
            zigzag_mg_dl=windows.pooled(_padded(texture.zigzag_mg_dl), step),
            bend_mg_dl=windows.pooled(_padded(texture.bend_mg_dl), step),
        )


def _padded(own_day: FloatArray) -> FloatArray:
    return np.pad(own_day, ((0, 0), (MARGIN_SLOTS, MARGIN_SLOTS)), constant_values=np.nan)


def _soften(by_time: FloatArray, pooling: float) -> FloatArray:
    blurred = ndimage.gaussian_filter1d(by_time, _BLUR_QUARTERS, mode="wrap")
    return (1 - pooling) * blurred + pooling * blurred.mean()
