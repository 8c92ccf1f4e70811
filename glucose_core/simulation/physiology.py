"""Believable sensor traces of people with diabetes. It is a sketch, not a metabolic model."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from glucose_core.arrays import FloatArray
from glucose_core.record.days import SLOT_MINUTES, SLOTS_PER_DAY

_SLOT_HOURS = SLOT_MINUTES / 60
# The usual hour, the size against a main meal, and the chance of being eaten on a given day.
_MEALS = ((7.5, 0.9, 0.95), (12.75, 1.0, 0.97), (16.0, 0.4, 0.4), (19.0, 1.1, 1.0))
_SENSOR_WEAR_DAYS = 10


@dataclass(frozen=True)
class Physiology:
    fasting_mg_dl: float
    dawn_rise_mg_dl: float
    meal_rise_mg_dl: float
    meal_peak_hours: float
    dose_error_mg_dl: float
    """How far too much or too little mealtime insulin moves glucose three hours on."""
    drift_share: float


class Meal(NamedTuple):
    hour: float
    carbs_g: float
    insulin_u: float
    """What someone with type 1 diabetes took for it."""


TYPE_1 = Physiology(122, 18, 72, 1.1, 28, 0.16)
TYPE_2 = Physiology(128, 14, 58, 1.4, 6, 0.07)


def diabetic_mg_dl(
    body: Physiology, days: int, rng: np.random.Generator
) -> tuple[FloatArray, list[Meal]]:
    """Five-minute readings, with NaN where the sensor was silent, and the meals behind them."""
    hour = np.arange(days * SLOTS_PER_DAY) * _SLOT_HOURS
    dawn = np.exp(-(((hour % 24 - 6.5) / 1.8) ** 2))
    mg_dl = body.fasting_mg_dl * rng.uniform(0.92, 1.08) + body.dawn_rise_mg_dl * dawn
    habit_hours = rng.normal(0, 0.3, len(_MEALS))
    meals = []
    for day in range(days):
        ahead = slice(day * SLOTS_PER_DAY, (day + 2) * SLOTS_PER_DAY)
        for (usual_hour, size, chance), habit in zip(_MEALS, habit_hours, strict=True):
            if rng.random() < chance:
                eaten = rng.normal(24 * day + usual_hour + habit, 0.5)
                since = hour[ahead] - eaten
                rise = body.meal_rise_mg_dl * size * rng.lognormal(0, 0.25)
                mg_dl[ahead] += rise * pulse(since, body.meal_peak_hours * rng.lognormal(0, 0.15))
                underdose_mg_dl = rng.normal(0, body.dose_error_mg_dl * size)
                mg_dl[ahead] += underdose_mg_dl * pulse(since, 3, 4)
                carbs_g = 60 * rise / body.meal_rise_mg_dl
                meals.append(
                    Meal(
                        eaten,
                        round(carbs_g),
                        max(0.5, round(2 * (carbs_g / 10 - underdose_mg_dl / 30)) / 2),
                    )
                )
    mg_dl *= np.exp(body.drift_share * _correlated_noise(len(hour), 2.5, rng))
    mg_dl += 3 * _correlated_noise(len(hour), 0.15, rng) + rng.normal(0, 1, len(hour))
    for start in range(
        _SENSOR_WEAR_DAYS * SLOTS_PER_DAY, len(hour), _SENSOR_WEAR_DAYS * SLOTS_PER_DAY
    ):
        warm_up = start + rng.integers(100, 220)
        mg_dl[warm_up : warm_up + 24] = np.nan
    for dropout in rng.integers(0, len(hour), days // 4):
        mg_dl[dropout : dropout + rng.integers(2, 16)] = np.nan
    return mg_dl, meals


def pulse(hours_since: FloatArray, peak_hours: float, sharpness: float = 2.5) -> FloatArray:
    """A gamma curve that leaves 0 at hour 0, peaks at 1 and dies away."""
    progress = hours_since.clip(min=0) / peak_hours
    return (progress * np.exp(1 - progress)) ** sharpness


def _correlated_noise(length: int, memory_hours: float, rng: np.random.Generator) -> FloatArray:
    """Smooth noise with a standard deviation of 1."""
    kernel = pulse(np.arange(0, 8 * memory_hours, _SLOT_HOURS), memory_hours, sharpness=1)
    white = rng.normal(size=length + len(kernel) - 1)
    return np.convolve(white, kernel / np.linalg.norm(kernel), mode="valid")
