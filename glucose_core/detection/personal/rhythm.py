"""The personal model's HMM: the patient's rhythm of fasting, meals and sleep.

Each half hour, a state emits the change in log glucose: a Student's t around a mean that depends
on the last change and on the level. Transitions depend on the time of day. Both start from a
prior for people in general, and move toward the patient's own days by MAP Baum-Welch.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np
from scipy import special

from glucose_core.arrays import FloatArray
from glucose_core.detection.hmm import inference
from glucose_core.detection.hmm.states import State
from glucose_core.record.days import (
    MARGIN_MINUTES,
    SLOT_MINUTES,
    DayGrid,
    neighbours,
    without_margins,
)

STEP_MINUTES = 30
STEPS = 24 * 60 // STEP_MINUTES

_MARGIN_STEPS = MARGIN_MINUTES // STEP_MINUTES
_DEGREES_OF_FREEDOM = 5
_ITERATIONS = 6
# By state: the intercept, and the weights of the last change and of the level.
_PRIOR_COEFFICIENTS = np.array([[-0.25, 0.3, -0.12], [0.9, 0.3, -0.15], [-0.05, 0.3, -0.08]])
_PRIOR_SPREADS = np.array([0.7, 1.1, 0.5])
_PRIOR_STEPS = 150
_PRIOR_DAYS = 10
_STICKINESS = np.array([2.0, 6.0, 5.0])
_CLOCK_BLUR_HOURS = 0.75
# The prior chance, by hour, of being asleep, and of being just after a meal if awake.
_ASLEEP = (
    (0, 2, 5, 7, 9, 12, 13, 20, 22, 24),
    (0.7, 0.95, 0.97, 0.6, 0.25, 0.01, 0.001, 0.001, 0.2, 0.7),
)
_EATING = (
    (0, 4, 6, 8, 9, 11, 12, 13.5, 14.5, 16.5, 18, 19.5, 21, 24),
    (0.12, 0.05, 0.1, 0.45, 0.45, 0.15, 0.25, 0.7, 0.6, 0.15, 0.35, 0.65, 0.45, 0.12),
)


@dataclass(frozen=True, eq=False)
class Forecast:
    """The end of each step, as the HMM foresaw it from the steps before. All are (days, steps),
    from the evening before to the night after."""

    actual_mg_dl: FloatArray
    expected_mg_dl: FloatArray
    surprise: FloatArray
    """Where the actual value fell in the forecast's distribution, as a standard normal score."""


@dataclass(frozen=True, eq=False)
class Rhythm:
    start: FloatArray
    transitions: FloatArray
    """(steps, states, states)."""
    coefficients: FloatArray
    """(states, 3). The expected change is these times 1, the last change, and the level."""
    spreads: FloatArray
    usual_log_mg_dl: float
    learning_curve: tuple[float, ...] = ()

    @classmethod
    def fit(cls, baseline: DayGrid) -> Self:
        centre = float(np.nanmedian(np.log(baseline.mg_dl)))
        change, inputs = map(without_margins, _observe(baseline, centre))
        seen = np.isfinite(change)
        y, x = change[seen], inputs[seen]
        # The prior is in units of the patient's own typical change.
        size = max(float(np.abs(y).mean()), 0.005)
        prior_coefficients, prior_spreads = (
            _PRIOR_COEFFICIENTS * [size, 1, 1],
            _PRIOR_SPREADS * size,
        )
        prior_start, prior_transitions = _prior_clock()
        anchor = _PRIOR_STEPS * (x.T @ x / len(x) + 1e-9 * np.eye(3))
        blur = _blur(STEPS)
        model = cls(prior_start, prior_transitions, prior_coefficients, prior_spreads, centre)
        curve = []
        for _ in range(_ITERATIONS):
            errors = model._errors(change, inputs)
            states, moves, totals = inference.expectations(
                model.start, model.transitions, model._likelihood(errors)
            )
            curve.append(float(totals.mean()))
            # A t distribution gives wild steps little weight, so bad baseline days count less.
            weight = (
                states[seen] * (_DEGREES_OF_FREEDOM + 1) / (_DEGREES_OF_FREEDOM + errors[seen] ** 2)
            )
            weighted = weight.T[:, None, :] * x.T
            coefficients = np.linalg.solve(
                weighted @ x + anchor, (weighted @ y + prior_coefficients @ anchor)[..., None]
            )[..., 0]
            squares = (weight * (y[:, None] - x @ coefficients.T) ** 2).sum(axis=0)
            variance = (squares + _PRIOR_STEPS * prior_spreads**2) / (
                states[seen].sum(axis=0) + _PRIOR_STEPS
            )
            model = cls(
                _shares(states[:, 0].sum(axis=0) + _PRIOR_DAYS * prior_start),
                _shares(np.tensordot(blur, moves, 1) + _PRIOR_DAYS * prior_transitions),
                coefficients,
                np.sqrt(variance),
                centre,
                tuple(curve),
            )
        return model

    @property
    def wide_transitions(self) -> FloatArray:
        """For each step from the evening before to the night after."""
        return self.transitions[np.arange(-_MARGIN_STEPS, STEPS + _MARGIN_STEPS) % STEPS]

    @property
    def wide_waking(self) -> FloatArray:
        """For each of those steps, the chance that people in general are awake."""
        asleep = _prior_shares()[np.arange(-_MARGIN_STEPS, STEPS + _MARGIN_STEPS) % STEPS]
        return 1 - asleep[:, State.SLEEP]

    @property
    def evening(self) -> FloatArray:
        """The chance of each state where a widened day starts."""
        return _prior_shares()[-_MARGIN_STEPS]

    def observe(self, days: DayGrid) -> tuple[FloatArray, FloatArray]:
        return _observe(days, self.usual_log_mg_dl)

    def forecast(self, days: DayGrid) -> Forecast:
        change, inputs = self.observe(days)
        errors = self._errors(change, inputs)
        likelihood = self._likelihood(errors)
        states = inference.expected_states(self.evening, self.wide_transitions, likelihood)
        level = inputs[..., 2] + self.usual_log_mg_dl
        expected_change = (states * (inputs @ self.coefficients.T)).sum(axis=2)
        below = (states * special.stdtr(_DEGREES_OF_FREEDOM, errors)).sum(axis=2)
        return Forecast(
            np.exp(level + change),
            np.exp(level + expected_change),
            special.ndtri(below.clip(1e-12, 1 - 1e-12)),
        )

    def log_likelihood(self, days: DayGrid) -> FloatArray:
        """The forward log-likelihood of each day. A gap counts as the day's average step."""
        change, inputs = map(without_margins, self.observe(days))
        likelihood = self._likelihood(self._errors(change, inputs))
        totals = inference.step_log_likelihoods(self.start, self.transitions, likelihood).sum(
            axis=1
        )
        return STEPS * totals / np.isfinite(change).sum(axis=1).clip(min=1)

    def _errors(self, change: FloatArray, inputs: FloatArray) -> FloatArray:
        return (change[..., None] - inputs @ self.coefficients.T) / self.spreads

    def _likelihood(self, errors: FloatArray) -> FloatArray:
        return np.nan_to_num(student_density(errors, self.spreads), nan=1.0)


