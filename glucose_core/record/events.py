"""What else happened: food, insulin, exercise and vital signs."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from glucose_core.arrays import BoolArray, FloatArray, IntArray, TimeArray
from glucose_core.record.real_time import offsets_differ
from glucose_core.record.same_moment import comparable_seconds

NO_AMOUNT = "?"
"""Stands in a table for an amount that was not recorded."""
_LONGEST_REMARK = 500


class EventKind(StrEnum):
    """The kinds of event that a record can hold. Each has a label, a unit and a possible range."""

    CARBS = "carbs"
    CARB_PORTIONS = "carb_portions"
    INSULIN = "insulin"
    """A bolus that a person gave, by pump or pen."""
    AUTO_BOLUS = "auto_bolus"
    """A correction that a closed loop gave by itself."""
    LONG_INSULIN = "long_insulin"
    """A long-acting injection, and never a pump's basal."""
    BASAL_RATE = "basal_rate"
    BASAL_MINUTES = "basal_minutes"
    """How long the rate that starts at the same moment lasts. Nought ends a temporary one."""
    BASAL_PERCENT = "basal_percent"
    """A temporary rate as a percent of the scheduled one, so that 100 is no change."""
    BASAL_DOSE = "basal_dose"
    """A pump's basal, where it is given as small amounts and not as a rate."""
    SUSPENSION = "suspension"
    # What the device itself says that the day came to. They check our sums, and its basal stands
    # in on a day with no other.
    DEVICE_TOTAL = "device_total"
    DEVICE_BASAL = "device_basal"
    DEVICE_BOLUS = "device_bolus"
    """The device's own total of boluses, with any automatic corrections."""
    # A pump's settings, from this time on. `pump_settings.py` writes and reads their words.
    BASAL_SCHEDULE = "basal_schedule"
    CARB_RATIOS = "carb_ratios"
    CORRECTION_FACTORS = "correction_factors"
    GLUCOSE_TARGETS = "glucose_targets"
    NOTE = "note"
    SENSOR_START = "sensor_start"
    SITE_CHANGE = "site_change"
    ALARM = "alarm"
    EXERCISE = "exercise"
    ACTIVITY = "activity"
    """Activity as its minutes times the MET above rest."""
    SLEEP = "sleep"
    """Minutes asleep, logged at their start."""
    SLEEP_QUALITY = "sleep_quality"
    ORAL_DRUG = "oral_drug"
    PULSE = "pulse"
    SYSTOLIC = "systolic"
    DIASTOLIC = "diastolic"
    EXERTION = "exertion"
    STRESS = "stress"
    FINGER_STICK = "finger_stick"
    # Finger-sticks at a diary's eight daily points.
    NIGHT = "night"
    BEFORE_BREAKFAST = "before_breakfast"
    AFTER_BREAKFAST = "after_breakfast"
    BEFORE_LUNCH = "before_lunch"
    AFTER_LUNCH = "after_lunch"
    BEFORE_DINNER = "before_dinner"
    AFTER_DINNER = "after_dinner"
    BEFORE_SLEEP = "before_sleep"

    @property
    def is_finger_stick(self) -> bool:
        return self is EventKind.FINGER_STICK or self in POINT_HOURS

    @property
    def is_remark(self) -> bool:
        """Whether events of this kind have no amount, and may have words."""
        return not self.unit

    @property
    def can_be_nought(self) -> bool:
        return self in (EventKind.BASAL_RATE, EventKind.BASAL_MINUTES, EventKind.BASAL_PERCENT)

    @property
    def label(self) -> str:
        return _FACTS[self][0]

    @property
    def unit(self) -> str:
        return _FACTS[self][1]

    @property
    def column(self) -> str:
        """Its heading in the plain format."""
        return (
            self if self.endswith(self.unit) else re.sub(r"\W", "_", f"{self}_{self.unit.lower()}")
        )

    def is_possible(self, amounts: FloatArray) -> BoolArray:
        return (_FACTS[self][2] <= amounts) & (amounts <= _FACTS[self][3])


RATE_KINDS = (EventKind.BASAL_RATE, EventKind.BASAL_PERCENT)
SETTING_KINDS = (
    EventKind.BASAL_SCHEDULE,
    EventKind.CARB_RATIOS,
    EventKind.CORRECTION_FACTORS,
    EventKind.GLUCOSE_TARGETS,
)

