"""Logged meals, and the glucose around each."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from enum import StrEnum

import numpy as np

from glucose_core.record.events import EventKind, Events
from glucose_core.record.period import Period

FOOD_KINDS = (EventKind.CARBS, EventKind.CARB_PORTIONS)
SMALLEST_MEAL_G = 20
"""The least that counts as a meal. Less is a snack or treats a low, and needs no bolus."""
WITH_A_MEAL = timedelta(hours=1)
"""How long before or after a meal a bolus still belongs to it."""
ONE_SITTING = timedelta(minutes=45)


class Mealtime(StrEnum):
    BREAKFAST = "breakfast"
    LUNCH = "lunch"
    DINNER = "dinner"

    @classmethod
    def at(cls, moment: datetime) -> "Mealtime | None":
        hour = moment.hour + moment.minute / 60
        return next(
            (name for name, (first, stop) in MEAL_HOURS.items() if first <= hour < stop), None
        )


MEAL_HOURS = {Mealtime.BREAKFAST: (5, 11), Mealtime.LUNCH: (11, 16), Mealtime.DINNER: (16, 23)}


@dataclass(frozen=True)
class LoggedMeal:
    mealtime: Mealtime
    at: datetime
    carbs_g: float
    """The carbohydrate eaten, or NaN where the amount was not recorded."""


def main_meals(events: Events, period: Period) -> list[LoggedMeal]:
    """Each day's largest sitting of 20 g or more at each mealtime, in time order."""
    eaten = events.between(period.start, period.stop).only(EventKind.CARBS)
    sittings: list[tuple[datetime, float]] = []
    for at, grams in zip(eaten.times.tolist(), eaten.amounts.tolist(), strict=True):
        if sittings and at - sittings[-1][0] <= ONE_SITTING:
            sittings[-1] = sittings[-1][0], sittings[-1][1] + grams
        elif grams != 0:
            sittings.append((at, grams))
    largest: dict[tuple[date, Mealtime], LoggedMeal] = {}
    for at, grams in sorted(sittings, key=lambda sitting: np.nan_to_num(sitting[1])):
        if (mealtime := Mealtime.at(at)) and not grams < SMALLEST_MEAL_G:
            largest[at.date(), mealtime] = LoggedMeal(mealtime, at, grams)
    return sorted(largest.values(), key=lambda meal: meal.at)
