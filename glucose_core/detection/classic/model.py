"""The paper's model: three states that emit binned glucose ranges (Zhu 2011), on hmmlearn."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from glucose_core.arrays import FloatArray, IntArray, runs
from glucose_core.detection import windows
from glucose_core.detection.classic.symbols import SymbolKind, SymbolSet
from glucose_core.detection.findings import Anomaly, Cause, describe
from glucose_core.detection.hmm import inference
from glucose_core.detection.hmm.states import GAP, UNIFORM_START, Decoded, State
from glucose_core.errors import TooFewDaysError
from glucose_core.record.days import SLOT_MINUTES, DayGrid
from glucose_core.record.events import Events

# Expected stays in minutes, and where each state may lead. Baum-Welch keeps a zero at zero.
_STAY_MINUTES = np.array([180.0, 120.0, 480.0])
_EXITS = np.array([[0, 0.75, 0.25], [1, 0, 0], [0, 1, 0]])
# Each state starts on its own share of the patient's symbols, lowest to highest.
_STARTING_QUANTILES = {State.SLEEP: (0, 0.4), State.FASTING: (0.3, 0.8), State.MEAL: (0.75, 1)}
# The starting values stay on as a prior, with this weight against the data, so that states
# cannot swap roles.
_PRIOR_WEIGHT = 0.2
_UNSEEN_SYMBOL_COUNT = 0.1
_MAX_ITERATIONS = 50
_TOLERANCE_PER_DAY = 0.005


@dataclass(frozen=True, eq=False)
class ClassicModel:
    """The paper's HMM, fitted to one baseline."""

    baseline: DayGrid
    symbols: SymbolSet
    transitions: FloatArray
    """The chance of each move between states, as (states, states), from row to column."""
    emissions: FloatArray
    """The chance of each symbol in each state, as (states, symbols)."""
    learning_curve: tuple[float, ...]
    """The mean log-likelihood of a training day at each Baum-Welch iteration."""
    usual_step_scores: FloatArray
    """What each time of day adds to a training day's log-likelihood on average, as (steps,)."""

    @classmethod
    def fit(cls, baseline: DayGrid, symbols: SymbolSet) -> Self:
        observed = symbols.encode(baseline.mg_dl)
        if (observed == GAP).all():
            raise TooFewDaysError(
                f"No baseline day has {symbols.window_minutes} minutes without a gap. Choose a "
                "shorter window."
            )
        model = cls(baseline, symbols, *_baum_welch(observed, symbols), np.zeros(observed.shape[1]))
        steps = np.ma.masked_array(model.step_scores(observed), observed == GAP)
        return replace(model, usual_step_scores=steps.mean(axis=0).filled(steps.mean()))

    def score(self, days: DayGrid) -> FloatArray:
        """The forward log-likelihood of each day."""
        return self.step_scores(self.symbols.encode(days.mg_dl)).sum(axis=1)

    def log_likelihood(self, days: DayGrid) -> FloatArray:
        return self.score(days)

    def step_scores(self, observed: IntArray) -> FloatArray:
        """What each symbol adds to its day's score: (days, steps) -> (days, steps).

        A gap adds what that time of day usually adds. Adding nothing would reward a gap, and
        scaling up the rest would punish one at night, when symbols are the most predictable.
        """
        steps = inference.step_log_likelihoods(*self._chain(observed))
        return np.where(observed == GAP, self.usual_step_scores, steps)

    def decode(self, days: DayGrid) -> IntArray:
        """The Viterbi path, as (days, steps), with GAP in a gap."""
        observed = self.symbols.encode(days.mg_dl)
        return np.where(observed == GAP, GAP, inference.viterbi(*self._chain(observed)))

    def posteriors(self, days: DayGrid) -> FloatArray:
        """The probability of each state, as (days, steps, states)."""
        return inference.posteriors(*self._chain(self.symbols.encode(days.mg_dl)))

    def states(self, days: DayGrid, events: Events | None = None) -> Decoded:
        """Each day's states. The paper's model sees glucose alone, so `events` changes nothing."""
        path = self.decode(days)
        return Decoded(path, self.posteriors(days), np.zeros(path.shape, dtype=bool))

    def explain(self, days: DayGrid, threshold: float) -> list[tuple[Cause, ...]]:
        """For each day, the stretch that cost it the most likelihood."""
        observed = self.symbols.encode(days.mg_dl)
        cost = self.usual_step_scores - self.step_scores(observed)
        cost -= np.maximum(cost.mean(axis=1, keepdims=True), 0)
        slots_per_step = self.symbols.step_minutes // SLOT_MINUTES
        more, less = (
            (Anomaly.SWINGS, Anomaly.CALM)
            if self.symbols.kind == SymbolKind.RANGES
            else (Anomaly.HIGH, Anomaly.LOW)
        )
        found: list[tuple[Cause, ...]] = []
        for row, own in enumerate(np.where(observed == GAP, -1, cost)):
            start, stop = windows.heaviest_run(own)
            slots = start * slots_per_step, stop * slots_per_step
            if np.isnan(days.mg_dl[row, slice(*slots)]).all():
                slots = 0, days.mg_dl.shape[1]
            finding = describe(more, days[[row]], slots, self.baseline)
            found.append(
                (
                    finding
                    if finding.value_mg_dl > finding.usual_mg_dl
                    else replace(finding, pattern=less),
                )
            )
        return found

    def _chain(self, observed: IntArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        with_gap_last = np.vstack([self.emissions.T, np.ones(len(State))])
        return UNIFORM_START, self.transitions, with_gap_last.take(observed, axis=0)


def _baum_welch(
    observed: IntArray, symbols: SymbolSet
) -> tuple[FloatArray, FloatArray, tuple[float, ...]]:
    # Imported here because it takes a second, which only this model should pay.
    from hmmlearn.base import ConvergenceMonitor
    from hmmlearn.hmm import CategoricalHMM

    class Monitor(ConvergenceMonitor):  # type: ignore[misc]
        """Records the likelihood silently.

        With a prior it may dip near the end, which hmmlearn would log.
        """

        def report(self, log_prob: float) -> None:
            self.history.append(log_prob)
            self.iter += 1

    # hmmlearn knows no gaps, so each unbroken stretch is a sequence of its own.
    lengths = [stop - start for day in observed for start, stop in runs(day != GAP)]
    known = observed[observed != GAP]
    leaving = (1 - np.exp(-symbols.step_minutes / _STAY_MINUTES))[:, None]
    transitions = (1 - leaving) * np.eye(len(State)) + leaving * _EXITS
    emissions = _starting_emissions(known, symbols.count)
    prior_count = _PRIOR_WEIGHT * len(known) / len(State)
    hmm = CategoricalHMM(
        len(State),
        n_features=symbols.count,
        transmat_prior=1 + prior_count * transitions,
        emissionprob_prior=1 + _UNSEEN_SYMBOL_COUNT + prior_count * emissions,
        params="te",
        init_params="",
        n_iter=_MAX_ITERATIONS,
        implementation="scaling",
    )
    hmm.startprob_, hmm.transmat_, hmm.emissionprob_ = UNIFORM_START, transitions, emissions
    hmm.monitor_ = Monitor(_TOLERANCE_PER_DAY * len(observed), _MAX_ITERATIONS, verbose=False)
    hmm.fit(known[:, None], lengths)
    curve = tuple(float(total) / len(observed) for total in hmm.monitor_.history)
    return hmm.transmat_, hmm.emissionprob_, curve


def _starting_emissions(known: IntArray, symbol_count: int) -> FloatArray:
    ranked = np.sort(known)
    counts = np.full((len(State), symbol_count), _UNSEEN_SYMBOL_COUNT)
    for state, (low, high) in _STARTING_QUANTILES.items():
        share = ranked[int(low * len(ranked)) : int(high * len(ranked))]
        counts[state] += np.bincount(share, minlength=symbol_count)
    return counts / counts.sum(axis=1, keepdims=True)
