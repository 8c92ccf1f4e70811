"""Simulated days for a learner to call, with the truth and the model's verdict on each."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from glucose_core.detection.assessment import DayAssessment, assess
from glucose_core.detection.classic.symbols import SymbolSet
from glucose_core.detection.detector import BASELINE_DAYS, ModelName, fit_detector
from glucose_core.detection.evaluation import Confusion
from glucose_core.experiments.trial import ANOMALOUS, NORMAL, SHIFTED
from glucose_core.record.days import DayGrid
from glucose_core.record.readings import Readings
from glucose_core.simulation.faults import MAX_SHIFT_MINUTES, RECIPES, Fault, add_fault
from glucose_core.simulation.patients import FIRST_DATE, Profile, simulate
from glucose_core.wording import duration

DAYS = 10
CALLS = (NORMAL, SHIFTED, ANOMALOUS)
# The counts vary from set to set, so that the last days cannot be told by counting.
_ANOMALOUS_COUNTS, _SHIFTED_COUNTS = (3, 4, 5), (1, 2, 3)
# A smaller shift is lost among a patient's own changes of mealtime.
_SHIFTS_MINUTES = range(90, MAX_SHIFT_MINUTES + 1, 15)


@dataclass(frozen=True, eq=False)
class PracticeDay:
    """A day as the learner sees it, and what was done to it."""

    readings: Readings
    unchanged: Readings
    later_minutes: int = 0
    fault: Fault | None = None

    @property
    def truth(self) -> str:
        if self.fault:
            return ANOMALOUS
        return SHIFTED if self.later_minutes else NORMAL

    @property
    def change(self) -> str:
        """What was done to the day, in a few words."""
        if self.fault:
            return self.fault.label
        if self.later_minutes:
            direction = "later" if self.later_minutes > 0 else "earlier"
            return f"Everything {duration(abs(self.later_minutes))} {direction}"
        return "Nothing was changed"


@dataclass(frozen=True, eq=False)
class PracticeSet:
    """One patient's usual days, and ten later days to call."""

    baseline: DayGrid
    days: tuple[PracticeDay, ...]

    @classmethod
    def draw(cls, profile: Profile, seed: int) -> Self:
        """Draw a set at random. The same profile and seed always give the same one."""
        # One more day is simulated, since a day lived early ends with the next one's first hours.
        record = simulate(profile, BASELINE_DAYS + DAYS + 1, seed).readings
        rng = np.random.default_rng([seed, DAYS])
        days = tuple(
            _changed_day(record, FIRST_DATE + BASELINE_DAYS + number, change, rng)
            for number, change in enumerate(_draw_changes(profile, rng))
        )
        baseline = record[record.dates < FIRST_DATE + BASELINE_DAYS]
        return cls(DayGrid.from_readings(baseline), days)

    def judge(self, model: ModelName, symbols: SymbolSet | None = None) -> list[DayAssessment]:
        """The verdicts of a model that learns, and sets its threshold, on the baseline alone."""
        detector = fit_detector(self.baseline, model, symbols=symbols)
        grid = DayGrid.from_readings(Readings.join([day.readings for day in self.days]))
        # The learner sees each day without its neighbours, so the model does too.
        return assess(detector, grid.alone(), detector.threshold())

    def confusion(self, flags: Sequence[bool]) -> Confusion:
        """Count the right and wrong flags, given one for each day.

        Flagging a shifted day is a false alarm.
        """
        pairs = [(day.truth == ANOMALOUS, flag) for day, flag in zip(self.days, flags, strict=True)]
        return Confusion(
            caught=pairs.count((True, True)),
            missed=pairs.count((True, False)),
            false_alarms=pairs.count((False, True)),
            left_alone=pairs.count((False, False)),
        )


@dataclass
class Progress:
    """How far a learner has come through a set. Days are counted from 0."""

    calls: dict[int, str] = field(default_factory=dict)
    open_row: int = 0
    """The day on the screen, or the number of days once all are done."""

    def call(self, row: int, call: str) -> None:
        """Record a day's call. The first stands, since the truth is shown after it."""
        self.calls.setdefault(row, call)

    def move_on_from(self, row: int) -> None:
        if row in self.calls:
            self.open_row = row + 1

    def start_again(self) -> None:
        self.calls, self.open_row = {}, 0


def _draw_changes(profile: Profile, rng: np.random.Generator) -> list[Fault | int]:
    """Draw each day's change: a fault, or the minutes by which it runs late.

    No fault comes twice.
    """
    # A night at 7 mmol/L is an ordinary night with diabetes.
    faults = [each for each in Fault if each is not Fault.NIGHT_AT_7 or profile is Profile.HEALTHY]
    chosen = rng.permutation(len(faults))[: rng.choice(_ANOMALOUS_COUNTS)]
    changes: list[Fault | int] = [faults[row] for row in chosen]
    for _ in range(rng.choice(_SHIFTED_COUNTS)):
        changes.append(int(rng.choice((-1, 1)) * rng.choice(_SHIFTS_MINUTES)))
    changes += [0] * (DAYS - len(changes))
    return [changes[row] for row in rng.permutation(DAYS)]


def _changed_day(
    record: Readings, date: np.datetime64, change: Fault | int, rng: np.random.Generator
) -> PracticeDay:
    unchanged = record.on(date)
    if isinstance(change, Fault):
        readings, _ = add_fault(unchanged, RECIPES[change], rng)
        return PracticeDay(readings, unchanged, fault=change)
    shifted = replace(record, times=record.times + np.timedelta64(change, "m"))
    return PracticeDay(shifted.on(date), unchanged, later_minutes=change)
