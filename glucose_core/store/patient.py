"""Everything about one patient, as it stood at one moment."""

from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np
import sqlalchemy as sa

from glucose_core import merging
from glucose_core.arrays import BoolArray, TimeArray
from glucose_core.days import DayGrid
from glucose_core.detection.detector import default_baseline
from glucose_core.events import Events
from glucose_core.levels.person import Group
from glucose_core.metrics.safety import SafetyMark, safety_marks
from glucose_core.metrics.targets import Preset
from glucose_core.readings import Readings
from glucose_core.store import packing, tables
from glucose_core.store.clinic import day_date, patient_row

SIMULATED_PREFIX = "simulated-"


class Verdict(StrEnum):
    REAL_EVENT = "real event"
    EXPECTED = "expected"
    SENSOR_PROBLEM = "sensor problem"

    @property
    def is_anomalous(self) -> bool:
        return self is not Verdict.EXPECTED


@dataclass(frozen=True)
class Review:
    day: date | None
    verdict: Verdict | None
    note: str
    author: str
    at: datetime


@dataclass(frozen=True, eq=False)
class Patient:
    key: int
    revision: int
    name: str
    preset: Preset
    all_readings: Readings
    events: Events
    reviews: tuple[Review, ...]
    set_asides: tuple[sa.Row[Any], ...]
    """Those in force, each with an id, a start and a stop."""
    chosen_baseline: tuple[int, ...] | None
    group: Group | None = None
    body_mass_kg: float | None = None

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
        """Those that count."""
        return self.all_readings[~self.is_set_aside]

    @cached_property
    def grid(self) -> DayGrid:
        return DayGrid.from_readings(self.readings)

    @cached_property
    def safety(self) -> dict[date, list[SafetyMark]]:
        return safety_marks(self.readings)

    @cached_property
    def verdicts(self) -> dict[date, Verdict]:
        latest = {review.day: review.verdict for review in self.reviews}
        return {day: verdict for day, verdict in latest.items() if day and verdict}

    @property
    def anomalous_dates(self) -> TimeArray:
        marked = [day for day, verdict in self.verdicts.items() if verdict.is_anomalous]
        return np.array(marked, dtype="datetime64[D]")

    @cached_property
    def baseline(self) -> DayGrid:
        """Days marked as a real event or a sensor problem are never in it."""
        days = self.grid[self.grid.usable & ~np.isin(self.grid.dates, self.anomalous_dates)]
        if self.chosen_baseline is None:
            return default_baseline(days)
        return days[np.isin(days.dates.astype(int), self.chosen_baseline)]


def load(db: sa.Connection, name: str, since_day: int | None = None) -> Patient:
    """With `since_day`, only the readings from then on, and no events."""
    row = patient_row(db, name)

    def own(table: sa.Table) -> list[sa.Row[Any]]:
        return list(
            db.execute(table.select().where(table.c.patient_id == row.id).order_by(table.c.id))
        )

    def imported(table: sa.Table) -> sa.Select[Any]:
        return table.select().join(tables.imports).where(tables.imports.c.patient_id == row.id)

    wanted = sa.true() if since_day is None else tables.reading_days.c.day >= since_day
    days = db.execute(imported(tables.reading_days).where(wanted).order_by("import_id", "day"))
    parts = [
        packing.unpack([(day.day, day.packed) for day in own_days])
        for _, own_days in groupby(days, lambda day: day.import_id)
    ]
    events = db.execute(imported(tables.events)).all() if since_day is None else []
    chosen = next((each.days for each in own(tables.baselines)[::-1]), None)
    return Patient(
        key=row.id,
        revision=row.revision,
        name=row.name,
        preset=Preset(row.preset),
        all_readings=merging.merge(parts) if parts else Readings.of([], []),
        events=Events.of(*list(zip(*events, strict=True))[1:4]),
        reviews=tuple(
            Review(
                None if each.day is None else day_date(each.day),
                Verdict(each.verdict) if each.verdict else None,
                each.note,
                each.author,
                each.at,
            )
            for each in own(tables.reviews)
        ),
        set_asides=tuple(span for span in own(tables.set_asides) if not span.restored),
        chosen_baseline=None if chosen is None else tuple(chosen),
        group=Group(row.diabetes) if row.diabetes else None,
        body_mass_kg=row.body_mass_kg,
    )
