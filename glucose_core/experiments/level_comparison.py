"""Compares Md3RNN with simpler models and with parts of itself, on each person's latest days."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.svm import SVC
from threadpoolctl import threadpool_limits

from glucose_core.arrays import FloatArray, IntArray
from glucose_core.levels import features, md3rnn
from glucose_core.levels.features import Days, Features
from glucose_core.levels.network import NetworkSettings
from glucose_core.levels.person import Group
from glucose_core.levels.personal import THINNED, OutputLayer, by_time_of_day
from glucose_core.levels.scale import LEVELS, UNKNOWN, LevelConfusion, counts
from glucose_core.levels.training import Split

Guesses = dict[Split, IntArray]
"""A model's levels for each person's later days, at every fifth step."""

_MAX_SVM_ROWS = 3000
_MIN_UPDATES_SHARE = 0.1
_FOREST = partial(RandomForestClassifier, 60, min_samples_leaf=30, random_state=0)
_BOOSTING = partial(
    HistGradientBoostingClassifier,
    max_iter=60,
    max_depth=3,
    max_bins=32,
    min_samples_leaf=50,
    early_stopping=False,
    random_state=0,
)


@dataclass(frozen=True, eq=False)
class LevelComparison:
    """The models to compare on some studies, and their scores.

    The other classifiers get what Md3RNN gets: its features, the time of day, and its costs.
    """

    studies: dict[str, list[Split]]
    settings: NetworkSettings

    def models(self) -> dict[str, Callable[[], Guesses]]:
        return {
            "md3rnn": lambda: self._from_layers(OutputLayer.logits),
            "md3rnn_without_costs": lambda: self._from_layers(OutputLayer.probabilities),
            "commonest_level": partial(self._by_rule, lambda days: counts(days.levels).argmax()),
            "time_of_day": partial(
                self._by_rule,
                lambda days: by_time_of_day(days.levels, self._costs[days.group.number]),
            ),
            "time_of_day_without_costs": partial(
                self._by_rule, lambda days: by_time_of_day(days.levels, np.ones(LEVELS))
            ),
            "random_forest": partial(self._classified, _FOREST, self._each_person),
            "gradient_boosting": partial(self._classified, _BOOSTING, self._each_person),
            "gradient_boosting_per_group": partial(self._classified, _BOOSTING, self._each_group),
            "svm": partial(self._classified, SVC, self._each_person, _MAX_SVM_ROWS),
            "general_training": partial(self._plain_rnn, [self._everyone]),
            "per_group_training": partial(self._plain_rnn, self._each_group),
            "per_person_training": partial(self._plain_rnn, self._each_person),
        }

    def ablations(self) -> dict[str, Callable[[], Guesses]]:
        """Variants of Md3RNN that each lack one part, by name.

        The shared layers alone are `general_training`, in `models`.
        """
        odd, even = ([each for team in self._each_group for each in team[n::2]] for n in (0, 1))
        return {
            "without_personal_output": partial(self._plain_rnn, [self._everyone], grouped=True),
            "physiology_only": partial(self._without, [*features.HISTORY, *features.RECENT]),
            "physiology_and_recent": partial(self._without, features.HISTORY),
            "physiology_and_history": partial(self._without, features.RECENT),
            "as_new_patients": lambda: self._md3rnn(odd, even) | self._md3rnn(even or odd, odd),
        }

    def scores(self, guesses: Guesses) -> dict[str, Any]:
        def pooled(splits: list[Split]) -> dict[str, Any]:
            own = [LevelConfusion.of(each.later.levels[THINNED], guesses[each]) for each in splits]
            return LevelConfusion.pooled(own).as_json() | {
                "balanced_accuracy_per_person": float(
                    np.mean([each.balanced_accuracy for each in own])
                )
            }

        return pooled(self._everyone) | {
            "studies": {name: pooled(own) for name, own in self.studies.items()}
        }

    @cached_property
    def _everyone(self) -> list[Split]:
        return [each for own in self.studies.values() for each in own]

    @property
    def _each_person(self) -> list[list[Split]]:
        return [[each] for each in self._everyone]

    @property
    def _each_group(self) -> list[list[Split]]:
        teams = (
            [each for each in self._everyone if each.earlier.group is group] for group in Group
        )
        return [team for team in teams if team]

    @cached_property
    def _costs(self) -> FloatArray:
        return md3rnn.group_costs([each.earlier for each in self._everyone], self.settings)

    @cached_property
    def _layers(self) -> dict[Split, OutputLayer]:
        network = md3rnn.train([each.earlier for each in self._everyone], self.settings)
        return {each: OutputLayer.fit(network, each.earlier) for each in self._everyone}

    def _from_layers(self, rate: Callable[[OutputLayer, Features], FloatArray]) -> Guesses:
        return {
            each: rate(layer, each.later.features).argmax(axis=-1)[THINNED]
            for each, layer in self._layers.items()
        }

    def _md3rnn(self, trained_on: list[Split], scored: list[Split]) -> Guesses:
        network = md3rnn.train(
            [each.earlier for each in trained_on], self.settings, costs=self._costs
        )
        return {each: each.inferred(network)[THINNED] for each in scored}

    def _without(self, columns: Iterable[int]) -> Guesses:
        kept = ~np.isin(np.arange(features.COUNT), list(columns))
        blind = [
            Split(
                *(
                    replace(days, features=days.features * kept)
                    for days in (each.earlier, each.later)
                )
            )
            for each in self._everyone
        ]
        return dict(zip(self._everyone, self._md3rnn(blind, blind).values(), strict=True))

    def _plain_rnn(self, teams: list[list[Split]], *, grouped: bool = False) -> Guesses:
        """Train a network with one output layer for each team, and return its guesses.

        Unless `grouped`, it also has only one input layer.
        """
        guesses, all_days = {}, sum(len(each.earlier.levels) for each in self._everyone)
        for team in teams:
            share = max(
                _MIN_UPDATES_SHARE, sum(len(each.earlier.levels) for each in team) / all_days
            )
            settings = replace(self.settings, updates=round(self.settings.updates * share))
            days = [each.earlier for each in team]
            network = md3rnn.train(
                days, settings, costs=self._costs, grouped=grouped, personal=False
            )
            for each in team:
                layer = OutputLayer(network, each.later.group, network.weights["output"])
                guesses[each] = layer.logits(each.later.features).argmax(axis=-1)[THINNED]
        return guesses

    def _by_rule(self, rule: Callable[[Days], Any]) -> Guesses:
        return {
            each: np.broadcast_to(rule(each.earlier), each.later.levels.shape)[THINNED]
            for each in self._everyone
        }

    # On data this small, threads cost more than they save.
    @threadpool_limits.wrap(limits=1)  # type: ignore[untyped-decorator]
    def _classified(
        self, make: Callable[[], Any], teams: list[list[Split]], max_rows: int | None = None
    ) -> Guesses:
        guesses = {}
        for team in teams:
            rows = np.concatenate(
                [features.with_clock(each.earlier.features)[THINNED] for each in team]
            )
            levels = np.concatenate([each.earlier.levels[THINNED] for each in team])
            rows, levels = rows[levels != UNKNOWN], levels[levels != UNKNOWN]
            kept = np.random.default_rng(0).permutation(len(levels))[:max_rows]
            rows, levels, costs = (
                rows[kept],
                levels[kept],
                self._costs[team[0].earlier.group.number],
            )
            model = (
                make().fit(rows, levels, sample_weight=costs[levels]) if np.ptp(levels) else None
            )
            for each in team:
                later = features.with_clock(each.later.features)[THINNED]
                flat = (
                    model.predict(later.reshape(-1, rows.shape[1]))
                    if model is not None
                    else levels[0]
                )
                guesses[each] = np.resize(flat, later.shape[:2])
        return guesses
