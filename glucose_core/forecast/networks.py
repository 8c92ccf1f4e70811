"""The paper's wavelet network, and its comparators. Each is fitted to one interval's cases."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from functools import partial
from typing import Self

import numpy as np
from scipy.spatial.distance import cdist

from glucose_core.arrays import FloatArray

Predictor = Callable[[FloatArray], FloatArray]
Learner = Callable[[FloatArray, FloatArray], Predictor]

VARIANCE_KEPT = 0.9
_MAX_CENTRES = 10
_CASES_PER_CENTRE = 4
_MAX_SCORE = 4
# Counted from 1, as in the paper: what the earlier studies chose for each interval.
_MLP_INPUTS = (
    (2, 3, 4, 5, 6, 7, 18, 19),
    (2, 3, 4, 5, 7),
    (2, 3, 4, 5, 13, 14, 15, 16),
    (2, 3, 4, 5, 6, 7, 18, 19),
)
_RBF_INPUTS = ((1, 2, 5, 6, 7, 10, 15, 17, 18), *[(1, 2, 5, 10, 15, 18)] * 3)


class Wavelet(StrEnum):
    MEXICAN_HAT = "Mexican hat"
    GAUSSIAN = "Gaussian"
    MORLET = "Morlet"

    def at(self, distance: FloatArray) -> FloatArray:
        match self:
            case Wavelet.MEXICAN_HAT:
                return (1 - distance**2) * _bell(distance)
            case Wavelet.GAUSSIAN:
                return -distance * _bell(distance)
        return np.cos(5 * distance) * _bell(distance)


@dataclass(frozen=True)
class ForecastSettings:
    components: int | None = None
    """How many principal components are kept. None keeps 90% of the variance."""
    ridge: float = 0.0
    """The penalty on a network's weights. 0 is the paper's plain pseudo-inverse."""


@dataclass(frozen=True, eq=False)
class Scaler:
    """Scales inputs to a mean of 0 and a standard deviation of 1.

    A missing input becomes the mean.
    """

    mean: FloatArray
    spread: FloatArray

    @classmethod
    def fit(cls, inputs: FloatArray) -> Self:
        known = np.where(np.isfinite(inputs).any(axis=0), inputs, 0)
        spread = np.nanstd(known, axis=0)
        return cls(np.nanmean(known, axis=0), np.where(spread > 1e-9, spread, np.inf))

    def __call__(self, inputs: FloatArray) -> FloatArray:
        return np.nan_to_num((inputs - self.mean) / self.spread).clip(-_MAX_SCORE, _MAX_SCORE)


def principal_axes(scaled: FloatArray, components: int | None) -> FloatArray:
    """The leading principal axes of these scaled inputs, as (inputs, components)."""
    _, singular, axes = np.linalg.svd(scaled - scaled.mean(axis=0), full_matrices=False)
    variance = (singular**2).cumsum()
    return axes[: components or int(np.searchsorted(variance, VARIANCE_KEPT * variance[-1])) + 1].T


def radial_network(
    points: FloatArray, targets: FloatArray, basis: Predictor, ridge: float
) -> Predictor:
    """Fit a network of radial units, by equations 5 to 8.

    Its centres are drawn from the inputs, it has one fixed dilation, and its weights come from the
    pseudo-inverse.
    """
    count = max(1, min(_MAX_CENTRES, len(points) // _CASES_PER_CENTRE))
    centres = points[np.random.default_rng(0).choice(len(points), count, replace=False)]
    dilation = float(np.median(cdist(points, centres))) or 1.0

    def hidden(at: FloatArray) -> FloatArray:
        return np.c_[basis(cdist(at, centres) / dilation), np.ones(len(at))]

    # Extra rows that pull each weight, but not the bias, toward 0.
    stacked = np.r_[hidden(points), np.sqrt(ridge) * np.eye(count, count + 1)]
    weights = np.linalg.pinv(stacked) @ np.r_[targets, np.zeros(count)]
    return lambda at: hidden(at) @ weights


def wavelet_network(
    inputs: FloatArray, targets: FloatArray, wavelet: Wavelet, settings: ForecastSettings
) -> Predictor:
    scale = Scaler.fit(inputs)
    axes = principal_axes(scale(inputs), settings.components)
    network = radial_network(scale(inputs) @ axes, targets, wavelet.at, settings.ridge)
    return lambda new: network(scale(new) @ axes)


def rbf_network(inputs: FloatArray, targets: FloatArray, interval: int, ridge: float) -> Predictor:
    scale, kept = Scaler.fit(inputs), np.array(_RBF_INPUTS[interval]) - 1
    network = radial_network(scale(inputs)[:, kept], targets, _bell, ridge)
    return lambda new: network(scale(new)[:, kept])


def mlp(inputs: FloatArray, targets: FloatArray, interval: int) -> Predictor:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPRegressor

    scale, kept = Scaler.fit(inputs), np.array(_MLP_INPUTS[interval]) - 1
    mean, spread = targets.mean(), targets.std() or 1.0
    network = MLPRegressor(
        hidden_layer_sizes=(4,),
        activation="tanh",
        solver="lbfgs",
        alpha=3,
        max_iter=20,
        random_state=0,
    )
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        network.fit(scale(inputs)[:, kept], (targets - mean) / spread)
    return lambda new: mean + spread * network.predict(scale(new)[:, kept])


def ridge_regression(inputs: FloatArray, targets: FloatArray, penalty: float = 50) -> Predictor:
    scale = Scaler.fit(inputs)
    x, mean = scale(inputs), targets.mean()
    weights = np.linalg.solve(x.T @ x + penalty * np.eye(x.shape[1]), x.T @ (targets - mean))
    return lambda new: mean + scale(new) @ weights


def learners(interval: int, settings: ForecastSettings) -> dict[str, Learner]:
    return {
        "Ridge regression": ridge_regression,
        **{
            f"{each} wavelet": partial(wavelet_network, wavelet=each, settings=settings)
            for each in Wavelet
        },
        "MLP": partial(mlp, interval=interval),
        "RBF network": partial(rbf_network, interval=interval, ridge=settings.ridge),
    }


def _bell(distance: FloatArray) -> FloatArray:
    return np.exp(-(distance**2) / 2)
