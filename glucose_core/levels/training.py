"""Training the shared layers, and searching for settings. Check days play no part in either."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Self

import numpy as np

from glucose_core.errors import MissingExtraError, TooFewDaysError
from glucose_core.levels.features import STEP_MINUTES, Days, Featuriser
from glucose_core.levels.network import Network, NetworkSettings
from glucose_core.levels.person import Person
from glucose_core.levels.personal import OutputLayer
from glucose_core.levels.scale import LevelConfusion, level_of

Progress = Callable[[float], object]
_PENALTIES = ("input_penalty", "dynamic_penalty", "output_penalty")


@dataclass(frozen=True, eq=False)
class Split:
    """A person's sensor days, parted into earlier ones to learn from and later ones to score."""

    earlier: Days
    later: Days

    @classmethod
    def of(cls, person: Person, step_minutes: int = STEP_MINUTES) -> Self:
        featuriser, dates = Featuriser.fit(person.for_training(), step_minutes), person.check_dates
        actual = level_of(person.measured_mg_dl(dates, step_minutes))
        return cls(featuriser.training, Days(person.group, featuriser.of(dates), actual))

    def inferred(self, network: Network) -> np.ndarray:
        return OutputLayer.fit(network, self.earlier).logits(self.later.features).argmax(axis=-1)


def train_on(
    people: Sequence[Person],
    settings: NetworkSettings,
    step_minutes: int = STEP_MINUTES,
    progress: Progress = lambda share: None,
) -> Network:
    from glucose_core.levels import md3rnn

    days = [
        Featuriser.fit(each.for_training(), step_minutes).training for each in checkable(people)
    ]
    return md3rnn.train(days, settings, progress=progress)


def checkable(people: Sequence[Person]) -> list[Person]:
    if found := [each for each in people if each.can_be_checked]:
        return found
    raise TooFewDaysError(
        "No patient has both a group and enough days with a sensor. Set groups on the Levels "
        "screen, or add sensor readings."
    )


def search(
    people: Sequence[Person],
    start: NetworkSettings,
    trials: int,
    step_minutes: int = STEP_MINUTES,
    progress: Progress = lambda share: None,
) -> NetworkSettings:
    """Search for the settings with the best balanced accuracy on validation days.

    Those are the last of each person's training days. The first trial is `start`.
    """
    from glucose_core.levels import md3rnn

    try:
        import optuna
    except ImportError:
        raise MissingExtraError("optuna") from None
    splits = [
        Split.of(each, step_minutes)
        for each in checkable([each.for_training() for each in checkable(people)])
    ]

    def score(trial: optuna.Trial) -> float:
        for name in _PENALTIES:
            trial.suggest_float(name, 1e-5, 3e-2, log=True)
        trial.suggest_int("width", 8, 40, step=8)
        trial.suggest_int("depth", 1, 3)
        trial.suggest_float("learning_rate", 1e-3, 3e-2, log=True)
        trial.suggest_float("cost_power", 0.7, 1.2)
        network = md3rnn.train(
            [each.earlier for each in splits],
            replace(start, **trial.params),
            progress=lambda share: progress((trial.number + share) / trials),
        )
        own = [LevelConfusion.of(each.later.levels, each.inferred(network)) for each in splits]
        return LevelConfusion.pooled(own).balanced_accuracy

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    sampler = optuna.samplers.TPESampler(seed=0, n_startup_trials=4)
    study = optuna.create_study(direction="maximize", sampler=sampler)
    study.enqueue_trial(asdict(start))
    study.optimize(score, n_trials=trials)
    return replace(start, **study.best_params)
