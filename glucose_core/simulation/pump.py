"""What a closed-loop pump would have logged for a simulated patient.

The loop answers the glucose and does not move it, so this is a sketch and no controller.
"""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta
from typing import Any, NamedTuple

import numpy as np

from glucose_core.record.days import MINUTES_PER_DAY
from glucose_core.record.events import EventKind, Events
from glucose_core.record.pump_settings import DaySchedule, PumpSettings, Segment
from glucose_core.record.readings import Readings
from glucose_core.simulation.patients import SimulatedPatient, with_glucose
from glucose_core.simulation.physiology import pulse

_FIRST_SETTINGS = {
    EventKind.BASAL_SCHEDULE: ((0, 0.7), (240, 0.85), (540, 0.75), (1260, 0.7)),
    EventKind.CARB_RATIOS: ((0, 10), (660, 12), (1020, 11)),
    EventKind.CORRECTION_FACTORS: ((0, 54), (420, 45)),
    EventKind.GLUCOSE_TARGETS: ((0, 110, 120), (420, 100, 110)),
}
_LATER_SETTINGS = {
    EventKind.BASAL_SCHEDULE: ((0, 0.75), (240, 1.0), (540, 0.8), (1260, 0.75)),
    EventKind.CARB_RATIOS: ((0, 8), (660, 11), (1020, 10)),
}
_LOOP_MINUTES, _TEMPORARY_MINUTES = 30, 60
# The loop's rate as a share of the schedule, from each of these levels in mg/dL up.
_LOOP_LEVELS, _LOOP_SHARES = (0, 80, 100, 160), (0, 0.5, 1, 1.4)
_CORRECTS_FROM_MG_DL, _CORRECTS_TO_MG_DL, _MG_DL_PER_AUTOMATIC_U = 180, 150, 180
_SITE_DAYS, _SUSPENDED_MINUTES = 3, 25


class _Habit(NamedTuple):
    chance: float
    minutes_after_eating: int | None
    """When the bolus is given, or None for a missed one."""
    rise_mg_dl: float
    """What it adds to the glucose after a 60 g meal."""
    peak_hours: float


_HABITS = (
    _Habit(0.35, -20, -20, 1.1),
    _Habit(0.35, 0, 0, 1.1),
    _Habit(0.18, 35, 40, 1.3),
    _Habit(0.12, None, 75, 2.0),
)


class _Entry(NamedTuple):
    at: datetime
    kind: EventKind
    amount: float = np.nan
    words: str = ""


def on_a_pump(
    patient: SimulatedPatient, seed: int, settings_change_day: int, lost_day: int
) -> SimulatedPatient:
    """The patient with the same meals, and a pump's log in place of injections.

    Days are counted from 0. On `lost_day` the loop's own records never arrive, so that day's basal
    is not known.
    """
    rng, start = np.random.default_rng(seed), datetime.combine(patient.first_day, time())
    days = len(np.unique(patient.readings.dates))
    entries = [
        *_settings(_FIRST_SETTINGS, start),
        *_settings(_LATER_SETTINGS, start + timedelta(days=settings_change_day, hours=10)),
    ]
    settings, meals = PumpSettings.of(_events(entries)), patient.events.only(EventKind.CARBS)
    readings, mg_dl = patient.readings, patient.readings.mg_dl.copy()
    habits = rng.choice(len(_HABITS), len(meals), p=[each.chance for each in _HABITS])
    for at, grams, chosen in zip(meals.times.tolist(), meals.amounts, habits, strict=True):
        habit = _HABITS[chosen]
        after = slice(*readings.times.searchsorted(np.datetime64(at) + np.array([0, 12], "m8[h]")))
        hours = (readings.times[after] - np.datetime64(at)) / np.timedelta64(1, "h")
        mg_dl[after] += habit.rise_mg_dl * grams / 60 * pulse(hours, habit.peak_hours)
        entries.append(_Entry(at, EventKind.CARBS, grams))
        if habit.minutes_after_eating is not None:
            units = round(grams / _value(settings, EventKind.CARB_RATIOS, at), 1)
            given = at + timedelta(minutes=habit.minutes_after_eating)
            entries.append(_Entry(given, EventKind.INSULIN, units))
    patient = with_glucose(patient, mg_dl)
    for day in range(days):
        midnight = start + timedelta(days=day)
        if day != lost_day:
            entries += _loop(patient.readings, settings, midnight)
        if day % _SITE_DAYS == 0:
            changed = midnight + timedelta(hours=int(rng.integers(8, 22)), minutes=30)
            entries.append(_Entry(changed, EventKind.SUSPENSION, _SUSPENDED_MINUTES))
            entries.append(_Entry(changed + timedelta(minutes=20), EventKind.SITE_CHANGE))
    return replace(patient, events=_events(entries))


def _settings(
    by_kind: Mapping[EventKind, Sequence[tuple[Any, ...]]], since: datetime
) -> Iterator[_Entry]:
    for kind, segments in by_kind.items():
        schedule = DaySchedule(kind, tuple(Segment(*each) for each in segments))
        yield _Entry(since, kind, words=schedule.words())


def _value(settings: PumpSettings, kind: EventKind, at: datetime) -> float:
    schedule = [each for each in settings.by_kind[kind] if each.since <= at][-1].schedule
    return float(schedule.at(np.array([60.0 * at.hour + at.minute]))[0])


def _loop(readings: Readings, settings: PumpSettings, midnight: datetime) -> Iterator[_Entry]:
    """One day's temporary rates and automatic corrections."""
    day = readings.on(np.datetime64(midnight.date()))
    minutes = np.arange(0, MINUTES_PER_DAY, _LOOP_MINUTES)
    levels = np.interp(minutes / 60, day.hours, day.mg_dl)
    for minute, mg_dl in zip(minutes.tolist(), levels.tolist(), strict=True):
        at = midnight + timedelta(minutes=minute)
        share = _LOOP_SHARES[bisect_right(_LOOP_LEVELS, mg_dl) - 1]
        if share != 1 and minute % _TEMPORARY_MINUTES == 0:
            rate = share * _value(settings, EventKind.BASAL_SCHEDULE, at)
            yield _Entry(at, EventKind.BASAL_RATE, round(rate, 2))
            yield _Entry(at, EventKind.BASAL_MINUTES, _TEMPORARY_MINUTES)
        if mg_dl >= _CORRECTS_FROM_MG_DL:
            units = (mg_dl - _CORRECTS_TO_MG_DL) / _MG_DL_PER_AUTOMATIC_U
            yield _Entry(at, EventKind.AUTO_BOLUS, round(units, 1))


def _events(entries: list[_Entry]) -> Events:
    times, kinds, amounts, words = zip(*entries, strict=True)
    return Events.of(times, [kind.value for kind in kinds], amounts, words)
