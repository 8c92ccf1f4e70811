"""Finding the day on which a daily series moved to a new level, and stayed there."""

from dataclasses import dataclass

import numpy as np

from glucose_core.arrays import FloatArray, IntArray

MIN_SIDE_DAYS = 7
MIN_SHORT_SIDE_DAYS = 4
_OUTLIER_SPREADS = 2.2
_MAX_CORRELATION = 0.8
_DATING_DAYS = 5


@dataclass(frozen=True)
class Step:
    index: int
    """The position of the first day at the new level."""
    strength: float
    """The step in standard errors."""


def clearest_step(series: FloatArray) -> Step:
    """The likeliest step in 14 days or more, allowing for one day resembling the next."""
    days = len(series)
    # One wild day must not pass for a new level.
    centre = np.median(series)
    reach = _OUTLIER_SPREADS * max(1.48 * np.median(np.abs(series - centre)), series.std() / 2)
    series = series.clip(centre - reach, centre + reach)
    if np.ptp(series) < 1e-9:
        return Step(days // 2, 0.0)

    cuts = np.arange(MIN_SIDE_DAYS, days - MIN_SIDE_DAYS + 1)
    explained = _explained(series, cuts)
    best = cuts[explained.argmax()]
    residuals = np.r_[series[:best] - series[:best].mean(), series[best:] - series[best:].mean()]
    noise = (residuals**2).mean() + 1e-12
    correlation = (residuals[1:] * residuals[:-1]).mean() / noise
    # The estimate runs low in a short series, and more so after fitting a step to it.
    correlation = np.clip(correlation + (3 + 4.5 * correlation) / days, 0, _MAX_CORRELATION)
    inflation = (1 + correlation) / (1 - correlation)
    strength = np.sqrt(explained.max() / (noise * inflation))

    # The date is the mean of the likeliest eleven days, which errs less than the one best day.
    log_likelihood = -days / 2 * np.log(days * series.var() - explained + 1e-9)
    weights = np.exp((log_likelihood - log_likelihood.max()) / inflation)
    near = np.abs(cuts[:, None] - cuts) <= _DATING_DAYS
    likeliest = near[(near @ weights).argmax()]
    return Step(round(np.average(cuts[likeliest], weights=weights[likeliest])), float(strength))


def clearest_short_step(series: FloatArray) -> Step:
    """The likeliest step in 8 to 14 days, which are too few to tell how one resembles the next.

    Its strength is Student's t, and so needs a higher bar.
    """
    days = len(series)
    cuts = np.arange(MIN_SHORT_SIDE_DAYS, days - MIN_SHORT_SIDE_DAYS + 1)
    explained = _explained(series, cuts)
    noise = (days * series.var() - explained.max()) / (days - 2)
    return Step(int(cuts[explained.argmax()]), float(np.sqrt(explained.max() / (noise + 1e-9))))


def _explained(series: FloatArray, cuts: IntArray) -> FloatArray:
    """The sum of squares that a step at each cut accounts for."""
    drift = np.cumsum(series - series.mean())[cuts - 1]
    return drift**2 * len(series) / (cuts * (len(series) - cuts))


def steadiest_blend(measures: FloatArray) -> FloatArray:
    """One series from several that a change of level moves alike: (days, measures) -> (days,).

    The weights give the least noise from day to day (generalised least squares), so a patient
    whose nights are steady and whose meals are not is judged mostly by the nights.
    """
    moves = np.diff(measures, axis=0)
    covariance = moves.T @ moves / len(moves)
    # Shrunk toward independence, the more so the fewer the days.
    shrinkage = min(1.0, 16 / len(moves))
    covariance = (1 - shrinkage) * covariance + shrinkage * np.diag(np.diag(covariance))
    weights = np.linalg.solve(covariance + 1e-4 * np.eye(len(covariance)), np.ones(len(covariance)))
    return measures @ weights / weights.sum()
