"""Fitting rhythms to baselines by MAP Baum-Welch, many at once.

A baseline is so small that NumPy's calls cost more than its sums, so all of them take each
iteration together. Arrays have a first axis of models, and short baselines are padded with gaps.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from glucose_core.arrays import BoolArray, FloatArray
from glucose_core.detection.hmm import inference
from glucose_core.detection.personal.rhythm import (
    DEGREES_OF_FREEDOM,
    Rhythm,
    is_a_day,
    shares,
    student_density,
)
from glucose_core.detection.personal.steps import STEPS, Steps
from glucose_core.record.days import DayGrid, without_margins

_ITERATIONS = 6
_PRIOR_STEPS = 150
_PRIOR_DAYS = 10
_CLOCK_BLUR_HOURS = 0.75


def usual_log_mg_dl(days: DayGrid) -> float:
    return float(np.median(np.log(days.mg_dl[np.isfinite(days.mg_dl)])))


def prior_rhythm(days: DayGrid) -> Rhythm:
    """The rhythm of people in general, scaled to these days. It has learned nothing else."""
    return Rhythm.prior(usual_log_mg_dl(days), without_margins(Steps.of(days).change))


def fit_rhythms(baselines: Sequence[DayGrid], steps: Steps) -> list[Rhythm]:
    """A rhythm for each baseline. `steps` are those of all their days, in order."""
    lengths = np.array([len(each) for each in baselines])
    is_day = is_a_day(lengths)
    centres = np.array([usual_log_mg_dl(each) for each in baselines])
    change = _by_model(without_margins(steps.change)[..., None], is_day, np.nan)
    priors = [Rhythm.prior(*own) for own in zip(centres.tolist(), change, strict=True)]
    start, transitions, coefficients, spreads = prior = [
        np.array([getattr(each, name) for each in priors])
        for name in ("start", "transitions", "coefficients", "spreads")
    ]
    prior_start, prior_transitions, prior_coefficients, prior_spreads = prior

    # With a gap's inputs and change at zero, it drops out of every sum below.
    seen = np.isfinite(change)
    inputs = _by_model(without_margins(steps.inputs(centres.repeat(lengths))), is_day, 0) * seen
    change = np.where(seen, change, 0)
    products = (inputs[:, :, None] * inputs[:, None]).reshape(len(baselines), 9, -1)
    mean_products = products.sum(axis=2) / seen.sum(axis=2)
    anchor = _PRIOR_STEPS * (mean_products.reshape(-1, 1, 3, 3) + 1e-9 * np.eye(3))
    residuals, curves = change - coefficients @ inputs, []
    for _ in range(_ITERATIONS):
        errors = residuals / spreads[..., None]
        likelihood = np.where(seen, student_density(errors, spreads[..., None]), 1)
        by_day = likelihood.reshape(len(baselines), 3, STEPS, -1).transpose(0, 3, 2, 1)
        states, moves, totals = inference.expectations(start, transitions, by_day, is_day)
        curves.append(totals.sum(axis=1) / lengths)
        start = shares(states[:, :, 0].sum(axis=1) + _PRIOR_DAYS * prior_start)
        blurred = _blur() @ moves.reshape(len(baselines), STEPS, -1)
        transitions = shares(blurred.reshape(moves.shape) + _PRIOR_DAYS * prior_transitions)

        states = states.transpose(0, 3, 2, 1).reshape(likelihood.shape) * seen
        # A t distribution gives wild steps little weight, so bad baseline days count less.
        weight = states * (DEGREES_OF_FREEDOM + 1) / (DEGREES_OF_FREEDOM + errors**2)
        coefficients = np.linalg.solve(
            (weight @ products.mT).reshape(-1, 3, 3, 3) + anchor,
            (weight @ (inputs * change).mT + prior_coefficients @ anchor[:, 0])[..., None],
        )[..., 0]
        residuals = change - coefficients @ inputs
        squares = (weight * residuals**2).sum(axis=2) + _PRIOR_STEPS * prior_spreads**2
        spreads = np.sqrt(squares / (states.sum(axis=2) + _PRIOR_STEPS))

    by_model = map(tuple, np.transpose(curves).tolist())
    fitted = zip(start, transitions, coefficients, spreads, centres.tolist(), by_model, strict=True)
    return [Rhythm(*own) for own in fitted]


def _by_model(values: FloatArray, is_day: BoolArray, padding: float) -> FloatArray:
    """Regroup by model, with padding: (all days, steps, kinds) -> (models, kinds, steps x days)."""
    padded = np.full((*is_day.shape, *values.shape[1:]), padding, dtype=float)
    padded[is_day] = values
    return padded.transpose(0, 3, 2, 1).reshape(len(is_day), values.shape[2], -1)


@cache
def _blur() -> FloatArray:
    """A matrix that shares each step's counts with nearby times of day, to forgive a late night."""
    apart = np.abs(np.subtract.outer(np.arange(STEPS), np.arange(STEPS)))
    hours = np.minimum(apart, STEPS - apart) * 24 / STEPS
    return shares(np.exp(-0.5 * (hours / _CLOCK_BLUR_HOURS) ** 2))
