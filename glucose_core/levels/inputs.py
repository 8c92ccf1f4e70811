"""Turning logged events into the paper's four inputs. An event counts from the step after it."""

from dataclasses import dataclass

import numpy as np

from glucose_core.arrays import FloatArray, TimeArray
from glucose_core.record.days import MINUTES_PER_DAY
from glucose_core.record.events import EventKind, Events
from glucose_core.record.insulin import Basal

SLEEP_WINDOW_DAYS = 7
USUAL_SLEEP_QUALITY = 0.85
RESTING_KCAL_PER_KG_DAY = 24
_PORTION_G, _UNCOUNTED_MEAL_G = 10, 40
_ORAL_DOSE_U, _ORAL_DOSE_MINUTES = 4, 12 * 60
_WORKOUT_MET = 5
_FULL_SLEEP_MINUTES = 8 * 60


@dataclass(frozen=True, eq=False)
class Inputs:
    """What a person's logs give the physiological model, with a value for every step."""

    carbs_g: FloatArray
    insulin_u: FloatArray
    """Boluses, and oral drugs as the insulin that they call forth."""
    background_u: FloatArray
    """Basal and long-acting insulin. NaN where none was logged for a day."""
    daily_kcal: FloatArray
    """The energy spent above rest in the last 24 hours (equation 8)."""
    sleep_quality: FloatArray
    """The mean quality of the last week's nights, from 0 to 1 (equation 9)."""


def calories(met_minutes: FloatArray, mass_kg: float) -> FloatArray:
    """The kilocalories that these MET-minutes take at this body mass (equation 1)."""
    return RESTING_KCAL_PER_KG_DAY * mass_kg / 24 * met_minutes / 60


def lay_out(
    events: Events, mass_kg: float, first: np.datetime64, days: int, step_minutes: int
) -> Inputs:
    steps = days * MINUTES_PER_DAY // step_minutes
    step = np.timedelta64(60 * step_minutes, "s")

    def total(times: TimeArray, amounts: FloatArray, minutes: int = 0) -> FloatArray:
        """The sum of the amounts in each step, or in so many minutes up to it."""
        index = (times - first) // step + 1
        inside = (index >= 0) & (index < steps)
        each = np.bincount(index[inside], amounts[inside], minlength=steps).astype(float)
        if not minutes:
            return each
        running = each.cumsum()
        return (running - np.r_[np.zeros(minutes // step_minutes), running][:steps]).round(6)

    def logged(kind: EventKind, minutes: int = 0, unstated: float = 0) -> FloatArray:
        own = events.only(kind)
        return total(own.times, np.nan_to_num(own.amounts, nan=unstated), minutes)

    def weekly_mean(times: TimeArray, scores: FloatArray) -> FloatArray:
        sums, count = (
            total(times, each, SLEEP_WINDOW_DAYS * MINUTES_PER_DAY)
            for each in (scores, np.ones(len(scores)))
        )
        return sums / np.where(count > 0, count, np.nan)

    stated = events[np.isfinite(events.amounts)]
    long_u = logged(EventKind.LONG_INSULIN, MINUTES_PER_DAY) * step_minutes / MINUTES_PER_DAY
    pump_u = Basal.of(events).rate_at(first + step * np.arange(steps)) * step_minutes / 60
    dosed_u = logged(EventKind.BASAL_DOSE)
    pump_u = np.where(dosed_u > 0, dosed_u + np.nan_to_num(pump_u), pump_u)
    oral_u = (
        _ORAL_DOSE_U
        * logged(EventKind.ORAL_DRUG, _ORAL_DOSE_MINUTES, 1)
        * step_minutes
        / _ORAL_DOSE_MINUTES
    )
    # A watch and a log may both hold the same workout.
    met_minutes = np.maximum(
        logged(EventKind.ACTIVITY, MINUTES_PER_DAY),
        (_WORKOUT_MET - 1) * logged(EventKind.EXERCISE, MINUTES_PER_DAY, 30),
    )
    scores = stated.only(EventKind.SLEEP_QUALITY)
    scored = weekly_mean(scores.times, scores.amounts / 100)
    timed = weekly_mean(*_nights(stated.only(EventKind.SLEEP)))
    return Inputs(
        logged(EventKind.CARBS, unstated=_UNCOUNTED_MEAL_G)
        + _PORTION_G * logged(EventKind.CARB_PORTIONS, unstated=_UNCOUNTED_MEAL_G / _PORTION_G),
        logged(EventKind.INSULIN) + logged(EventKind.AUTO_BOLUS) + oral_u,
        np.where(long_u > 0, long_u + np.nan_to_num(pump_u), pump_u),
        calories(met_minutes, mass_kg),
        np.nan_to_num(np.where(np.isnan(scored), timed, scored), nan=USUAL_SLEEP_QUALITY),
    )


def _nights(sleeps: Events) -> tuple[TimeArray, FloatArray]:
    """Each night's share of a full sleep, known at the noon after it."""
    # A watch reports a sleep again as it grows.
    starts, same = np.unique(sleeps.times, return_inverse=True)
    minutes = np.zeros(len(starts))
    np.maximum.at(minutes, same, sleeps.amounts)
    noon = np.timedelta64(12, "h")
    mornings, night = np.unique((starts + noon).astype("datetime64[D]"), return_inverse=True)
    return mornings + noon, (np.bincount(night, minutes) / _FULL_SLEEP_MINUTES).clip(max=1)
