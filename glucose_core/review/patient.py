"""Everything about one patient, as it stood at one moment."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property

import numpy as np

from glucose_core.alert_kinds import AlertKind
from glucose_core.arrays import BoolArray, TimeArray
from glucose_core.detection.schedule import Schedule
from glucose_core.levels.person import Group
from glucose_core.metrics.safety import Danger, SafetyMark, find_dangers, marks_by_date
from glucose_core.metrics.targets import Preset, Targets
from glucose_core.patterns.logs import Logs
from glucose_core.record.cross_checks import CrossChecks
from glucose_core.record.daily_totals import DayTotals, daily_totals
from glucose_core.record.days import DayGrid
from glucose_core.record.events import POINT_HOURS, SETTING_KINDS, EventKind, Events
from glucose_core.record.identity import Identity
from glucose_core.record.outline import Outline
from glucose_core.record.period import Period
from glucose_core.record.pump_settings import PumpSettings
from glucose_core.record.readings import Readings
from glucose_core.review import target_choice
from glucose_core.review.baseline_days import schedule_of
from glucose_core.review.findings import Fact, Kind
from glucose_core.review.marks import Mark, Verdict, date_to_look_again
from glucose_core.review.same_finding import covers
from glucose_core.review.set_aside import SetAside, is_set_aside
from glucose_core.review.treatment import TreatmentChange, every_change
from glucose_core.wording import count, short_date

SIMULATED_PREFIX = "simulated-"


@dataclass(frozen=True, eq=False)
class Patient:
    """One patient's record and settings.

    One who is read from a file has only an id, readings, events and today's date.
    """

    id: str
    all_readings: Readings
    events: Events
    today: date
    preset: Preset = Preset.STANDARD
    """The preset of targets as it is stored. `targets` says what applies."""
    own_targets: Targets | None = None
    marks: tuple[Mark, ...] = ()
    """Every mark, oldest first."""
    set_asides: tuple[SetAside, ...] = ()
    treatment_changes: tuple[TreatmentChange, ...] = ()
    """The changes that people typed, with the lines of the regimen, oldest first."""
    chosen_baseline: tuple[date, ...] | None = None
    """The dates chosen as the baseline, or None for one that rolls forward."""
    open_alerts: tuple[AlertKind, ...] = ()
    group: Group | None = None
    body_mass_kg: float | None = None
    identity: Identity = field(default_factory=Identity)
    damage: tuple[str, ...] = ()
    """A message for each loaded day whose stored readings could not be read."""
    device_problems: tuple[str, ...] = ()
    """Why readings are not arriving from a phone or a connected site."""
    key: int = 0
    revision: int = 0
    report_revision: int = 0
    import_ids: tuple[int, ...] = ()
    """The imports that the readings came from, which a mark keeps."""
    latest_signed_id: int = 0
    cross_checks: CrossChecks = field(default_factory=CrossChecks)
    sensors: tuple[str, ...] = ()
    """Each make or model that a file or a device named, oldest import first."""
    known_outline: Outline | None = None
    """The outline of the whole record, where only some days' readings were loaded."""

    @property
    def simulated(self) -> bool:
        return self.id.startswith(SIMULATED_PREFIX)

    @property
    def targets(self) -> Targets:
        """The targets that apply: their own if a clinician set some, else the preset for their
        diabetes.
        """
        return self.own_targets or target_choice.suited(self.preset, self.group).targets

    @property
    def details(self) -> list[str]:
        """What a header says after the name."""
        return [*self.identity.details, *([self.group.label.lower()] if self.group else [])]

    @property
    def cautions(self) -> list[str]:
        """What is wrong with the record itself."""
        cautions = [*self.device_problems, *self.damage]
        if ignored := self.outline.days_ignored:
            cautions.append(
                f"Readings on {count(len(ignored), 'day')}, up to {short_date(ignored[-1])}, lie "
                "in the future or far after the rest, and do not set the period. Check the "
                "device's clock."
            )
        return cautions

    @cached_property
    def is_set_aside(self) -> BoolArray:
        return is_set_aside(self.all_readings, self.set_asides)

    @cached_property
    def readings(self) -> Readings:
        """The readings that have not been set aside."""
        return self.all_readings[~self.is_set_aside]

    @cached_property
    def set_aside_readings(self) -> Readings:
        return self.all_readings[self.is_set_aside]

    @cached_property
    def finger_sticks(self) -> Readings:
        """The finger-sticks from sensor exports, phones and the diary.

        One at a diary point's usual hour is left out, since it had no time of its own.
        """
        parts = [self.cross_checks.finger_sticks]
        for kind in (EventKind.FINGER_STICK, *POINT_HOURS):
            if len(own := self.events.only(kind)):
                sticks = Readings.of(own.times, own.amounts)
                parts.append(sticks[sticks.hours != POINT_HOURS.get(kind, np.nan)])
        return Readings.join(parts)

    @cached_property
    def outline(self) -> Outline:
        return self.known_outline or Outline.of(self.readings, self.grid, self.today)

    @property
    def last_day(self) -> date | None:
        return self.outline.last_day

    def latest_period(self, days: int) -> Period:
        """The period of `days` up to the latest reading, or up to today where there is none."""
        return Period(self.last_day or self.today, days)

    def since_last_review(self) -> Period | None:
        """The period from the last day that the latest review covered, up to the latest reading."""
        reviewed = self.last_review.seen.period if self.last_review else None
        first = reviewed.last if reviewed else None
        return (
            Period.spanning(first, self.last_day)
            if first and self.last_day and first <= self.last_day
            else None
        )

    @cached_property
    def grid(self) -> DayGrid:
        return DayGrid.from_readings(self.readings)

    @cached_property
    def pump_settings(self) -> PumpSettings:
        return PumpSettings.of(self.events)

    @cached_property
    def changes_of_treatment(self) -> list[TreatmentChange]:
        """Every change that was noted, or that the regimen or the pump shows, latest first."""
        return every_change(self.treatment_changes, self.pump_settings)

    @property
    def changes_within_the_record(self) -> list[TreatmentChange]:
        """The changes of treatment that have readings before them, and from their day on."""
        if self.last_day is None:
            return []
        first_day = self.outline.dates[0].item()
        return [each for each in self.changes_of_treatment if first_day < each.day <= self.last_day]

    def daily_totals(self, period: Period) -> list[DayTotals]:
        """Each day's food and insulin.

        The record's last day ends with its last reading or entry.
        """
        is_latest = self.last_day is not None and period.last >= self.last_day
        return daily_totals(self.events, period, self._logged_until if is_latest else None)

    @cached_property
    def _logged_until(self) -> datetime | None:
        # A switch of profile that is still running has its end in the future.
        logged = self.events.times[~np.isin(self.events.kinds, SETTING_KINDS)]
        return max(np.r_[self.all_readings.times[-1:], logged[-1:]].tolist(), default=None)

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
        latest = {mark.day: mark for mark in self.marks if not mark.lapsed}
        return {day: mark for day, mark in latest.items() if day and mark.verdict}

    @cached_property
    def verdicts(self) -> dict[date, Verdict]:
        return {day: mark.verdict for day, mark in self.day_marks.items() if mark.verdict}

    def notes_on(self, day: date) -> list[str]:
        marks = (mark for mark in self.marks if mark.day == day and not mark.lapsed)
        return [f"{mark.note} ({mark.author})" for mark in marks if mark.note]

    @property
    def last_review(self) -> Mark | None:
        """The latest mark on the patient as a whole."""
        standing = [mark for mark in self.marks if mark.day is None and not mark.lapsed]
        return max(reversed(standing), key=lambda mark: mark.at, default=None)

    @property
    def look_again(self) -> date | None:
        """The date that a signer set, while it is still to come or is due."""
        return date_to_look_again(self.marks)

    def has_seen(self, fact: Fact) -> bool:
        """Whether any mark saw this same finding, no worse."""
        return any(covers(seen, fact) for seen in self._seen_facts.get((fact.kind, fact.topic), ()))

    @cached_property
    def _seen_facts(self) -> dict[tuple[Kind, str], set[Fact]]:
        whole_reviews = (mark for mark in self.marks if mark.day is None)
        by_topic = defaultdict(set)
        for mark in (*whole_reviews, *self.day_marks.values()):
            for fact in mark.seen.facts:
                by_topic[fact.kind, fact.topic].add(fact)
        return by_topic

    @property
    def anomalous_dates(self) -> TimeArray:
        marked = [day for day, verdict in self.verdicts.items() if verdict.is_anomalous]
        return np.array(marked, dtype="datetime64[D]")

    @cached_property
    def schedule(self) -> Schedule:
        return self.schedule_over(self.outline)

    def schedule_over(self, outline: Outline) -> Schedule:
        """The baselines for these days, which never hold one marked as a real event or a sensor
        problem.
        """
        return schedule_of(outline.usable_dates, self.verdicts, self.chosen_baseline)
