"""The questions that are asked of every day, each over windows of several lengths."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from glucose_core.arrays import FloatArray
from glucose_core.detection import windows
from glucose_core.detection.findings import Anomaly
from glucose_core.detection.personal.signals import Signals


@dataclass(frozen=True)
class Scan:
    name: str
    pattern: Anomaly
    weight: float
    """Its claim on the false alarms. Sensor faults stand out so far that they need little."""
    window_hours: tuple[float, ...]
    signal: Callable[[Signals], FloatArray]
    statistic: Callable[[FloatArray, int], FloatArray] = windows.mean
    """Of the signal over a window of so many steps. Higher is more unusual."""

    def slide(self, signals: Signals, hours: float) -> FloatArray:
        """The statistic of each window, by the step that it starts at: (days, starts)."""
        values = self.signal(signals)
        return self.statistic(values, max(1, round(hours * values.shape[1] / 24)))


def _root_mean(values: FloatArray, width: int) -> FloatArray:
    return np.sqrt(windows.mean(values, width).clip(min=0))


def _quietness(squares: FloatArray, width: int) -> FloatArray:
    return -np.cbrt(windows.mean(squares, width))


def _flatness(mg_dl: FloatArray, width: int) -> FloatArray:
    return -np.log1p(-windows.lowest(-mg_dl, width) - windows.lowest(mg_dl, width))


def _smoothness(bend_mg_dl: FloatArray, width: int) -> FloatArray:
    return -np.log(windows.mean(bend_mg_dl, width) + 0.3)


def _sharpness(bend_mg_dl: FloatArray, width: int) -> FloatArray:
    return -_smoothness(bend_mg_dl, width)


SCANS = (
    Scan("high", Anomaly.HIGH, 40, (1, 2, 8, 24), lambda s: s.above_usual),
    Scan("low", Anomaly.LOW, 6, (2, 8, 24), lambda s: s.below_usual),
    Scan("stays low", Anomaly.LOW, 12, (1, 2), lambda s: -s.glucose_mg_dl, windows.lowest),
    Scan("rise", Anomaly.RISE, 15, (1, 2, 8), lambda s: s.overshoot),
    Scan("fall", Anomaly.FALL, 4, (0.5, 1), lambda s: -s.surprise),
    Scan("swings", Anomaly.SWINGS, 8, (8, 24), lambda s: np.abs(s.overshoot), _root_mean),
    Scan("calm", Anomaly.CALM, 3, (8, 24), lambda s: s.surprise**2, _quietness),
    Scan("noise", Anomaly.NOISE, 6, (2, 4), lambda s: s.zigzag_mg_dl, _root_mean),
    Scan("jump", Anomaly.JUMP, 8, (0.25,), lambda s: s.bend_mg_dl, _sharpness),
    Scan("flat", Anomaly.STUCK, 2, (3, 5), lambda s: s.unpinned_mg_dl, _flatness),
    Scan("smooth", Anomaly.SMOOTH, 1, (3,), lambda s: s.bend_mg_dl, _smoothness),
)