POINT_HOURS = {
    EventKind.NIGHT: 3.0,
    EventKind.BEFORE_BREAKFAST: 8.0,
    EventKind.AFTER_BREAKFAST: 10.0,
    EventKind.BEFORE_LUNCH: 12.0,
    EventKind.AFTER_LUNCH: 14.0,
    EventKind.BEFORE_DINNER: 18.0,
    EventKind.AFTER_DINNER: 20.0,
    EventKind.BEFORE_SLEEP: 22.0,
}
"""Each point's usual time, for where a diary gives none."""

_FACTS = {
    EventKind.CARBS: ("Carbohydrate", "g", 0, 600),
    EventKind.CARB_PORTIONS: ("Carbohydrate portions", "portions", 0, 60),
    EventKind.INSULIN: ("Insulin", "U", 0, 300),
    EventKind.LONG_INSULIN: ("Long-acting insulin", "U", 0, 400),
    EventKind.BASAL_RATE: ("Basal rate", "U/h", 0, 40),
    EventKind.AUTO_BOLUS: ("Automatic correction", "U", 0, 50),
    EventKind.BASAL_MINUTES: ("Basal duration", "min", 0, 10_080),
    EventKind.BASAL_DOSE: ("Basal dose", "U", 0, 40),
    EventKind.SUSPENSION: ("Pump suspended", "min", 0, 10_080),
    EventKind.BASAL_PERCENT: ("Temporary basal", "percent", 0, 2000),
    EventKind.DEVICE_TOTAL: ("The device's total insulin", "U", 0, 1000),
    EventKind.DEVICE_BASAL: ("The device's total basal", "U", 0, 1000),
    EventKind.DEVICE_BOLUS: ("The device's total bolus", "U", 0, 1000),
    EventKind.BASAL_SCHEDULE: ("Basal schedule", "", 0, 0),
    EventKind.CARB_RATIOS: ("Carbohydrate ratios", "", 0, 0),
    EventKind.CORRECTION_FACTORS: ("Correction factors", "", 0, 0),
    EventKind.GLUCOSE_TARGETS: ("Glucose targets", "", 0, 0),
    EventKind.NOTE: ("Note", "", 0, 0),
    EventKind.SENSOR_START: ("Sensor started", "", 0, 0),
    EventKind.SITE_CHANGE: ("Site changed", "", 0, 0),
    EventKind.ALARM: ("Alarm", "", 0, 0),
    EventKind.EXERCISE: ("Exercise", "min", 0, 1440),
    EventKind.ACTIVITY: ("Activity", "MET min", 0, 6000),
    EventKind.SLEEP: ("Sleep", "min", 0, 1440),
    EventKind.SLEEP_QUALITY: ("Sleep quality", "of 100", 0, 100),
    EventKind.ORAL_DRUG: ("Oral drug", "doses", 0, 10),
    EventKind.PULSE: ("Pulse", "bpm", 20, 260),
    EventKind.SYSTOLIC: ("Systolic pressure", "mmHg", 40, 300),
    EventKind.DIASTOLIC: ("Diastolic pressure", "mmHg", 20, 200),
    EventKind.EXERTION: ("Exercise level", "of 5", 1, 5),
    EventKind.STRESS: ("Stress", "of 5", 1, 5),
    EventKind.FINGER_STICK: ("Finger-stick", "mg/dL", 13, 800),
    **{kind: (kind.replace("_", " ").capitalize(), "mg/dL", 13, 800) for kind in POINT_HOURS},
}


def remark_words(text: str, kind: str = EventKind.NOTE) -> str:
    """A remark's text on one line, short enough for a day's page. A setting is never cut short."""
    if kind in SETTING_KINDS:
        return text
    if text == NO_AMOUNT:
        return ""
    printable = "".join(each if each.isprintable() else " " for each in text[:_LONGEST_REMARK])
    return " ".join(printable.split())


