"""A model fitted to a baseline, with the held-out scores that set its threshold."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property, partial
from typing import Generic, Protocol, Self, TypeVar

import numpy as np

from glucose_core.arrays import BoolArray, FloatArray, IntArray
from glucose_core.detection import calibration
from glucose_core.detection.classic.model import ClassicModel
from glucose_core.detection.classic.symbols import SymbolSet
from glucose_core.detection.findings import Cause
from glucose_core.detection.hmm.states import Decoded
from glucose_core.detection.personal.model import SCORE_PRIOR, PersonalModel
from glucose_core.errors import TooFewDaysError
from glucose_core.record.days import MIN_COVERAGE, DayGrid
from glucose_core.record.events import Events

BASELINE_DAYS = 30
MIN_BASELINE_DAYS = 10
_FOLDS = 5


class ModelName(StrEnum):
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
    """No day is scored by a model that learned from it.

    The baseline is cut into runs of days, and each run has a model fitted without it.
    """

    baseline: DayGrid
    model: ModelT
    folds: tuple[tuple[DayGrid, ModelT], ...]
    prior: calibration.Prior | None = None

    @classmethod
    def cross_fit(
        cls, days: DayGrid, fit: Callable[[DayGrid], ModelT], prior: calibration.Prior | None = None
    ) -> Self:
        require_enough_days(int(days.usable.sum()))
        baseline = days[days.usable]
        rows = np.arange(len(baseline))
        folds = tuple(
            (baseline[held_out], fit(baseline[np.setdiff1d(rows, held_out)]))
            for held_out in np.array_split(rows, _FOLDS)
        )
        return cls(baseline, fit(baseline), folds, prior)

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
        """A score for each day, lower where more unusual; NaN for a day with too little data."""
        scores = np.empty(len(days))
        for rows, model in self.split(days):
            scores[rows] = model.score(days[rows])
        return np.where(days.usable, scores, np.nan)

    @cached_property
    def held_out_scores(self) -> FloatArray:
        return self.score(self.baseline)

    def calibrate(
        self, false_alarm_rate: float = calibration.DEFAULT_FALSE_ALARM_RATE
    ) -> calibration.Calibration:
        return calibration.calibrate(self.held_out_scores, false_alarm_rate, self.prior)

    def threshold(
        self,
        false_alarm_rate: float = calibration.DEFAULT_FALSE_ALARM_RATE,
        *,
        anomalous: DayGrid | None = None,
    ) -> float:
        """Mid-gap where there are anomalous examples, else at the false-alarm rate."""
        if anomalous is None:
            return self.calibrate(false_alarm_rate).threshold
        if not anomalous.usable.any():
            raise TooFewDaysError(
                f"None of the anomalous examples has readings for {MIN_COVERAGE:.0%} of its day. "
                "Give whole days."
            )
        return calibration.mid_gap(self.held_out_scores, self.score(anomalous[anomalous.usable]))


def require_enough_days(usable: int) -> None:
    if usable < MIN_BASELINE_DAYS:
        raise TooFewDaysError(
            f"Too few days to learn from: {usable} with readings for at least {MIN_COVERAGE:.0%} "
            f"of the day, and a baseline needs {MIN_BASELINE_DAYS}. Use a longer period."
        )


def default_baseline(days: DayGrid) -> DayGrid:
    """The first 30 usable days."""
    return days[days.usable][:BASELINE_DAYS]


def fit_detector(
    baseline: DayGrid, model: ModelName = ModelName.PERSONAL, *, symbols: SymbolSet | None = None
) -> Detector[DayModel]:
    """Learn the usual day from the baseline's usable days. `symbols` is for the classic model."""
    return Detector.cross_fit(baseline, fitter(model, symbols), ModelName(model).score_prior)


def fitter(model: ModelName, symbols: SymbolSet | None = None) -> Callable[[DayGrid], DayModel]:
    if ModelName(model) is ModelName.PERSONAL:
        return PersonalModel.fit
    return partial(ClassicModel.fit, symbols=symbols or SymbolSet())
