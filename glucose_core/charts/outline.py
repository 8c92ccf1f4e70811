"""The outline of a band between two curves."""

import numpy as np

from glucose_core.arrays import BoolArray, FloatArray, runs


def band_outline(
    x: FloatArray, low: FloatArray, high: FloatArray, is_drawn: BoolArray
) -> tuple[FloatArray, FloatArray]:
    """The points round each unbroken part of the band, with a NaN after each part."""
    xs, ys = [], []
    for first, stop in runs(is_drawn):
        xs += [*x[first:stop], *x[first:stop][::-1], np.nan]
        ys += [*low[first:stop], *high[first:stop][::-1], np.nan]
    return np.array(xs), np.array(ys)
