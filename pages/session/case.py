"""One patient as a visitor has them open: what is stored, and the analysis that follows."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, TypeVar

from glucose_core.detection.assessment import DayAssessment
from glucose_core.detection.classic.symbols import SymbolSet
from glucose_core.detection.detector import DayModel, Detector, ModelName, require_enough_days
from glucose_core.detection.profile import UsualRange
from glucose_core.detection.scoring import Scoring
from glucose_core.errors import TooFewDaysError
from glucose_core.record.period import Period
from glucose_core.review import sensor_doubt
from glucose_core.review.patient import Patient
from glucose_core.review.review import Review, days_needed
from glucose_core.simulation.patients import SimulatedPatient
from glucose_core.store import reviews, thresholds
from glucose_core.store.clinic import Clinic

_MOST_REMEMBERED = 200
Result = TypeVar("Result")


@dataclass(frozen=True)
class Method:
    model: ModelName = ModelName.PERSONAL
    symbols: SymbolSet | None = None

    @property
    def is_stored(self) -> bool:
        """Whether the clinic keeps scores for this method. Other symbols are only for exploring."""
        return self.symbols in (None, SymbolSet())


@dataclass
class Choices:
    """What a visitor is trying out on a patient. It is not saved, and lasts for the visit."""

    thresholds: dict[Method, float] = field(default_factory=dict)
    open_day: date | None = None


@dataclass(eq=False)
class Analysis:
    """A patient's days under the method and threshold that the visitor has chosen."""

    case: "Case"
    method: Method
    patient: Patient
    saved: Scoring

    @property
    def tried_threshold(self) -> float | None:
        return self.case.choices.thresholds.get(self.method)

    @property
    def scoring(self) -> Scoring:
        if (tried := self.tried_threshold) is None:
            return self.saved
        return self.case.remember((self, tried), lambda: self.saved.with_threshold(tried))

    @cached_property
    def saved_threshold(self) -> float:
        """The saved threshold of the latest day that has a score."""
        dates = self.patient.outline.usable_dates.tolist()
        known = (each for each in map(self.saved.threshold_on, dates[::-1]) if each is not None)
        if (latest := next(known, None)) is None:
            require_enough_days(len(self.patient.schedule.candidates))
            raise TooFewDaysError("The usable days are too far apart to learn from. Import more.")
        return latest

    def require_a_model(self) -> None:
        _ = self.saved_threshold

    @property
    def threshold(self) -> float:
        return self.saved_threshold if self.tried_threshold is None else self.tried_threshold

    def try_threshold(self, threshold: float | None) -> None:
        self.case.choices.thresholds.pop(self.method, None)
        if threshold is not None:
            self.case.choices.thresholds[self.method] = threshold

    @property
    def days(self) -> list[DayAssessment]:
        """Every day that is loaded, with its flag and no explanation."""
        dates, scoring = self.patient.grid.dates.tolist(), self.scoring
        return self.case.remember((scoring, "flags"), lambda: scoring.flags(dates))

    def detector_for(self, day: date) -> Detector[DayModel]:
        if detector := self.saved.detector_for(day):
            return detector
        raise TooFewDaysError("Too few days around this one can be learned from. Open another day.")

    def usual(self, day: date) -> UsualRange | None:
        if (detector := self.saved.detector_for(day)) is None:
            return None
        return self.case.remember((detector, "usual"), lambda: UsualRange.of(detector.baseline))


@dataclass(eq=False)
class Case:
    clinic: Clinic
    brief: Patient
    """The patient without readings or events, so that a long record opens as fast as a short
    one."""
    choices: Choices = field(default_factory=Choices)
    simulation: SimulatedPatient | None = None
    _remembered: dict[Hashable, Any] = field(default_factory=dict)

    @property
    def id(self) -> str:
        return self.brief.id

    @property
    def patient(self) -> Patient:
        """The patient with their whole record."""
        return self._opened(ModelName.PERSONAL, None, None)[0]

    def has_changed(self) -> bool:
        """Whether anyone has changed or removed the patient since this was loaded."""
        return self.clinic.stamp(self.id) != (self.brief.key, self.brief.revision)

    def remember(self, key: Hashable, work: Callable[[], Result]) -> Result:
        """The result of `work`, kept until the patient changes or much else has been asked for."""
        result = self._remembered.pop(key) if key in self._remembered else work()
        self._remembered[key] = result
        if len(self._remembered) > _MOST_REMEMBERED:
            del self._remembered[next(iter(self._remembered))]
        return result

    @cached_property
    def false_alarm_rate(self) -> float:
        return thresholds.clinic_rate(self.clinic)

    def analysis(
        self, method: Method, period: Period | None = None, shown: Period | None = None
    ) -> Analysis:
        """The analysis of the whole record, or of what it takes to review `period` and show
        `shown`."""

        def analyse() -> Analysis:
            if method.is_stored:
                return Analysis(self, method, *self._opened(method.model, period, shown))
            patient, saved = self._opened(method.model, None, None)
            explored = Scoring(saved.grid, saved.schedule, method.model, saved.false_alarm_rate)
            return Analysis(self, method, patient, replace(explored, symbols=method.symbols))

        return self.remember(("analysis", method, period, shown), analyse)

    def review(self, period: Period, shown: Period, model: ModelName) -> Review:
        """The period's review under the saved settings, whatever the visitor is trying out."""
        patient, saved = self._opened(model, period, shown)
        return self.remember((saved, period), lambda: Review.of(patient, period, saved))

    def _opened(
        self, model: ModelName, period: Period | None, shown: Period | None
    ) -> tuple[Patient, Scoring]:
        def load() -> tuple[Patient, Scoring]:
            if period is None or shown is None:
                return reviews.open_scored(self.clinic, self.id, model)
            days = [*days_needed(period, self.brief.outline), *sensor_doubt.days_needed(shown)]
            return reviews.open_scored(
                self.clinic, self.id, model, days, period.dates + shown.dates
            )

        return self.remember(("opened", model, period, shown), load)
