"""Faults to add to a day, and shifts of its schedule."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np
from numpy.random import Generator

from glucose_core.arrays import FloatArray
from glucose_core.record.days import SLOT_MINUTES
from glucose_core.record.readings import Readings
from glucose_core.record.units import SENSOR_RANGE_MG_DL, Unit
from glucose_core.simulation.physiology import pulse

MAX_SHIFT_MINUTES = 120


class Fault(StrEnum):
    SUSTAINED_HIGH = "sustained-high"
    NIGHT_LOW = "night-low"
    MISSED_BOLUS = "missed-bolus"
    SICK_DAY = "sick-day"
    NIGHT_AT_7 = "night-at-7"
    STUCK_SENSOR = "stuck-sensor"
    NOISY_SENSOR = "noisy-sensor"

    @property
    def is_of_sensor(self) -> bool:
        return self in (Fault.STUCK_SENSOR, Fault.NOISY_SENSOR)

    @property
    def label(self) -> str:
        if self is Fault.NIGHT_AT_7:
            return "Stays at 7 mmol/L overnight"
        return self.replace("-", " ").capitalize()


@dataclass(frozen=True)
class Hours:
    """A part of a day."""

    start: float
    end: float

    @classmethod
    def anywhere(cls, length: float, rng: Generator, first: float = 0, last: float = 24) -> "Hours":
        start = rng.uniform(first, last - length)
        return cls(start, start + length)

    def weight(self, hour: FloatArray, ease_hours: float) -> FloatArray:
        """A weight for each hour: 1 inside and 0 outside, with a smooth way in and out."""
        depth = (np.minimum(hour - self.start, self.end - hour) / ease_hours).clip(0, 1)
        return (1 - np.cos(np.pi * depth)) / 2


Changed = tuple[FloatArray, Hours]
Recipe = Callable[[FloatArray, FloatArray, Generator], Changed]
"""A function from a day's hours and mg/dL to its new mg/dL and the hours that were changed."""


def _sustained_high(hour: FloatArray, mg_dl: FloatArray, rng: Generator) -> Changed:
    span = Hours.anywhere(rng.uniform(6, 12), rng)
    return mg_dl + rng.uniform(100, 190) * span.weight(hour, 2.5), span


def _night_low(hour: FloatArray, mg_dl: FloatArray, rng: Generator) -> Changed:
    span = Hours.anywhere(rng.uniform(3.5, 5.5), rng, last=7)
    return pull_to(rng.uniform(44, 56), hour, mg_dl, span), span


def _missed_bolus(hour: FloatArray, mg_dl: FloatArray, rng: Generator) -> Changed:
    meal_hour, peak_hours = rng.uniform(7, 19.5), rng.uniform(1.7, 2.5)
    span = Hours(meal_hour, min(24, meal_hour + 3 * peak_hours))
    return mg_dl + rng.uniform(130, 230) * pulse(hour - meal_hour, peak_hours), span


def _sick_day(hour: FloatArray, mg_dl: FloatArray, rng: Generator) -> Changed:
    return mg_dl * rng.uniform(1.35, 1.65), Hours(0, 24)


def _night_at_7(hour: FloatArray, mg_dl: FloatArray, rng: Generator) -> Changed:
    return pull_to(Unit.MMOL_L.to_mg_dl(7.0), hour, mg_dl, Hours(-2, 8)), Hours(0, 8)


def _stuck_sensor(hour: FloatArray, mg_dl: FloatArray, rng: Generator) -> Changed:
    span = Hours.anywhere(rng.uniform(3, 8), rng)
    last_good = round(float(np.interp(span.start, hour, mg_dl)))
    return np.where((span.start <= hour) & (hour < span.end), last_good, mg_dl), span


def _noisy_sensor(hour: FloatArray, mg_dl: FloatArray, rng: Generator) -> Changed:
    span = Hours.anywhere(rng.uniform(3, 7), rng)
    noise = rng.uniform(11, 22) * rng.standard_normal(len(hour))
    return mg_dl + noise * span.weight(hour, 0.25), span


def pull_to(level_mg_dl: float, hour: FloatArray, mg_dl: FloatArray, span: Hours) -> FloatArray:
    """Hold glucose near a level. Some of its own movement stays, so that it looks alive."""
    weight = span.weight(hour, 1.25)
    if not weight.any():
        return mg_dl
    held = level_mg_dl * (mg_dl / np.average(mg_dl, weights=weight)) ** 0.3
    return mg_dl + (held - mg_dl) * weight


RECIPES: dict[Fault, Recipe] = {
    Fault.SUSTAINED_HIGH: _sustained_high,
    Fault.NIGHT_LOW: _night_low,
    Fault.MISSED_BOLUS: _missed_bolus,
    Fault.SICK_DAY: _sick_day,
    Fault.NIGHT_AT_7: _night_at_7,
    Fault.STUCK_SENSOR: _stuck_sensor,
    Fault.NOISY_SENSOR: _noisy_sensor,
}


def add_fault(day: Readings, recipe: Recipe, rng: Generator) -> tuple[Readings, Hours]:
    """One day's readings with a fault, as a sensor would report them, and the fault's hours."""
    changed, span = recipe(day.hours, day.mg_dl, rng)
    touched = np.abs(changed - day.mg_dl) > 1e-6
    reported = changed.clip(*SENSOR_RANGE_MG_DL).round()
    return replace(
        day,
        mg_dl=np.where(touched, reported, day.mg_dl),
        at_limit=np.where(touched, np.isin(reported, SENSOR_RANGE_MG_DL), day.at_limit),
    ), span


def shift_day(record: Readings, date: np.datetime64, rng: Generator) -> Readings:
    """The day as if lived up to two hours early or late, cut from the record around it."""
    reach = MAX_SHIFT_MINUTES // SLOT_MINUTES
    shift = np.timedelta64(SLOT_MINUTES * int(rng.integers(-reach, reach + 1)), "m")
    return replace(record, times=record.times + shift).on(date)
