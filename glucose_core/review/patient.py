"""Everything about one patient, as it stood at one moment."""

from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property

import numpy as np

from glucose_core.alert_kinds import AlertKind
from glucose_core.arrays import BoolArray, TimeArray
from glucose_core.days import DayGrid
from glucose_core.events import Events
from glucose_core.levels.person import Group
from glucose_core.metrics.safety import Danger, SafetyMark, find_dangers, marks_by_date
from glucose_core.metrics.targets import Preset
from glucose_core.patterns.logs import Logs
from glucose_core.period import Period
from glucose_core.readings import Readings
from glucose_core.review.baseline import BaselineChoice
from glucose_core.review.marks import Mark, Verdict
from glucose_core.review.treatment import TreatmentChange

SIMULATED_PREFIX = "simulated-"


@dataclass(frozen=True)
class SetAside:
    id: int
    start: datetime
    stop: datetime
    author: str
    at: datetime


@dataclass(frozen=True, eq=False)
class Patient:
    """A patient who is read from a file has only a name, readings and events."""

    name: str
    all_readings: Readings
    events: Events
    preset: Preset = Preset.STANDARD
    marks: tuple[Mark, ...] = ()
    """Oldest first."""
    set_asides: tuple[SetAside, ...] = ()
    treatment_changes: tuple[TreatmentChange, ...] = ()
    baseline_choice: BaselineChoice = field(default_factory=BaselineChoice)
    open_alerts: tuple[AlertKind, ...] = ()
    group: Group | None = None
    body_mass_kg: float | None = None
    key: int = 0
    revision: int = 0

    @property
    def simulated(self) -> bool:
        return self.name.startswith(SIMULATED_PREFIX)

    @cached_property
    def is_set_aside(self) -> BoolArray:
        times = self.all_readings.times
        aside = np.zeros(len(times), dtype=bool)
        for span in self.set_asides:
            aside |= (np.datetime64(span.start) <= times) & (times < np.datetime64(span.stop))
        return aside

    @cached_property
    def readings(self) -> Readings:
        """The readings that have not been set aside."""
        return self.all_readings[~self.is_set_aside]

    @property
    def last_day(self) -> date | None:
        return self.readings.times[-1].item().date() if len(self.readings) else None

    def latest_period(self, days: int, today: date) -> Period:
        """So many days up to the latest reading, or up to today where there is none."""
        return Period(self.last_day or today, days)

    def since_last_review(self) -> Period | None:
        """From the last day that the latest review covered, up to the latest reading."""
        first = self.whole_reviews[-1].seen.last_day if self.whole_reviews else None
        return (
            Period.spanning(first, self.last_day)
            if first and self.last_day and first <= self.last_day
            else None
        )

    @cached_property
    def grid(self) -> DayGrid:
        return DayGrid.from_readings(self.readings)

    @cached_property
    def logs(self) -> Logs:
        return Logs(self.events)

    @cached_property
    def dangers(self) -> list[Danger]:
        return find_dangers(self.readings)

    @cached_property
    def safety(self) -> dict[date, list[SafetyMark]]:
        return marks_by_date(self.dangers)

    @cached_property
    def day_marks(self) -> dict[date, Mark]:
        """Each day's latest mark, unless that one cleared it."""
        latest = {mark.day: mark for mark in self.marks}
        return {day: mark for day, mark in latest.items() if day and mark.verdict}

    @cached_property
    def verdicts(self) -> dict[date, Verdict]:
        return {day: mark.verdict for day, mark in self.day_marks.items() if mark.verdict}

    def notes_on(self, day: date) -> list[str]:
        marks = (mark for mark in self.marks if mark.day == day and mark.note)
        return [f"{mark.note} ({mark.author})" for mark in marks]

    @property
    def whole_reviews(self) -> list[Mark]:
        """Each time that the patient as a whole was marked as reviewed, oldest first."""
        return [mark for mark in self.marks if mark.day is None]

    @property
    def anomalous_dates(self) -> TimeArray:
        marked = [day for day, verdict in self.verdicts.items() if verdict.is_anomalous]
        return np.array(marked, dtype="datetime64[D]")

    @cached_property
    def baseline_candidates(self) -> DayGrid:
        """The usable days, but for those marked as a real event or a sensor problem."""
        return self.grid[self.grid.usable & ~np.isin(self.grid.dates, self.anomalous_dates)]

    @cached_property
    def baseline(self) -> DayGrid:
        return self.baseline_choice.select(self.baseline_candidates)
