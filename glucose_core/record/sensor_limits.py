"""Finding where a sensor stops measuring, when it writes its limit as a plain number."""

import numpy as np

from glucose_core.arrays import BoolArray, FloatArray
from glucose_core.record.units import SENSOR_RANGE_MG_DL

FLOORS_MG_DL = (50, 52, 53, 54, 55)
"""Where sensors are known to stop, other than at 40 mg/dL."""

_CEILINGS_MG_DL = (200, 400, 401, 450)
_HIGHEST_CEILING_MG_DL = 500
# Readings on these count as very low, so a chance few must not pass for a pile.
_FLOORS_THAT_HIDE_LOWS = (54, 55)
_MIN_PILE = 8
# One step of a sensor that reports in mmol/L, and three.
_NEXT_MG_DL, _NEARBY_MG_DL = 2, 6


def at_known_limit(mg_dl: FloatArray) -> BoolArray:
    whole = mg_dl.round()
    outside = (whole <= SENSOR_RANGE_MG_DL[0]) | (whole >= _HIGHEST_CEILING_MG_DL)
    ceilings = [-end for end in _piles(-whole, tuple(-end for end in _CEILINGS_MG_DL))]
    return outside | np.isin(whole, floors(mg_dl) + ceilings)


def floors(mg_dl: FloatArray) -> list[int]:
    """The known floors on which these readings pile up."""
    return _piles(mg_dl.round(), FLOORS_MG_DL)


def _piles(whole: FloatArray, candidates: tuple[int, ...]) -> list[int]:
    """The candidates that hold the readings which would have been lower.

    Real glucose thins out smoothly toward its extremes. At a floor it heaps up and then stops,
    but for a few strays such as scans and corrected values.
    """
    values, counts = np.unique(whole, return_counts=True)

    def most_between(first: int, last: int) -> int:
        return int(counts[(values >= first) & (values <= last)].max(initial=0))

    def is_pile(end: int) -> bool:
        here = most_between(end, end)
        if len(values) > 1 and values[0] == end and here > 2 * counts[1]:
            return end not in _FLOORS_THAT_HIDE_LOWS or here >= _MIN_PILE
        next_inside = most_between(end + 1, end + _NEXT_MG_DL)
        strays = counts[(values >= end - _NEARBY_MG_DL) & (values < end)].sum()
        return here >= max(_MIN_PILE, 2 * strays) and here > 1.5 * next_inside > 0

    return [end for end in candidates if is_pile(end)]