@dataclass(frozen=True, eq=False)
class Events:
    """One patient's logged events, in time order on their wall clock.

    An amount that was not recorded is NaN.
    """

    times: TimeArray
    kinds: NDArray[np.object_]
    amounts: FloatArray
    words: NDArray[np.object_] = field(default_factory=lambda: np.array([], dtype=object))
    """A remark's text, and empty for any other event."""
    offset_minutes: FloatArray = field(default_factory=lambda: np.zeros(0))
    """How far the wall clock was ahead of UTC at each event. NaN where that is not known."""

    def __post_init__(self) -> None:
        if not len(self.words):
            object.__setattr__(self, "words", np.full(len(self.times), "", dtype=object))
        if not len(self.offset_minutes):
            object.__setattr__(self, "offset_minutes", np.full(len(self.times), np.nan))

    @classmethod
    def of(
        cls,
        times: ArrayLike = (),
        kinds: ArrayLike = (),
        amounts: ArrayLike = (),
        words: ArrayLike = (),
        offset_minutes: ArrayLike = (),
    ) -> Self:
        """Events from columns in any order. One that is given twice is kept once."""
        events = cls(
            np.asarray(times, dtype="datetime64[s]"),
            np.asarray(kinds, dtype=object),
            np.asarray(amounts, dtype=float).round(3),
            np.asarray(words, dtype=object),
            np.asarray(offset_minutes, dtype=float),
        )
        events = events[~events.repeats()]
        return events[np.argsort(events.times, kind="stable")]

    @classmethod
    def join(cls, parts: Sequence["Events"]) -> Self:
        """Several sets of events as one, in time order and with each event once."""
        return cls.of(*cls.stacked(parts)._all_columns)

    @classmethod
    def stacked(cls, parts: Sequence["Events"]) -> Self:
        """One part after another, unsorted and with any repeats."""
        return cls(*map(np.concatenate, zip(*(p._all_columns for p in parts), strict=True)))

    @property
    def columns(self) -> tuple[TimeArray, NDArray[np.object_], FloatArray]:
        return self.times, self.kinds, self.amounts

    @property
    def _all_columns(self) -> tuple[NDArray[Any], ...]:
        return *self.columns, self.words, self.offset_minutes

    @property
    def is_remark(self) -> BoolArray:
        return np.isin(self.kinds, [kind for kind in EventKind if kind.is_remark])

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, which: BoolArray | IntArray | slice) -> Self:
        return type(self)(*(column[which] for column in self._all_columns))

    @property
    def has_finger_sticks(self) -> bool:
        return any(EventKind(kind).is_finger_stick for kind in set(self.kinds))

    def repeats(self) -> BoolArray:
        """Which events repeat another. Of two, the first with a known offset is not the repeat."""
        if len(self) < 2:
            return np.zeros(len(self), dtype=bool)
        order = np.argsort(np.isnan(self.offset_minutes), kind="stable")
        return self._identities().iloc[order].duplicated().sort_index().to_numpy(bool)

    def again(self) -> BoolArray:
        """Which events repeat an earlier one, whichever of them has an offset."""
        if len(self) < 2:
            return np.zeros(len(self), dtype=bool)
        return self._identities().duplicated().to_numpy(bool)

    def _identities(self) -> pd.DataFrame:
        """A row for each event, which is equal for two that are the same event."""
        what = pd.DataFrame({"kind": self.kinds, "amount": self.amounts, "words": self.words})
        if not offsets_differ(self.offset_minutes):
            return what.assign(moment=self.times)
        groups = what.groupby(list(what), dropna=False).ngroup().to_numpy()
        return what.assign(moment=comparable_seconds(self.times, self.offset_minutes, groups, 0))

    def only(self, kind: EventKind) -> Self:
        return self[self.kinds == kind]

    def on(self, date: np.datetime64) -> Self:
        start, stop = np.searchsorted(self.times, [date, date + np.timedelta64(1, "D")])
        return self[start:stop]

    def between(self, start: datetime, stop: datetime) -> Self:
        """The events from `start` up to, and not including, `stop`."""
        first, last = self.times.searchsorted(np.array([start, stop], dtype=self.times.dtype))
        return self[first:last]

    def around(self, start: datetime, stop: datetime) -> Self:
        """The events from `start` up to `stop`, and every earlier setting, since one may still
        hold.
        """
        first, last = self.times.searchsorted(np.array([start, stop], dtype=self.times.dtype))
        settings = np.flatnonzero(np.isin(self.kinds[:first], SETTING_KINDS))
        return self[np.r_[settings, first:last]]

    def without(self, others: "Events") -> Self:
        """The events that are not among the others."""
        return self[~Events.stacked([others, self]).again()[len(others) :]]
