"""One patient as a visitor has them open: readings, choices, and the analysis that follows."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np

from glucose_core.arrays import TimeArray
from glucose_core.days import DayGrid
from glucose_core.detection.assessment import DayAssessment, assess
from glucose_core.detection.detector import (
    DayModel,
    Detector,
    ModelName,
    default_baseline,
    fit_detector,
)
from glucose_core.detection.envelope import Envelope
from glucose_core.detection.profile import UsualRange
from glucose_core.detection.staleness import StaleBaseline, check_baseline
from glucose_core.detection.symbols import SymbolSet
from glucose_core.events import Events
from glucose_core.experiments.trial import Trial, TrialScores, build_trial
from glucose_core.metrics.safety import SafetyMark, safety_marks
from glucose_core.readings import Readings
from glucose_core.simulation.faults import RECIPES, Fault
from glucose_core.simulation.patients import SimulatedPatient

_TRIAL_DAYS = 90


@dataclass(frozen=True)
class Method:
    model: ModelName = ModelName.PERSONAL
    symbols: SymbolSet | None = None

    def fit(self, baseline: DayGrid) -> Detector[DayModel]:
        return fit_detector(baseline, self.model, symbols=self.symbols)


@dataclass(eq=False)
class Analysis:
    """A detector on a patient. A chosen threshold lives here, since it only suits this model."""

    case: "Case"
    detector: Detector[DayModel]
    chosen_threshold: float | None = None
    _assessed: tuple[float, list[DayAssessment]] | None = None
    _trial_scores: tuple[Trial, TrialScores] | None = None

    @property
    def threshold(self) -> float:
        chosen = self.chosen_threshold
        return self.detector.threshold() if chosen is None else chosen

    @property
    def days(self) -> list[DayAssessment]:
        if self._assessed is None or self._assessed[0] != self.threshold:
            self._assessed = self.threshold, assess(self.detector, self.case.grid, self.threshold)
        return self._assessed[1]

    @cached_property
    def usual(self) -> UsualRange:
        return UsualRange.of(self.detector.baseline)

    @cached_property
    def stale(self) -> StaleBaseline | None:
        return check_baseline(self.detector, self.case.grid)

    @cached_property
    def envelope(self) -> Detector[Envelope]:
        return Detector.cross_fit(self.detector.baseline, Envelope.fit)

    def scores(self, trial: Trial) -> TrialScores:
        if self._trial_scores is None or self._trial_scores[0] is not trial:
            self._trial_scores = trial, trial.score(self.detector)
        return self._trial_scores[1]


@dataclass(eq=False)
class Case:
    id: str
    readings: Readings
    simulation: SimulatedPatient | None = None
    events: Events = field(default_factory=Events.of)
    baseline_dates: TimeArray | None = None
    open_day: date | None = None
    _analyses: dict[Method, Analysis] = field(default_factory=dict)
    _trials: dict[tuple[Fault, ...], Trial] = field(default_factory=dict)

    @property
    def simulated(self) -> bool:
        return self.simulation is not None or self.id.startswith("simulated-")

    @cached_property
    def grid(self) -> DayGrid:
        return DayGrid.from_readings(self.readings)

    @property
    def baseline(self) -> DayGrid:
        if self.baseline_dates is None:
            return default_baseline(self.grid)
        return self.grid[np.isin(self.grid.dates, self.baseline_dates)]

    @cached_property
    def safety(self) -> dict[date, list[SafetyMark]]:
        return safety_marks(self.readings)

    def analysis(self, method: Method) -> Analysis:
        if method not in self._analyses:
            self._analyses[method] = Analysis(self, method.fit(self.baseline))
        return self._analyses[method]

    def choose_baseline(self, days: DayGrid, method: Method) -> None:
        """A baseline that cannot be fitted raises, and leaves the old one in place."""
        self._analyses = {method: Analysis(self, method.fit(days))}
        self.baseline_dates = days.dates

    def trial(self, faults: tuple[Fault, ...]) -> Trial:
        """The latest usable days. A simulated patient's are taken from before any fault."""
        if faults not in self._trials:
            record = self.simulation.unchanged if self.simulation else self.readings
            grid = DayGrid.from_readings(record)
            recipes = {fault.label: RECIPES[fault] for fault in faults}
            dates = grid.dates[grid.usable][-_TRIAL_DAYS:]
            self._trials = {faults: build_trial(record, dates, recipes)}
        return self._trials[faults]
