"""The personal model's HMM: the patient's rhythm of fasting, meals and sleep.

Each half hour, a state emits the change in log glucose: a Student's t around a mean that depends
on the last change and on the level. Transitions depend on the time of day. Both start from a
prior for people in general, which `learning.py` moves toward the patient's own days.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
from scipy import special

from glucose_core.arrays import BoolArray, FloatArray, IntArray
from glucose_core.detection.hmm import inference
from glucose_core.detection.hmm.states import State
from glucose_core.detection.personal.steps import MARGIN_STEPS, STEPS, Steps
from glucose_core.record.days import DayGrid, without_margins

DEGREES_OF_FREEDOM = 5
"""The degrees of freedom of the t distribution.

`student_density` and `_student_below` are written for this value.
"""

# By state: the intercept, and the weights of the last change and of the level.
_PRIOR_COEFFICIENTS = np.array([[-0.25, 0.3, -0.12], [0.9, 0.3, -0.15], [-0.05, 0.3, -0.08]])
_PRIOR_SPREADS = np.array([0.7, 1.1, 0.5])
_SMALLEST_TYPICAL_CHANGE = 0.005
_STICKINESS = np.array([2.0, 6.0, 5.0])
_WIDE_STEPS = np.arange(-MARGIN_STEPS, STEPS + MARGIN_STEPS) % STEPS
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
    """The parameters of one patient's HMM."""

    start: FloatArray
    transitions: FloatArray
    """The chance of each move into each half hour, as (steps, states, states)."""
    coefficients: FloatArray
    """The weights of 1, the last change and the level in the expected change, as (states, 3)."""
    spreads: FloatArray
    usual_log_mg_dl: float
    learning_curve: tuple[float, ...] = ()

    @classmethod
    def prior(cls, usual_log_mg_dl: float, changes: FloatArray) -> Self:
        """The rhythm of people in general, scaled to a patient's level and typical change."""
        known = np.abs(changes[np.isfinite(changes)])
        size = max(known.sum() / max(1, len(known)), _SMALLEST_TYPICAL_CHANGE)
        coefficients, spreads = _PRIOR_COEFFICIENTS * [size, 1, 1], _PRIOR_SPREADS * size
        return cls(*_prior_clock(), coefficients, spreads, usual_log_mg_dl)

    @property
    def wide_transitions(self) -> FloatArray:
        """The transitions for each step from the evening before to the night after."""
        return self.transitions[_WIDE_STEPS]

    @property
    def wide_waking(self) -> FloatArray:
        """The chance that people in general are awake, in each step of a widened day."""
        return 1 - _prior_shares()[_WIDE_STEPS, State.SLEEP]

    @property
    def evening(self) -> FloatArray:
        """The chance of each state where a widened day starts."""
        return _prior_shares()[-MARGIN_STEPS]

    def observe(self, days: DayGrid) -> tuple[FloatArray, FloatArray]:
        """Each step's change in log glucose, and what it is predicted from, with the margins."""
        steps = Steps.of(days)
        return steps.change, steps.inputs(self.usual_log_mg_dl)

    def forecast(self, days: DayGrid) -> Forecast:
        return forecast_by_day([self], np.zeros(len(days), dtype=int), Steps.of(days))

    def step_log_likelihoods(self, days: DayGrid) -> FloatArray:
        """What each step adds to its day's log-likelihood, as (days, steps), with NaN in a gap."""
        change, inputs = map(without_margins, self.observe(days))
        errors = (change[..., None] - inputs @ self.coefficients.T) / self.spreads
        likelihood = np.nan_to_num(student_density(errors, self.spreads), nan=1.0)
        steps = inference.step_log_likelihoods(self.start, self.transitions, likelihood)
        return np.where(np.isnan(change), np.nan, steps)


def forecast_by_day(rhythms: Sequence[Rhythm], owners: IntArray, steps: Steps) -> Forecast:
    """Forecast each day by its own rhythm.

    `owners` are their positions in `rhythms`, and are in order.
    """
    centres = np.array([each.usual_log_mg_dl for each in rhythms])[owners]
    coefficients = np.array([each.coefficients for each in rhythms])[owners]
    spreads = np.array([each.spreads for each in rhythms])[owners, :, None]
    # As (days, states, steps), since NumPy is slow along a last axis of three.
    means = coefficients @ steps.inputs(centres).mT
    errors = (steps.change[:, None] - means) / spreads
    likelihood = student_density(errors, spreads)
    likelihood[np.isnan(likelihood)] = 1
    # Each rhythm gets as many days as any other, with gaps as padding.
    lengths = np.bincount(owners, minlength=len(rhythms))
    is_day = is_a_day(lengths)
    padded = np.ones((*is_day.shape, *likelihood.shape[1:]))
    padded[is_day] = likelihood
    transitions = np.array([each.wide_transitions for each in rhythms])
    states = inference.expected_states(rhythms[0].evening, transitions, padded.mT).mT[is_day]
    start = np.where(np.isnan(steps.log_mg_dl), centres[:, None], steps.log_mg_dl)
    below = (states * _student_below(errors)).sum(axis=1)
    return Forecast(
        np.exp(start + steps.change),
        np.exp(start + (states * means).sum(axis=1)),
        special.ndtri(below.clip(1e-12, 1 - 1e-12)),
    )


def student_density(errors: FloatArray, spreads: FloatArray) -> FloatArray:
    """The t density of a change that is `errors` spreads from each state's mean."""
    peak = 8 / (3 * np.pi * np.sqrt(DEGREES_OF_FREEDOM) * spreads)
    base = 1 + errors**2 / DEGREES_OF_FREEDOM
    return peak / (base * base * base)


def _student_below(errors: FloatArray) -> FloatArray:
    """The distribution function, in a closed form that is many times as fast as SciPy's."""
    scaled = errors / np.sqrt(DEGREES_OF_FREEDOM)
    base = 1 + scaled**2
    return 0.5 + (np.arctan(scaled) + scaled / base * (1 + 2 / (3 * base))) / np.pi


@cache
def _prior_shares() -> FloatArray:
    hours = (np.arange(STEPS) + 0.5) * 24 / STEPS
    asleep, eating = np.interp(hours, *_ASLEEP), np.interp(hours, *_EATING)
    share = np.empty((STEPS, len(State)))
    share[:, State.SLEEP] = asleep
    share[:, State.MEAL] = (1 - asleep) * eating
    share[:, State.FASTING] = (1 - asleep) * (1 - eating)
    return share


@cache
def _prior_clock() -> tuple[FloatArray, FloatArray]:
    share = _prior_shares()
    return share[0], shares(share[:, None, :] * (1 + np.diag(_STICKINESS)))


def shares(counts: FloatArray) -> FloatArray:
    """The counts as shares of their sum along the last axis."""
    return counts / counts.sum(axis=-1, keepdims=True)


def is_a_day(lengths: IntArray) -> BoolArray:
    """Which places hold a day, once sets of so many days are padded to one length: (sets, days)."""
    return np.arange(lengths.max()) < lengths[:, None]
