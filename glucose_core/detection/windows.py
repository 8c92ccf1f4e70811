"""Statistics over sliding windows: (days, steps) -> (days, starts). NaN is a gap."""

import numpy as np

from glucose_core.arrays import BoolArray, FloatArray

_MIN_SHARE_SEEN = 0.6


def mean(values: FloatArray, width: int) -> FloatArray:
    seen = np.isfinite(values)
    count = _total(seen, width)
    count[count < _MIN_SHARE_SEEN * width] = np.nan
    return _total(np.where(seen, values, 0), width) / count


def lowest(values: FloatArray, width: int) -> FloatArray:
    """The lowest value in each window.

    It is NaN where the window touches a gap, in which the value could have been anything.
    """
    # Each pass joins two windows into one that is up to twice as wide.
    covered = 1
    while covered < width:
        shift = min(covered, width - covered)
        values, covered = np.minimum(values[:, :-shift], values[:, shift:]), covered + shift
    return values if width > 1 else values.copy()


def pooled(values: FloatArray, width: int) -> FloatArray:
    """The mean of what is there in each of back-to-back windows."""
    seen = np.isfinite(values)
    known = np.where(seen, values, 0)
    count = sum(seen[:, offset::width] for offset in range(width))
    return sum(known[:, offset::width] for offset in range(width)) / np.where(count, count, np.nan)


def heaviest_run(values: FloatArray) -> tuple[int, int]:
    """The start and stop of the stretch of one day with the largest sum."""
    total = np.r_[0, np.nancumsum(values)]
    stop = int((total[1:] - np.minimum.accumulate(total[:-1])).argmax()) + 1
    return stop - 1 - int(total[:stop][::-1].argmin()), stop


def _total(values: FloatArray | BoolArray, width: int) -> FloatArray:
    running = np.zeros((len(values), values.shape[1] + 1))
    np.cumsum(values, axis=1, out=running[:, 1:])
    return running[:, width:] - running[:, :-width]
