"""Statistics over sliding windows: (days, steps) -> (days, starts). NaN is a gap."""

import numpy as np
from scipy import ndimage

from glucose_core.arrays import FloatArray

_MIN_SHARE_SEEN = 0.6


def mean(values: FloatArray, width: int) -> FloatArray:
    seen = np.isfinite(values)
    count = _total(seen.astype(float), width)
    enough = count >= _MIN_SHARE_SEEN * width
    return _total(np.where(seen, values, 0), width) / np.where(enough, count, np.nan)


def lowest(values: FloatArray, width: int) -> FloatArray:
    """NaN where the window touches a gap: it cannot be said to have stayed anywhere."""
    gapped = np.nan_to_num(values, nan=-np.inf)
    low = ndimage.minimum_filter1d(gapped, width, axis=1, origin=-(width // 2))
    return np.where(np.isinf(low), np.nan, low)[:, : values.shape[1] - width + 1]


def pooled(values: FloatArray, width: int) -> FloatArray:
    """The mean of what is there in each of back-to-back windows."""
    blocks = values.reshape(len(values), -1, width)
    count = np.isfinite(blocks).sum(axis=2)
    return np.nansum(blocks, axis=2) / np.where(count > 0, count, np.nan)


def heaviest_run(values: FloatArray) -> tuple[int, int]:
    """The start and stop of the stretch of one day with the largest sum."""
    total = np.r_[0, np.nancumsum(values)]
    stop = int((total[1:] - np.minimum.accumulate(total[:-1])).argmax()) + 1
    return stop - 1 - int(total[:stop][::-1].argmin()), stop


def _total(values: FloatArray, width: int) -> FloatArray:
    running = np.pad(values.cumsum(axis=1), ((0, 0), (1, 0)))
    return running[:, width:] - running[:, :-width]
