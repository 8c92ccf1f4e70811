"""Glucose, pulse and blood pressure in one HMM, over the product of their symbols (Zhu 2011, V).

Ten levels each make 1,000 symbols, and 30 days hold 1,440 steps. So each count is shared with the
neighbouring levels, and a little with what independent signals would give.
"""

from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np
from scipy import ndimage

from glucose_core.arrays import FloatArray, IntArray
from glucose_core.detection import windows
from glucose_core.detection.calibration import FIRM_BASELINE_DAYS
from glucose_core.detection.detector import BASELINE_DAYS, Detector
from glucose_core.detection.hmm import inference
from glucose_core.detection.hmm.states import UNIFORM_START, State
from glucose_core.errors import TooFewDaysError
from glucose_core.record.days import MINUTES_PER_DAY, SLOT_MINUTES, DayGrid
from glucose_core.record.events import EventKind, Events

STEP_MINUTES, LEVELS, WINDOW_STEPS = 30, 10, 6
STEPS = MINUTES_PER_DAY // STEP_MINUTES
VITALS = (EventKind.PULSE, EventKind.SYSTOLIC)
_SIGNALS = 1 + len(VITALS)
_MISSING = LEVELS
_BLUR_LEVELS = 0.7
_INDEPENDENT_SHARE = 0.02
_ITERATIONS = 8
_MIN_VITAL_STEPS = 3


