"""A model fitted to a baseline, with the held-out scores that set its threshold."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Generic, Protocol, Self, TypeVar

import numpy as np

from glucose_core.arrays import BoolArray, FloatArray, IntArray
from glucose_core.detection import calibration
from glucose_core.detection.classic.model import ClassicModel
from glucose_core.detection.classic.symbols import SymbolSet
from glucose_core.detection.findings import Cause
from glucose_core.detection.hmm.states import Decoded
from glucose_core.detection.personal import model as personal
from glucose_core.detection.personal.model import SCORE_PRIOR, PersonalModel
from glucose_core.errors import TooFewDaysError
from glucose_core.record.days import MIN_COVERAGE, DayGrid
from glucose_core.record.events import Events

BASELINE_DAYS = 30
MIN_BASELINE_DAYS = 5
_FOLDS = 5


class ModelName(StrEnum):
    """The models that can score days: "personal", the default, or "classic", that of Zhu (2011).

    The personal model's scores are log-probabilities, and the classic model's are log-likelihoods,
    so a threshold for one does not serve the other.
    """

    PERSONAL = "personal"
    CLASSIC = "classic"

    @property
    def score_prior(self) -> calibration.Prior | None:
        return SCORE_PRIOR if self is ModelName.PERSONAL else None


class Scorer(Protocol):
    def score(self, days: DayGrid) -> FloatArray: ...


class DayModel(Scorer, Protocol):
    def log_likelihood(self, days: DayGrid) -> FloatArray: ...

    def decode(self, days: DayGrid) -> IntArray: ...

    def states(self, days: DayGrid, events: Events | None = None) -> Decoded: ...

    def explain(self, days: DayGrid, threshold: float) -> list[tuple[Cause, ...]]: ...


ModelT = TypeVar("ModelT", bound=Scorer, covariant=True)


@dataclass(frozen=True, eq=False)
class Detector(Generic[ModelT]):
    """A patient's fitted model, which scores days and sets a threshold.

    Make one with `fit_detector`.

    No day is scored by a model that learned from it: the baseline is cut into runs of days, and
    each run has a model that was fitted without it.
    """

    baseline: DayGrid
    """The usable days that were learned from."""
    model: ModelT
    """The model of the whole baseline, which scores every other day."""
    folds: tuple[tuple[DayGrid, ModelT], ...]
    """Each run of baseline days, with the model that was fitted without it."""
    prior: calibration.Prior | None = None
    """The population's scores, which steady the threshold of a short baseline."""

    @classmethod
    def cross_fit(
        cls, days: DayGrid, fit: Callable[[DayGrid], ModelT], prior: calibration.Prior | None = None
    ) -> Self:
        """A detector of any model that `fit` makes, from the usable ones of these days."""
        baseline = _usable(days)
        return cls.of(baseline, map(fit, training_sets(baseline)), prior)

    @classmethod
    def of(
        cls, baseline: DayGrid, models: Iterable[ModelT], prior: calibration.Prior | None = None
    ) -> Self:
        """A detector from models of the baseline's `training_sets`, or of the first alone."""
        whole, *of_folds = models
        runs = (baseline[rows] for rows in _runs(baseline))
        return cls(baseline, whole, tuple(zip(runs, of_folds, strict=False)), prior)

    def model_for(self, date: np.datetime64) -> ModelT:
        return next((model for run, model in self.folds if date in run.dates), self.model)

    def split(self, days: DayGrid) -> Iterator[tuple[BoolArray, ModelT]]:
        """Each model, with the rows of `days` that are its to judge."""
        waiting = np.ones(len(days), dtype=bool)
        for run, model in self.folds:
            if (rows := np.isin(days.dates, run.dates)).any():
                waiting &= ~rows
                yield rows, model
        if waiting.any():
            yield waiting, self.model

    def score(self, days: DayGrid) -> FloatArray:
        """Each day's score, as (days,).

        Lower is more unusual, and a day that is not usable has NaN.
        """
        return score_each([self], [days])[0]

    @cached_property
    def held_out_scores(self) -> FloatArray:
        """Each baseline day's score, from the model that did not see it, as (baseline days,)."""
        return self.score(self.baseline)

    def calibrate(
        self, false_alarm_rate: float = calibration.DEFAULT_FALSE_ALARM_RATE
    ) -> calibration.Calibration:
        """The threshold for a false-alarm rate (0.05 is 5%), with how far it can be trusted."""
        return calibration.calibrate(self.held_out_scores, false_alarm_rate, self.prior)

    def threshold(
        self,
        false_alarm_rate: float = calibration.DEFAULT_FALSE_ALARM_RATE,
        *,
        anomalous: DayGrid | None = None,
    ) -> float:
        """The score under which a day is flagged.

        Args:
            false_alarm_rate: The share of usual days to flag, above 0 and at most 0.5.
            anomalous: Days that are known to be unusual. If given, the rate is not used, and the
                threshold goes in the gap between their scores and the baseline's.
        """
        if anomalous is None:
            return self.calibrate(false_alarm_rate).threshold
        if not anomalous.usable.any():
            raise TooFewDaysError(
                f"None of the anomalous examples has readings for {MIN_COVERAGE:.0%} of its day. "
                "Give whole days."
            )
        return calibration.mid_gap(self.held_out_scores, self.score(anomalous[anomalous.usable]))


