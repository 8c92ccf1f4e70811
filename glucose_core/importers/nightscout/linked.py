"""Treatments that can only be read beside others: corrected meals, stopped boluses, and Trio's
fat and protein equivalents."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import takewhile

from glucose_core.importers.nightscout import treatments
from glucose_core.importers.nightscout.fields import (
    Fields,
    amount,
    amount_text,
    event_type,
    is_deleted,
    is_from_trio,
    is_set,
)
from glucose_core.importers.nightscout.treatments import Entries
from glucose_core.importers.numbers import number
from glucose_core.record.events import EventKind

REACH = timedelta(hours=8)
"""The furthest apart that one treatment can change the meaning of another."""

FOOD_FIELDS = "carbs", "fat", "protein"
_MINUTE = timedelta(minutes=1)


@dataclass(eq=False)
class Treatment:
    at: datetime
    fields: Fields
    entries: Entries
    is_equivalent: bool = False
    """Whether its carbohydrate stands for fat and protein, and was not eaten."""

    @property
    def carbs_g(self) -> float:
        grams = number(self.entries.get(EventKind.CARBS, "0"))
        return 0 if math.isnan(grams) else grams


def is_linked(fields: Fields) -> bool:
    """Whether a treatment can change another, or be changed by one."""
    return "combo" in event_type(fields) or any(amount(fields, name) for name in FOOD_FIELDS)


def read_together(timed: Iterable[tuple[datetime | None, Fields]]) -> list[Treatment]:
    """Read treatments in the light of each other, and return them in the order given.

    One without a time is read by itself.
    """
    read = [Treatment(at or datetime.min, own, treatments.entries(own)) for at, own in timed]
    usable = (each for each in read if each.at > datetime.min and not is_deleted(each.fields))
    in_order = sorted((each for each in usable if is_linked(each.fields)), key=lambda t: t.at)
    _leave_out_equivalents([each for each in in_order if is_from_trio(each.fields)])
    _correct_meals(in_order)
    _cut_stopped_boluses([each for each in in_order if "combo" in event_type(each.fields)])
    return read


def _leave_out_equivalents(from_trio: list[Treatment]) -> None:
    """Drop the carbohydrate that Trio logs for fat and protein.

    A meal's equivalents share one id. One that is alone is known by its time, which is a whole
    number of minutes after the meal's, to the millisecond.
    """
    times_by_id: dict[str, set[datetime]] = defaultdict(set)
    plain, rich_meals = [], []
    for each in from_trio:
        if amount(each.fields, "fat") or amount(each.fields, "protein"):
            rich_meals.append(each.at)
        elif not each.fields.get("foodtype") and not amount(each.fields, "insulin"):
            plain.append(each)
            times_by_id[each.fields.get("id", "")].add(each.at)
    times_by_id.pop("", None)
    meals_by_fraction: dict[tuple[int, int], set[datetime]] = defaultdict(set)
    for at in rich_meals:
        if at.microsecond:
            meals_by_fraction[at.second, at.microsecond].add(at)
    for each in plain:
        siblings = times_by_id.get(each.fields.get("id", ""), set())
        meals = meals_by_fraction[each.at.second, each.at.microsecond]
        if (
            is_set(each.fields, "isfpu")
            or any(timedelta() < abs(each.at - at) <= REACH for at in siblings)
            or any(timedelta() < each.at - at <= REACH for at in meals)
        ):
            each.is_equivalent = True
            each.entries.pop(EventKind.CARBS, None)


def _correct_meals(in_order: list[Treatment]) -> None:
    """Take AndroidAPS's negative carbohydrate off the latest meals.

    With no meal it stays, and is then reported as impossible.
    """
    # An item that is listed twice is one meal, or one correction.
    copies: dict[tuple[datetime, float], list[Treatment]] = defaultdict(list)
    for each in in_order:
        if each.carbs_g:
            copies[each.at, each.carbs_g].append(each)
    meals: list[list[Treatment]] = []
    for at, grams in sorted(copies, key=lambda key: (key[0], -key[1])):
        if grams > 0:
            meals.append(copies[at, grams])
        elif _take_from_meals(meals, at, -grams):
            _set_carbs(copies[at, grams], 0)


def _take_from_meals(meals: list[list[Treatment]], at: datetime, grams: float) -> bool:
    """Take these grams off the latest meals, and return whether there was any meal."""
    recent = list(takewhile(lambda meal: at - meal[0].at <= REACH, reversed(meals)))
    for meal in recent:
        if taken_g := min(grams, meal[0].carbs_g):
            _set_carbs(meal, meal[0].carbs_g - taken_g)
            grams -= taken_g
    return bool(recent)


def _set_carbs(copies: list[Treatment], grams: float) -> None:
    for each in copies:
        each.entries.pop(EventKind.CARBS, None)
        if grams:
            each.entries[EventKind.CARBS] = amount_text(grams)


def _cut_stopped_boluses(combos: list[Treatment]) -> None:
    """Cut each stopped combo bolus to what ran.

    One with no insulin and no duration stops any that is running.
    """
    running: list[Treatment] = []
    for each in combos:
        if amount(each.fields, "duration") > 0:
            running.append(each)
        elif not amount(each.fields, "enteredinsulin") and not amount(each.fields, "insulin"):
            for bolus in running:
                if EventKind.INSULIN in bolus.entries and each.at - bolus.at <= REACH:
                    _cut(bolus, (each.at - bolus.at) / _MINUTE)
            running = []


def _cut(bolus: Treatment, minutes_run: float) -> None:
    fields = bolus.fields
    total_u, share_run = amount(fields, "enteredinsulin"), minutes_run / amount(fields, "duration")
    if total_u > 0 and share_run < 1:
        at_once_u = amount(fields, "insulin")
        if fields.get("splitnow"):
            at_once_u = total_u * amount(fields, "splitnow") / 100
        given_u = at_once_u + share_run * (total_u - at_once_u)
        bolus.entries[EventKind.INSULIN] = amount_text(given_u)
