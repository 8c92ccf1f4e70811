"""One patient as a visitor has them open: what is stored, and the analysis that follows."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from glucose_core.days import DayGrid
from glucose_core.detection.assessment import DayAssessment, assess, unassessed
from glucose_core.detection.classic.symbols import SymbolSet
from glucose_core.detection.detector import DayModel, Detector, ModelName, fit_detector
from glucose_core.detection.envelope import Envelope
from glucose_core.detection.profile import UsualRange
from glucose_core.detection.staleness import StaleBaseline, check_baseline
from glucose_core.detection.vitals.findings import JointVerdict, assess_jointly
from glucose_core.detection.vitals.model import VITALS, VitalDays, fit_joint
from glucose_core.errors import TooFewDaysError
from glucose_core.experiments.trial import Trial, TrialScores, build_trial
from glucose_core.period import Period
from glucose_core.review.day import ReviewedDay
from glucose_core.review.patient import Patient
from glucose_core.review.review import Review
from glucose_core.review.scoring import Scoring
from glucose_core.simulation.faults import RECIPES, Fault
from glucose_core.simulation.patients import SimulatedPatient
from glucose_core.store import derived, reviews, thresholds
from glucose_core.store.clinic import Clinic

_TRIAL_DAYS = 90
Result = TypeVar("Result")


@dataclass(frozen=True)
class Method:
    model: ModelName = ModelName.PERSONAL
    symbols: SymbolSet | None = None

    @property
    def is_stored(self) -> bool:
        """Other symbols are for exploring, and the clinic keeps no model of them."""
        return self.symbols in (None, SymbolSet())


@dataclass
class Choices:
    """Unsaved. They last for the visit, through changes to the patient."""

    thresholds: dict[Method, float] = field(default_factory=dict)
    open_day: date | None = None


@dataclass(eq=False)
class Analysis:
    case: "Case"
    method: Method
    detector: Detector[DayModel]
    saved_threshold: float
    _assessed: tuple[float, list[DayAssessment]] | None = None
    _trial_scores: tuple[Trial, TrialScores] | None = None

    @property
    def threshold(self) -> float:
        return self.case.choices.thresholds.get(self.method, self.saved_threshold)

    @property
    def is_trying(self) -> bool:
        return self.threshold != self.saved_threshold

    def try_threshold(self, threshold: float | None) -> None:
        self.case.choices.thresholds.pop(self.method, None)
        if threshold is not None:
            self.case.choices.thresholds[self.method] = threshold

    @property
    def days(self) -> list[DayAssessment]:
        if self._assessed is None or self._assessed[0] != self.threshold:
            self._assessed = (
                self.threshold,
                assess(self.detector, self.case.patient.grid, self.threshold),
            )
        return self._assessed[1]

    @cached_property
    def usual(self) -> UsualRange:
        return UsualRange.of(self.detector.baseline)

    @cached_property
    def stale(self) -> StaleBaseline | None:
        return check_baseline(self.detector, self.case.patient.grid)

    @cached_property
    def envelope(self) -> Detector[Envelope]:
        return Detector.cross_fit(self.detector.baseline, Envelope.fit)

    def scores(self, trial: Trial) -> TrialScores:
        if self._trial_scores is None or self._trial_scores[0] is not trial:
            self._trial_scores = trial, trial.score(self.detector)
        return self._trial_scores[1]


@dataclass(eq=False)
class Case:
    clinic: Clinic
    patient: Patient
    choices: Choices = field(default_factory=Choices)
    simulation: SimulatedPatient | None = None
    _analyses: dict[Method, Analysis] = field(default_factory=dict)
    _remembered: dict[Hashable, Any] = field(default_factory=dict)
    _trials: dict[tuple[Fault, ...], Trial] = field(default_factory=dict)

    def remember(self, key: Hashable, work: Callable[[], Result]) -> Result:
        """Until the patient changes."""
        if key not in self._remembered:
            self._remembered[key] = work()
        return self._remembered[key]

    @cached_property
    def false_alarm_rate(self) -> float:
        return thresholds.clinic_rate(self.clinic)

    @cached_property
    def joint(self) -> dict[date, JointVerdict]:
        """Glucose with pulse and blood pressure, by date. Empty with too few days of them."""
        patient = self.patient
        if not np.isin(patient.events.kinds, VITALS).any():
            return {}
        days = VitalDays.of(patient.grid, patient.events)
        try:
            detector = fit_joint(days[~np.isin(days.dates, patient.anomalous_dates)])
        except TooFewDaysError:
            return {}
        verdicts = assess_jointly(detector, days, detector.threshold(self.false_alarm_rate))
        return {verdict.date: verdict for verdict in verdicts}

    def analysis(self, method: Method) -> Analysis:
        if method not in self._analyses:
            if method.is_stored:
                fitted = derived.fitted(self.clinic, self.patient, method.model)
            else:
                detector = fit_detector(self.patient.baseline, method.model, symbols=method.symbols)
                fitted = derived.Fitted(detector, detector.threshold(self.false_alarm_rate))
            self._analyses[method] = Analysis(self, method, fitted.detector, fitted.threshold)
        return self._analyses[method]

    def review(self, period: Period, model: ModelName) -> Review:
        """Under the saved settings, whatever the visitor is trying out."""
        return self.remember(
            ("review", period, model),
            lambda: reviews.review(self.clinic, self.patient, period, model),
        )

    def reviewed_days(self, analysis: Analysis | None) -> list[ReviewedDay]:
        """Every day of the record, under the threshold and symbols that the visitor has chosen."""
        rate = self.false_alarm_rate
        if analysis:
            scoring = Scoring(analysis.method.model, rate, analysis.threshold, analysis.days)
        else:
            scoring = Scoring(ModelName.PERSONAL, rate, None, unassessed(self.patient.grid))
        return [ReviewedDay.of(self.patient, day, scoring) for day in scoring.days]

    def trial(self, faults: tuple[Fault, ...]) -> Trial:
        """The latest usable days that are not marked as anomalous. A simulated patient's are
        taken from before any fault."""
        if faults not in self._trials:
            record = self.simulation.unchanged if self.simulation else self.patient.readings
            grid = DayGrid.from_readings(record)
            dates = np.setdiff1d(grid.dates[grid.usable], self.patient.anomalous_dates)
            recipes = {fault.label: RECIPES[fault] for fault in faults}
            self._trials = {faults: build_trial(record, dates[-_TRIAL_DAYS:], recipes)}
        return self._trials[faults]
