"""What the personal model watches through a day. Each signal is (days, steps), NaN in a gap."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage

from glucose_core.arrays import FloatArray
from glucose_core.days import SLOT_MINUTES, DayGrid
from glucose_core.detection import windows
from glucose_core.detection.personal.rhythm import Rhythm
from glucose_core.detection.personal.texture import Texture, pinned

_QUARTER_HOUR = 15 // SLOT_MINUTES
# Blurring over an hour, and half-way pooling with the whole day, forgive a shifted schedule.
_BLUR_QUARTERS = 4
_POOLING = 0.5


@dataclass(frozen=True, eq=False)
class Level:
    """The usual value and spread at each quarter hour."""

    centre: FloatArray
    spread: FloatArray

    @classmethod
    def fit(cls, values: FloatArray) -> Self:
        values = np.where(np.isfinite(values).any(axis=0), values, np.nanmedian(values))
        centre = _soften(np.nanmedian(values, axis=0))
        spread = _soften(np.nanmean(np.abs(values - centre), axis=0))
        return cls(centre, np.maximum(spread, 0.005 * np.abs(centre)))

    def departure(self, values: FloatArray) -> FloatArray:
        return (values - self.centre) / self.spread


@dataclass(frozen=True, eq=False)
class Signals:
    glucose_mg_dl: FloatArray
    above_usual: FloatArray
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
    log_level: Level
    typical_error_mg_dl: float

    @classmethod
    def fit(cls, baseline: DayGrid) -> Self:
        rhythm, mg_dl = Rhythm.fit(baseline), windows.pooled(baseline.mg_dl, _QUARTER_HOUR)
        forecast = rhythm.forecast(baseline)
        error = float(np.nanmean(np.abs(forecast.actual_mg_dl - forecast.expected_mg_dl)))
        return cls(rhythm, Level.fit(mg_dl), Level.fit(np.log(mg_dl)), max(error, 0.5))

    def signals(self, days: DayGrid, spacing_slots: int) -> Signals:
        mg_dl = windows.pooled(days.mg_dl, _QUARTER_HOUR)
        forecast, texture = self.rhythm.forecast(days), Texture.of(days, spacing_slots)
        step = max(_QUARTER_HOUR, spacing_slots)
        return Signals(
            glucose_mg_dl=mg_dl,
            above_usual=self.level.departure(mg_dl),
            below_usual=-self.log_level.departure(np.log(mg_dl)),
            overshoot=(forecast.actual_mg_dl - forecast.expected_mg_dl) / self.typical_error_mg_dl,
            surprise=forecast.surprise,
            unpinned_mg_dl=np.where(pinned(days), np.nan, days.mg_dl),
            zigzag_mg_dl=windows.pooled(texture.zigzag_mg_dl, step),
            bend_mg_dl=windows.pooled(texture.bend_mg_dl, step),
        )


def _soften(by_time: FloatArray) -> FloatArray:
    blurred = ndimage.gaussian_filter1d(by_time, _BLUR_QUARTERS, mode="wrap")
    return (1 - _POOLING) * blurred + _POOLING * blurred.mean()
