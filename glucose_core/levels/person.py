"""A person whose levels are inferred: their group, body mass, sensor days and logs."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from typing import Self

import numpy as np

from glucose_core.arrays import FloatArray, TimeArray
from glucose_core.errors import InvalidSettingError, TooFewDaysError
from glucose_core.record.days import MINUTES_PER_DAY, SLOT_MINUTES, DayGrid
from glucose_core.record.events import EventKind, Events

USUAL_MASS_KG = 75.0
MASS_RANGE_KG = (10.0, 350.0)
MIN_SENSOR_DAYS = 3
REWEAR_DAYS = 21
_CHECKED_SHARE = 0.3
STREAMS = {
    "meals": (EventKind.CARBS, EventKind.CARB_PORTIONS),
    "insulin": (
        EventKind.INSULIN,
        EventKind.AUTO_BOLUS,
        EventKind.LONG_INSULIN,
        EventKind.BASAL_RATE,
        EventKind.BASAL_DOSE,
    ),
    "oral drugs": (EventKind.ORAL_DRUG,),
    "activity": (EventKind.ACTIVITY, EventKind.EXERCISE),
    "sleep": (EventKind.SLEEP, EventKind.SLEEP_QUALITY),
}


class Group(StrEnum):
    NONE = "none"
    TYPE_1 = "type1"
    TYPE_2 = "type2"
    GESTATIONAL = "gestational"

    @property
    def label(self) -> str:
        return _LABELS[self]

    @property
    def modelled_as(self) -> "Group":
        """The group whose layer is used. Gestational diabetes has none, and type 2 is nearest."""
        return Group.TYPE_2 if self is Group.GESTATIONAL else self

    @property
    def number(self) -> int:
        return MODELLED_GROUPS.index(self.modelled_as)


MODELLED_GROUPS = (Group.NONE, Group.TYPE_1, Group.TYPE_2)
"""The groups that have an input layer, in the layers' order, which is a stored format."""
_LABELS = {
    Group.NONE: "No diabetes",
    Group.TYPE_1: "Type 1",
    Group.TYPE_2: "Type 2",
    Group.GESTATIONAL: "Gestational diabetes",
}


def require_mass(mass_kg: float | None) -> None:
    least, most = MASS_RANGE_KG
    if mass_kg is not None and not least <= mass_kg <= most:
        raise InvalidSettingError(f"Body mass must be {least:.0f} to {most:.0f} kg, not {mass_kg}.")


@dataclass(frozen=True, eq=False)
class Person:
    group: Group
    """The group that they are modelled as, which is always one of `MODELLED_GROUPS`."""
    stated_mass_kg: float | None
    grid: DayGrid
    events: Events

    def __post_init__(self) -> None:
        require_mass(self.stated_mass_kg)
        object.__setattr__(self, "group", self.group.modelled_as)

    @property
    def mass_kg(self) -> float:
        return self.stated_mass_kg or USUAL_MASS_KG

    @cached_property
    def sensor_dates(self) -> TimeArray:
        return self.grid.dates[self.grid.usable]

    @property
    def can_be_checked(self) -> bool:
        return len(self.sensor_dates) - len(self.check_dates) >= MIN_SENSOR_DAYS

    @property
    def check_dates(self) -> TimeArray:
        """The latest sensor days, which nothing is trained on."""
        count = min(REWEAR_DAYS, math.ceil(_CHECKED_SHARE * len(self.sensor_dates)))
        return self.sensor_dates[len(self.sensor_dates) - count :]

    @cached_property
    def logged_dates(self) -> TimeArray:
        own = np.isin(self.events.kinds, [kind for kinds in STREAMS.values() for kind in kinds])
        return np.unique(self.events.times[own].astype("datetime64[D]"))

    def before(self, date: np.datetime64) -> Self:
        """This person, without the readings from this date on."""
        earlier = replace(self, grid=self.grid[self.grid.dates < date])
        if (count := len(earlier.sensor_dates)) < MIN_SENSOR_DAYS:
            raise TooFewDaysError(
                f"Levels need {MIN_SENSOR_DAYS} earlier days with a sensor, and this patient has "
                f"{count} before {date}. Choose a later day, or add sensor readings."
            )
        return earlier

    def require_checkable(self) -> None:
        if not self.can_be_checked:
            raise TooFewDaysError(
                f"Levels need 5 days with a sensor, to learn from and to check against, and this "
                f"patient has {len(self.sensor_dates)}. Add more sensor readings."
            )

    def for_training(self) -> Self:
        self.require_checkable()
        return self.before(self.check_dates[0])

    def measured_mg_dl(self, dates: TimeArray, step_minutes: int) -> FloatArray:
        """The sensor's readings on these dates, as (dates, steps), with NaN where it has none."""
        slots = np.arange(0, MINUTES_PER_DAY, step_minutes) // SLOT_MINUTES
        rows = self.grid.dates.searchsorted(dates).clip(max=len(self.grid) - 1)
        return np.where(
            (self.grid.dates[rows] == dates)[:, None], self.grid.mg_dl[rows][:, slots], np.nan
        )

    def missing(self, date: np.datetime64) -> list[str]:
        """The inputs that this group would have, with no entry on that date."""
        logged = set(self.events.on(date).kinds)
        logged |= set(self.events.on(date - 1).kinds) & set(STREAMS["sleep"])
        unexpected = {Group.NONE: ("insulin", "oral drugs"), Group.TYPE_1: ("oral drugs",)}
        absent = [
            name
            for name, kinds in STREAMS.items()
            if logged.isdisjoint(kinds) and name not in unexpected.get(self.group, ())
        ]
        if self.stated_mass_kg is None:
            absent.append("body mass")
        return absent

    def days_without_sensor(self, date: np.datetime64) -> int:
        return int((date - self.sensor_dates[self.sensor_dates <= date][-1]).astype(int))