def student_density(errors: FloatArray, spreads: FloatArray) -> FloatArray:
    """Of a change that is so many spreads from each state's mean: (..., states)."""
    nu = _DEGREES_OF_FREEDOM
    peak = 1 / (np.sqrt(nu) * special.beta(0.5, nu / 2) * spreads)
    return peak * (1 + errors**2 / nu) ** (-(nu + 1) / 2)


def _observe(days: DayGrid, centre: float) -> tuple[FloatArray, FloatArray]:
    """Each step's change in log glucose, and what it is predicted from, with the margins."""
    mg_dl, slots = _nearest_readings(days).wide_mg_dl, STEP_MINUTES // SLOT_MINUTES
    firsts = np.arange(0, mg_dl.shape[1], slots)
    lasts = firsts + slots
    # A step that ends at midnight stops a slot short, so that it needs no other day.
    lasts[[_MARGIN_STEPS - 1, _MARGIN_STEPS + STEPS - 1, -1]] -= 1
    level = np.log(mg_dl[:, firsts]) - centre
    change = np.log(mg_dl[:, lasts]) - centre - level
    last_change = np.pad(change[:, :-1], ((0, 0), (1, 0)))
    return change, np.nan_to_num(np.stack([np.ones_like(change), last_change, level], axis=2))


def _nearest_readings(days: DayGrid) -> DayGrid:
    """Each bridged slot takes its nearest reading, and not a point on the line between two.

    Else a slow sensor's day would look calmer whenever its readings fall between the half hours.
    """
    before, after = neighbours(days.measured)
    slots = np.arange(days.measured.shape[1])
    is_before_nearer = (before >= 0) & ((slots - before <= after - slots) | (after == len(slots)))
    nearest = np.where(is_before_nearer, before, after).clip(max=len(slots) - 1)
    mg_dl = np.take_along_axis(days.mg_dl, nearest, axis=1)
    return replace(days, mg_dl=np.where(np.isnan(days.mg_dl), np.nan, mg_dl))


@cache
def _prior_shares() -> FloatArray:
    hours = (np.arange(STEPS) + 0.5) * 24 / STEPS
    asleep, eating = np.interp(hours, *_ASLEEP), np.interp(hours, *_EATING)
    share = np.empty((STEPS, len(State)))
    share[:, State.SLEEP] = asleep
    share[:, State.MEAL] = (1 - asleep) * eating
    share[:, State.FASTING] = (1 - asleep) * (1 - eating)
    return share


def _prior_clock() -> tuple[FloatArray, FloatArray]:
    share = _prior_shares()
    return share[0], _shares(share[:, None, :] * (1 + np.diag(_STICKINESS)))


def _blur(steps: int) -> FloatArray:
    """Shares each step's counts with nearby times of day, which forgives a late night."""
    apart = np.abs(np.subtract.outer(np.arange(steps), np.arange(steps)))
    hours = np.minimum(apart, steps - apart) * 24 / steps
    return _shares(np.exp(-0.5 * (hours / _CLOCK_BLUR_HOURS) ** 2))


def _shares(counts: FloatArray) -> FloatArray:
    return counts / counts.sum(axis=-1, keepdims=True)
