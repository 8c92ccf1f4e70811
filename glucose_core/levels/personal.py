"""One person's output layer, and the levels that it infers."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax, softmax

from glucose_core.arrays import FloatArray, IntArray, TimeArray
from glucose_core.errors import InvalidSettingError
from glucose_core.levels.features import Days, Features, Featuriser, with_clock
from glucose_core.levels.network import Network
from glucose_core.levels.person import Group, Person
from glucose_core.levels.scale import HIGH, LEVELS, LOW, UNKNOWN, LevelConfusion, counts, level_of

NOTICE_STEPS = 3
USEFUL_BALANCED_ACCURACY = 0.7
# Neighbouring steps are nearly alike, so every fifth is enough to fit and to score.
THINNED = np.s_[:, ::5]
# The pull toward the shared output layer, against one day's mean loss.
_PULL_DAYS = 0.3


@dataclass(frozen=True, eq=False)
class OutputLayer:
    network: Network
    group: Group
    weights: FloatArray
    """The weights, with rows for the top shared layer, the bias and, once fitted, the clock."""

    @classmethod
    def fit(cls, network: Network, days: Days) -> Self:
        if not network.knows(days.group):
            raise InvalidSettingError(
                f"This network was trained on no one in the group '{days.group.label}'. Use the "
                "built-in one, or train again with such a patient."
            )
        levels = days.levels[THINNED]
        hidden = _hidden(network, days.group, days.features)[THINNED][levels != UNKNOWN]
        levels, shared = levels[levels != UNKNOWN], np.zeros((hidden.shape[1], LEVELS))
        shared[: len(network.weights["output"])] = network.weights["output"]
        cost = network.costs[days.group.number, levels, None] / len(levels)
        truth, pull = np.eye(LEVELS)[levels], _PULL_DAYS / len(days.levels)

        def loss(flat: FloatArray) -> tuple[float, FloatArray]:
            own = flat.reshape(shared.shape)
            logs = log_softmax(hidden @ (shared + own), axis=1)
            slope = hidden.T @ (cost * (np.exp(logs) - truth)) + pull * own
            return pull * (own**2).sum() / 2 - (cost * truth * logs).sum(), slope.ravel()

        own = minimize(loss, np.zeros(shared.size), jac=True, method="L-BFGS-B").x
        return cls(network, days.group, shared + own.reshape(shared.shape))

    @property
    def costs(self) -> FloatArray:
        return self.network.costs[self.group.number]

    def probabilities(self, features: Features) -> FloatArray:
        """Each level's probability at each step, with the training's costs taken out again."""
        return softmax(self.logits(features) - np.log(self.costs), axis=-1)

    def logits(self, features: Features) -> FloatArray:
        return _hidden(self.network, self.group, features)[..., : len(self.weights)] @ self.weights


@dataclass(frozen=True)
class Run:
    level: int
    start_minute: int
    stop_minute: int


@dataclass(frozen=True, eq=False)
class InferredDay:
    date: np.datetime64
    step_minutes: int
    levels: IntArray
    probabilities: FloatArray
    """Each level's probability, as (steps, levels)."""

    @property
    def runs(self) -> list[Run]:
        starts = np.flatnonzero(np.diff(self.levels, prepend=UNKNOWN)).tolist()
        return [
            Run(int(self.levels[start]), start * self.step_minutes, stop * self.step_minutes)
            for start, stop in zip(starts, [*starts[1:], len(self.levels)], strict=True)
        ]

    @property
    def notices(self) -> list[Run]:
        least_minutes = NOTICE_STEPS * self.step_minutes
        return [
            run
            for run in self.runs
            if run.level in (LOW, HIGH) and run.stop_minute - run.start_minute >= least_minutes
        ]


@dataclass(frozen=True, eq=False)
class Check:
    """How well levels were inferred on a person's latest sensor days, as if it had been off."""

    days: int
    model: LevelConfusion
    time_of_day: LevelConfusion

    @property
    def is_useful(self) -> bool:
        least = max(USEFUL_BALANCED_ACCURACY, self.time_of_day.balanced_accuracy)
        return None not in self.model.recall and self.model.balanced_accuracy >= least


@dataclass(frozen=True, eq=False)
class LevelModel:
    featuriser: Featuriser
    output: OutputLayer

    @classmethod
    def fit(cls, network: Network, person: Person, until: np.datetime64) -> Self:
        """Fit a model on the sensor days before `until`, for inferring days from then on."""
        featuriser = Featuriser.fit(person.before(until), network.step_minutes)
        return cls(featuriser, OutputLayer.fit(network, featuriser.training))

    def infer(self, dates: TimeArray, *, favour_rare: bool = False) -> list[InferredDay]:
        """Infer the likeliest levels or, as in the paper, those that would cost most to miss."""
        chances = self.output.probabilities(self.featuriser.of(dates))
        levels = (chances * self._costs(favour_rare)).argmax(axis=-1)
        return [
            InferredDay(date, self.featuriser.step_minutes, *own)
            for date, *own in zip(dates, levels, chances, strict=True)
        ]

    def check(self, person: Person, *, favour_rare: bool = False) -> Check:
        """Score the model on this person's check days. It must be fitted until the first."""
        dates = person.check_dates
        actual = level_of(person.measured_mg_dl(dates, self.featuriser.step_minutes))
        inferred = np.array([day.levels for day in self.infer(dates, favour_rare=favour_rare)])
        usual = by_time_of_day(self.featuriser.training.levels, self._costs(favour_rare))
        return Check(
            len(dates), LevelConfusion.of(actual, inferred), LevelConfusion.of(actual, usual)
        )

    def _costs(self, favour_rare: bool) -> FloatArray:
        return self.output.costs if favour_rare else np.ones(LEVELS)


def check(network: Network, person: Person, *, favour_rare: bool = False) -> Check | None:
    if not person.can_be_checked:
        return None
    return LevelModel.fit(network, person, person.check_dates[0]).check(
        person, favour_rare=favour_rare
    )


def by_time_of_day(levels: IntArray, costs: FloatArray) -> IntArray:
    """Guess each step's level from the hour alone: the commonest then, weighted by cost."""
    hours = [(counts(hour) * costs).argmax() for hour in np.split(levels, 24, axis=1)]
    return np.repeat(hours, levels.shape[1] // 24)


def _hidden(network: Network, group: Group, features: Features) -> FloatArray:
    from glucose_core.levels.md3rnn import hidden_states

    hidden = hidden_states(network, group, features)
    return with_clock(np.pad(hidden, ((0, 0), (0, 0), (0, 1)), constant_values=1))
