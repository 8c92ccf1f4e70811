"""The healthy day that the paper's experiments start from."""

import numpy as np

from glucose_core.arrays import FloatArray
from glucose_core.record.units import Unit

STEP_MINUTES = 30
# Read off the figure in Suckale and Solimena 2008 (PMID 18508724), drawn after Daly et al. 1998.
# Meals are at 08:00, 13:00 and 18:00.
MEAN_MMOL_L = np.array(
    [
        [4.57, 4.50, 4.45, 4.42, 4.39, 4.37, 4.34, 4.33, 4.31, 4.30, 4.28, 4.28],
        [4.27, 4.27, 4.27, 4.26, 4.31, 6.20, 4.69, 4.46, 4.81, 4.96, 4.86, 4.69],
        [4.52, 4.43, 5.23, 5.96, 5.17, 4.76, 5.08, 5.20, 5.19, 5.15, 5.10, 5.05],
        [5.10, 6.15, 5.39, 5.64, 5.77, 5.70, 5.55, 5.36, 5.17, 4.98, 4.81, 4.67],
    ]
).ravel()
HALF_WIDTH_MMOL_L = 0.2
"""How far a reading may lie from the mean.

It is our choice: the study's intervals were not found.
"""


def healthy_mg_dl(days: int, rng: np.random.Generator) -> FloatArray:
    """Half-hourly readings, each drawn evenly from the interval around its mean."""
    noise = rng.uniform(-HALF_WIDTH_MMOL_L, HALF_WIDTH_MMOL_L, (days, len(MEAN_MMOL_L)))
    return Unit.MMOL_L.to_mg_dl((MEAN_MMOL_L + noise).ravel())