@dataclass(frozen=True, eq=False)
class VitalDays(DayGrid):
    signals: FloatArray
    """Glucose, pulse and systolic pressure, as (days, steps, signals), with NaN where missing."""

    @classmethod
    def of(cls, days: DayGrid, events: Events) -> Self:
        glucose = windows.pooled(days.mg_dl, STEP_MINUTES // SLOT_MINUTES)
        signals = np.stack(
            [glucose, *(_by_step(days, events.only(kind)) for kind in VITALS)], axis=2
        )
        return cls(days.dates, days.mg_dl, days.measured, days.at_limit, signals)

    @property
    def with_vitals(self) -> Self:
        return self[np.isfinite(self.signals[..., 1:]).any(axis=2).sum(axis=1) >= _MIN_VITAL_STEPS]


@dataclass(frozen=True, eq=False)
class JointModel:
    edges: FloatArray
    """The edges between levels, as (signals, levels - 1).

    NaN for a signal that the baseline lacks.
    """
    transitions: FloatArray
    emissions: FloatArray
    """The chance of each symbol in each state, as (levels + 1, levels + 1, levels + 1, states).

    The extra level stands for "missing", and holds the sum over the others.
    """
    usual_step_scores: FloatArray
    """A step's usual log-likelihood, indexed by the set of signals that it has, as bits."""

    @classmethod
    def fit(cls, baseline: DayGrid) -> Self:
        signals = _signals(baseline)
        edges = np.array([_edges(signals[..., n]) for n in range(_SIGNALS)])
        symbols = _encode(signals, edges)
        # Sleep starts on the nights, and Meal on the waking steps with higher glucose.
        night = np.broadcast_to(np.arange(STEPS) < 6 * 60 // STEP_MINUTES, symbols.shape[:2])
        start = np.select(
            [night, symbols[..., 0] > np.median(symbols[..., 0])],
            [State.SLEEP, State.MEAL],
            State.FASTING,
        )
        states, transitions = np.eye(len(State))[start], 0.85 * np.eye(len(State)) + 0.05
        emissions = _with_sums(np.full((LEVELS,) * _SIGNALS + (len(State),), LEVELS**-_SIGNALS))
        for _ in range(_ITERATIONS):
            emissions = _reestimate(emissions, symbols, states)
            states, moves, _ = inference.expectations(
                UNIFORM_START, transitions, _look_up(emissions, symbols)
            )
            transitions = (moves.sum(axis=0) + 1) / (moves.sum(axis=(0, 2)) + len(State))[:, None]
        return cls(
            edges, transitions, emissions, _usual_by_presence(emissions, transitions, symbols)
        )

    def window_scores(self, days: DayGrid) -> FloatArray:
        """Each three hours' log-likelihood, less what is usual with the same signals present."""
        symbols = _encode(_signals(days), self.edges)
        steps = inference.step_log_likelihoods(
            UNIFORM_START, self.transitions, _look_up(self.emissions, symbols)
        )
        return WINDOW_STEPS * windows.mean(
            steps - self.usual_step_scores[_presence(symbols)], WINDOW_STEPS
        )

    def score(self, days: DayGrid) -> FloatArray:
        return self.window_scores(days).min(axis=1)


def fit_joint(days: VitalDays) -> Detector[JointModel]:
    """Fit the joint model to the first 30 usable days that have a vital sign."""
    usable = days[days.usable].with_vitals
    if len(usable) < FIRM_BASELINE_DAYS:
        raise TooFewDaysError(
            f"Only {len(usable)} days have glucose together with pulse or blood pressure, and the "
            f"joint model needs {FIRM_BASELINE_DAYS}. Import a file with more of them."
        )
    return Detector.cross_fit(usable[:BASELINE_DAYS], JointModel.fit)


def _signals(days: DayGrid) -> FloatArray:
    return days.signals if isinstance(days, VitalDays) else VitalDays.of(days, Events.of()).signals


def _by_step(days: DayGrid, events: Events) -> FloatArray:
    dates = events.times.astype("datetime64[D]")
    known = np.isin(dates, days.dates) & np.isfinite(events.amounts)
    step = (events.times - dates)[known] // np.timedelta64(STEP_MINUTES, "m")
    cell = np.searchsorted(days.dates, dates[known]) * STEPS + step
    total, count = (np.bincount(cell, w, len(days) * STEPS) for w in (events.amounts[known], None))
    return (total / np.where(count > 0, count, np.nan)).reshape(len(days), STEPS)


def _edges(values: FloatArray) -> FloatArray:
    if np.isfinite(values).sum() < LEVELS:
        return np.full(LEVELS - 1, np.nan)
    low, high = np.nanpercentile(values, [1, 99])
    return np.linspace(low, high, LEVELS - 1)


def _encode(signals: FloatArray, edges: FloatArray) -> IntArray:
    levels = (signals[..., None] > edges).sum(axis=-1)
    return np.where(np.isnan(signals + edges[:, 0]), _MISSING, levels)


def _look_up(table: FloatArray, symbols: IntArray) -> FloatArray:
    return table[tuple(np.moveaxis(symbols, -1, 0))]


def _presence(symbols: IntArray) -> IntArray:
    return (symbols != _MISSING) @ 2 ** np.arange(_SIGNALS)


def _with_sums(table: FloatArray) -> FloatArray:
    for axis in range(_SIGNALS):
        table = np.concatenate([table, table.sum(axis=axis, keepdims=True)], axis=axis)
    return table


def _reestimate(emissions: FloatArray, symbols: IntArray, states: FloatArray) -> FloatArray:
    seen = np.zeros(emissions.shape)
    np.add.at(seen, tuple(symbols.reshape(-1, _SIGNALS).T), states.reshape(-1, len(State)))
    # A step with a signal missing is shared among that signal's levels, as the model has them.
    ratio, levels, missing = seen / emissions, np.s_[:LEVELS], np.s_[LEVELS:]
    shares = sum(ratio[part] for part in product((levels, missing), repeat=_SIGNALS))
    counts = emissions[(levels,) * _SIGNALS] * shares
    counts = ndimage.gaussian_filter(counts, [_BLUR_LEVELS] * _SIGNALS + [0], mode="reflect") + 1e-9
    joint = counts / counts.sum(axis=(0, 1, 2))
    independent = np.ones_like(joint)
    for others in ((1, 2), (0, 2), (0, 1)):
        independent = independent * (0.9 * joint.sum(axis=others, keepdims=True) + 0.1 / LEVELS)
    return _with_sums((1 - _INDEPENDENT_SHARE) * joint + _INDEPENDENT_SHARE * independent)


def _usual_by_presence(
    emissions: FloatArray, transitions: FloatArray, symbols: IntArray
) -> FloatArray:
    """A step's usual log-likelihood for each set of signals.

    It is found by hiding signals from the baseline, so that a set which it never had is known too.
    """
    usual = np.zeros(2**_SIGNALS)
    for bits in sorted(range(1, len(usual)), key=int.bit_count):
        hidden = np.where(bits & 2 ** np.arange(_SIGNALS), symbols, _MISSING)
        steps = inference.step_log_likelihoods(
            UNIFORM_START, transitions, _look_up(emissions, hidden)
        )
        if (complete := _presence(hidden) == bits).any():
            usual[bits] = steps[complete].mean()
        else:
            usual[bits] = sum(usual[bit] for bit in (1, 2, 4) if bit & bits and bit != bits)
    return usual