def training_sets(baseline: DayGrid) -> list[DayGrid]:
    """The whole baseline, and then the baseline without each of its runs."""
    rows = np.arange(len(baseline))
    return [baseline, *(baseline[np.delete(rows, held_out)] for held_out in _runs(baseline))]


def _runs(baseline: DayGrid) -> list[IntArray]:
    return np.array_split(np.arange(len(baseline)), _FOLDS)


def _usable(days: DayGrid) -> DayGrid:
    require_enough_days(int(days.usable.sum()))
    return days[days.usable]


def score_each(detectors: Sequence[Detector[Scorer]], grids: Sequence[DayGrid]) -> list[FloatArray]:
    """Each detector's scores of its own days. Personal models score theirs all at once."""
    parts = [
        (n, rows, model) for n, days in enumerate(grids) for rows, model in detectors[n].split(days)
    ]
    models, own_days = [model for *_, model in parts], [grids[n][rows] for n, rows, _ in parts]
    personal_models = [each for each in models if isinstance(each, PersonalModel)]
    if models and len(personal_models) == len(models):
        found = personal.score_each(personal_models, own_days)
    else:
        found = [model.score(days) for model, days in zip(models, own_days, strict=True)]
    scores = [np.empty(len(days)) for days in grids]
    for (n, rows, _), own in zip(parts, found, strict=True):
        scores[n][rows] = own
    return [np.where(days.usable, own, np.nan) for days, own in zip(grids, scores, strict=True)]


def require_enough_days(usable: int) -> None:
    if usable < MIN_BASELINE_DAYS:
        raise TooFewDaysError(too_few_days(usable))


def too_few_days(usable: int) -> str:
    return (
        f"Too few days to learn from: {usable} with readings for at least {MIN_COVERAGE:.0%} "
        f"of the day, and a baseline needs {MIN_BASELINE_DAYS}. Add more days."
    )


def default_baseline(days: DayGrid) -> DayGrid:
    """The first 30 usable days, or all of them where there are fewer, to give to `fit_detector`.

    A day is usable when its readings cover 70% of it.
    """
    return days[days.usable][:BASELINE_DAYS]


def fit_detector(
    baseline: DayGrid, model: ModelName = ModelName.PERSONAL, *, symbols: SymbolSet | None = None
) -> Detector[DayModel]:
    """Learn a patient's usual day.

    Args:
        baseline: The days to learn from. Only the usable ones count, and 30 are best.
        model: "personal" or "classic".
        symbols: For the classic model, what it observes. By default that is the range of each hour,
            every 30 minutes.

    Raises:
        TooFewDaysError: Fewer than five of the days are usable.
    """
    days = _usable(baseline)
    models = fit_models(training_sets(days), model, symbols)
    return Detector.of(days, models, ModelName(model).score_prior)


def fit_models(
    baselines: Sequence[DayGrid], model: ModelName, symbols: SymbolSet | None = None
) -> Sequence[DayModel]:
    if ModelName(model) is ModelName.PERSONAL:
        return PersonalModel.fit_each(baselines)
    return [ClassicModel.fit(each, symbols or SymbolSet()) for each in baselines]
