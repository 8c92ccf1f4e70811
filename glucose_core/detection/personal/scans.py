"""The questions that are asked of every day, each over windows of several lengths."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from glucose_core.arrays import FloatArray
from glucose_core.detection import windows
from glucose_core.detection.findings import Anomaly
from glucose_core.detection.personal.signals import Signals
from glucose_core.record.days import WIDE_MINUTES, margin_steps


@dataclass(frozen=True)
class Scan:
    """One search of every day, for its most extreme window of one signal."""

    name: str
    pattern: Anomaly
    weight: float
    """Its share of the false alarms. Sensor faults stand out so far that they need little."""
    window_hours: tuple[float, ...]
    signal: Callable[[Signals], FloatArray]
    statistic: Callable[[FloatArray, int], FloatArray] = windows.mean
    """What is measured of the signal over a window of so many steps. Higher is more unusual."""

    def slide(self, signals: Signals, hours: float) -> FloatArray:
        """The statistic of each of the day's own windows, by the step that it starts at.

        (days, starts), with NaN for a window that belongs to a neighbouring day.
        """
        values = self.signal(signals)
        width = max(1, round(60 * hours * values.shape[1] / WIDE_MINUTES))
        return _own_windows(self.statistic(values, width), values, width)


def _own_windows(statistics: FloatArray, values: FloatArray, width: int) -> FloatArray:
    """The statistics of the day's own windows, with NaN for those of its neighbours.

    A window belongs to the day that holds its middle, and so does an event. So a window is also
    left out where a stronger one of the neighbour's overlaps it.
    """
    margin = margin_steps(values.shape[1])
    day_end = values.shape[1] - margin
    if width == day_end - margin:
        return np.where(np.arange(statistics.shape[1]) == margin, statistics, np.nan)
    statistics[np.isnan(values[:, margin - 1]), :margin] = np.nan
    statistics[np.isnan(values[:, day_end]), day_end - width + 1 :] = np.nan
    first, stop = max(0, margin - width // 2), day_end - width // 2
    own = np.full_like(statistics, np.nan)
    own[:, first:stop] = statistics[:, first:stop]
    # The evening before wins a tie. Mirrored, the night after is handled in the same way.
    for theirs, ours, is_weaker in (
        (statistics[:, :first][:, ::-1], own[:, first:], np.less_equal),
        (statistics[:, stop:], own[:, :stop][:, ::-1], np.less),
    ):
        if theirs.size and width > 1:
            furthest = np.minimum(np.arange(width - 2, -1, -1), theirs.shape[1] - 1)
            nearest = ours[:, : width - 1]
            nearest[is_weaker(nearest, np.fmax.accumulate(theirs, axis=1)[:, furthest])] = np.nan
    return own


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
    Scan("high", Anomaly.HIGH, 25, (1, 2, 8, 24), lambda s: s.above_usual),
    Scan("high for the hour", Anomaly.HIGH, 25, (2,), lambda s: s.above_its_hour),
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
