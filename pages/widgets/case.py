"""One patient as a visitor has them open: readings, choices, and the analysis that follows."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np

from glucose_core.arrays import TimeArray
from glucose_core.days import DayGrid
from glucose_core.detection.assessment import DayAssessment, assess
from glucose_core.detection.classic import ClassicModel
from glucose_core.detection.detector import Detector, default_baseline, fit_detector
from glucose_core.detection.profile import UsualRange
from glucose_core.detection.symbols import SymbolSet
from glucose_core.experiments.trial import Trial, TrialScores, build_trial
from glucose_core.readings import Readings
from glucose_core.simulation.faults import RECIPES, Fault
from glucose_core.simulation.patients import SimulatedPatient

_TRIAL_DAYS = 90


@dataclass(eq=False)
class Analysis:
    """A detector on a patient. A chosen threshold lives here, since it only suits this model."""

    case: "Case"
    detector: Detector[ClassicModel]
    chosen_threshold: float | None = None
    _assessed: tuple[float, list[DayAssessment]] | None = None
    _trials: dict[tuple[Fault, ...], tuple[Trial, TrialScores]] = field(default_factory=dict)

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

    def trial(self, faults: tuple[Fault, ...]) -> tuple[Trial, TrialScores]:
        """The latest usable days. A simulated patient's are taken from before any fault."""
        if faults not in self._trials:
            case = self.case
            record = case.simulation.unchanged if case.simulation else case.readings
            grid = DayGrid.from_readings(record)
            recipes = {fault.label: RECIPES[fault] for fault in faults}
            trial = build_trial(record, grid.dates[grid.usable][-_TRIAL_DAYS:], recipes)
            self._trials = {faults: (trial, trial.score(self.detector))}
        return self._trials[faults]


@dataclass(eq=False)
class Case:
    id: str
    readings: Readings
    simulation: SimulatedPatient | None = None
    baseline_dates: TimeArray | None = None
    open_day: date | None = None
    _analyses: dict[SymbolSet, Analysis] = field(default_factory=dict)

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

    def analysis(self, symbols: SymbolSet) -> Analysis:
        if symbols not in self._analyses:
            self._analyses[symbols] = Analysis(self, fit_detector(self.baseline, symbols=symbols))
        return self._analyses[symbols]

    def choose_baseline(self, days: DayGrid, symbols: SymbolSet) -> None:
        """A baseline that cannot be fitted raises, and leaves the old one in place."""
        self._analyses = {symbols: Analysis(self, fit_detector(days, symbols=symbols))}
        self.baseline_dates = days.dates
