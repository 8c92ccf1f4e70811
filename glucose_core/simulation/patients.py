"""Simulated patients: usual days, then days that are shifted or hold a fault."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from enum import StrEnum
from typing import Literal, Self

import numpy as np

from glucose_core.arrays import FloatArray
from glucose_core.errors import InvalidSettingError
from glucose_core.record.days import SLOT_MINUTES
from glucose_core.record.events import EventKind, Events
from glucose_core.record.readings import Readings
from glucose_core.record.units import SENSOR_RANGE_MG_DL
from glucose_core.simulation import physiology, reference_day
from glucose_core.simulation.faults import RECIPES, Fault, add_fault, shift_day

FIRST_DATE = np.datetime64(date(2025, 1, 6))
MAX_DAYS = 3660

Change = Fault | Literal["shifted"]


class Profile(StrEnum):
    HEALTHY = "healthy"
    TYPE_1 = "type1"
    TYPE_2 = "type2"

    @property
    def label(self) -> str:
        return {"healthy": "Healthy", "type1": "Type 1", "type2": "Type 2"}[self]


@dataclass(frozen=True, eq=False)
class SimulatedPatient:
    readings: Readings
    unchanged: Readings
    """The same days before any was shifted or given a fault."""
    changes: dict[np.datetime64, Change]
    events: Events
    """The meals and doses of the unchanged days."""
    profile: Profile

    @property
    def first_day(self) -> date:
        return self.readings.dates[0].item()

    def starting_on(self, first_day: date) -> Self:
        """The same patient, with every date moved."""
        later = np.timedelta64((first_day - self.first_day).days, "D")

        def move(readings: Readings) -> Readings:
            return replace(readings, times=readings.times + later)

        return replace(
            self,
            readings=move(self.readings),
            unchanged=move(self.unchanged),
            changes={day + later: change for day, change in self.changes.items()},
            events=replace(self.events, times=self.events.times + later),
        )


def simulate(
    profile: Profile, days: int, seed: int, changes: Mapping[int, Change] | None = None
) -> SimulatedPatient:
    """Simulate a patient. `changes` maps days, counted from 0, to what happens on them."""
    if not 0 < days <= MAX_DAYS:
        raise InvalidSettingError(f"The number of days must be from 1 to {MAX_DAYS}, not {days}.")
    if seed < 0:
        raise InvalidSettingError(f"The seed must be 0 or more, not {seed}.")
    if outside := [day for day in changes or {} if not 0 <= day < days]:
        raise InvalidSettingError(f"Changed days must be from 0 to {days - 1}, not {outside[0]}.")
    rng = np.random.default_rng(seed)
    usual, events = _usual_days(profile, days, rng)
    by_date: dict[np.datetime64, Change] = {
        FIRST_DATE + day: change for day, change in (changes or {}).items()
    }

    def lived(date: np.datetime64) -> Readings:
        change = by_date.get(date)
        if isinstance(change, Fault):
            return add_fault(usual.on(date), RECIPES[change], rng)[0]
        return shift_day(usual, date, rng) if change else usual.on(date)

    readings = Readings.join([lived(FIRST_DATE + day) for day in range(days)])
    return SimulatedPatient(readings, usual, by_date, events, profile)


def at_the_end(change: Change | None, changed_days: int, days: int) -> dict[int, Change]:
    """The `changes` for `simulate` that put the same change on each of the last days."""
    return dict.fromkeys(range(max(0, days - changed_days), days), change) if change else {}


def with_glucose(patient: SimulatedPatient, mg_dl: FloatArray) -> SimulatedPatient:
    """The patient with other values at the same times, as a sensor would report them."""
    reported = mg_dl.clip(*SENSOR_RANGE_MG_DL).round()
    at_limit = np.isin(reported, SENSOR_RANGE_MG_DL)
    readings = replace(patient.readings, mg_dl=reported, at_limit=at_limit)
    return replace(patient, readings=readings, unchanged=readings)


def _usual_days(profile: Profile, days: int, rng: np.random.Generator) -> tuple[Readings, Events]:
    meals: list[physiology.Meal] = []
    if profile == Profile.HEALTHY:
        mg_dl, step = reference_day.healthy_mg_dl(days, rng), reference_day.STEP_MINUTES
    else:
        body = physiology.TYPE_1 if profile == Profile.TYPE_1 else physiology.TYPE_2
        (mg_dl, meals), step = physiology.diabetic_mg_dl(body, days, rng), SLOT_MINUTES
    reported = mg_dl.clip(*SENSOR_RANGE_MG_DL).round()
    times = FIRST_DATE + np.arange(len(mg_dl)) * np.timedelta64(step, "m")
    readings = Readings.of(times, reported, at_limit=np.isin(reported, SENSOR_RANGE_MG_DL))
    logged = [(meal.hour, EventKind.CARBS, meal.carbs_g) for meal in meals]
    if profile == Profile.TYPE_1:
        logged += [(meal.hour, EventKind.INSULIN, meal.insulin_u) for meal in meals]
        logged += [(24 * day + 23, EventKind.LONG_INSULIN, 20) for day in range(days)]
    return readings, Events.of(
        [FIRST_DATE + np.timedelta64(round(60 * hour), "m") for hour, _, _ in logged],
        [kind.value for _, kind, _ in logged],
        [amount for _, _, amount in logged],
    )
