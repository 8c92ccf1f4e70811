"""The states that are shown for a day: the rhythm's, with a meal followed through to its return.

The rhythm's Meal state is only the rise, which is all that a forecast needs. Here two more hidden
states, the peak and the start of the return, must follow it, and all three are shown as Meal.
Logged meals and measured sleep weigh in here, and never in the score.
"""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from glucose_core.arrays import BoolArray, FloatArray, TimeArray
from glucose_core.detection.hmm import inference
from glucose_core.detection.hmm.states import GAP, Decoded, State
from glucose_core.detection.personal.rhythm import Rhythm, student_density
from glucose_core.detection.personal.steps import STEP_MINUTES
from glucose_core.record.days import MARGIN_MINUTES, SLOT_MINUTES, DayGrid, without_margins
from glucose_core.record.events import EventKind, Events
from glucose_core.record.units import TARGET_RANGE_MG_DL


class _Hidden(IntEnum):
    FASTING = State.FASTING
    RISE = State.MEAL
    SLEEP = State.SLEEP
    PEAK = 3
    RETURN = 4


_SHOWN_AS = np.array([State.FASTING, State.MEAL, State.SLEEP, State.MEAL, State.MEAL])
_IS_MEAL = _SHOWN_AS == State.MEAL
# Chosen on t1d_uom. Viterbi takes one of the many ways through a meal's
# states and not their sum, which these weights make up for during waking hours.
_WEIGHTS = np.array([1, 3.3, 1, 1.8, 1.8])
_KEEPS_RISING, _RISES_AGAIN, _KEEPS_RETURNING = 0.5, 0.1, 0.1
# The mean change at the peak and in the return, in spreads of the rise.
_PEAK_DRIFT, _RETURN_DRIFT = 0.2, -0.7

# A step in which glucose fell is seldom part of the rise, however wide that state's spread.
_FALLING_RISE = 0.1

_MINUTE = np.timedelta64(60, "s")
_MEAL_LASTS_MINUTES = 60
_SMALLEST_MEAL_G, _LARGEST_LOW_TREATMENT_G = 5, 25
_RECOVERY_STEPS = 3
_CONTRADICTED, _UNLIKELY = 1e-9, 0.02


def decode(rhythm: Rhythm, days: DayGrid, events: Events | None = None) -> Decoded:
    likelihood, is_gap = _likelihood(rhythm, days)
    times = days.dates[:, None] + _step_offsets(likelihood.shape[1])
    eating = asleep = np.zeros(is_gap.shape, dtype=bool)
    if events is not None:
        eating = _after_a_logged_meal(days, times, events)
        asleep, awake = _measured_sleep(times, events)
        # A meal that is logged at bedtime needs a step of fasting before sleep can follow.
        asleep &= ~(eating | np.roll(eating, 1, axis=1) | np.roll(eating, 2, axis=1))
        likelihood[awake, _Hidden.SLEEP] *= _UNLIKELY
    recovering = _recovering(days) & ~eating
    rise = likelihood[recovering, _Hidden.RISE][:, None]
    likelihood[recovering] = np.where(
        _IS_MEAL, _CONTRADICTED, np.maximum(likelihood[recovering], rise)
    )
    likelihood[eating] *= np.where(_IS_MEAL, 1, _CONTRADICTED)
    likelihood[asleep] *= np.where(_SHOWN_AS == State.SLEEP, 1, _CONTRADICTED)

    chain = np.r_[rhythm.evening, 0, 0], _transitions(rhythm.wide_transitions), likelihood
    path = _SHOWN_AS[inference.viterbi(*chain)]
    posteriors = inference.posteriors(*chain) @ np.eye(len(State))[_SHOWN_AS]
    logged = (eating & (path == State.MEAL)) | (asleep & (path == State.SLEEP))
    path = np.where(is_gap & ~logged, GAP, path)
    return Decoded(*map(without_margins, (path, posteriors, logged)))


def _likelihood(rhythm: Rhythm, days: DayGrid) -> tuple[FloatArray, BoolArray]:
    """Each step's likelihood, as (days, steps, hidden states), and which steps are a gap."""
    change, inputs = rhythm.observe(days)
    spread = rhythm.spreads[State.MEAL]
    after_the_rise = np.tile(rhythm.coefficients[State.MEAL], (2, 1))
    after_the_rise[:, 0] = np.array([_PEAK_DRIFT, _RETURN_DRIFT]) * spread
    coefficients = np.r_[rhythm.coefficients, after_the_rise]
    spreads = np.r_[rhythm.spreads, spread, spread]
    densities = student_density((change[..., None] - inputs @ coefficients.T) / spreads, spreads)
    densities[change <= 0, _Hidden.RISE] *= _FALLING_RISE
    densities *= _WEIGHTS ** rhythm.wide_waking[:, None]
    return np.nan_to_num(densities, nan=1.0), np.isnan(change)


def _transitions(by_the_clock: FloatArray) -> FloatArray:
    """The rhythm's transitions, extended to the peak and the return.

    As in the paper, no one goes from Meal straight to Sleep.
    """
    moves = np.zeros((len(by_the_clock), len(_Hidden), len(_Hidden)))
    moves[:, : len(State), : len(State)] = by_the_clock
    moves[:, _Hidden.RISE] = 0
    moves[:, _Hidden.RISE, [_Hidden.RISE, _Hidden.PEAK]] = _KEEPS_RISING, 1 - _KEEPS_RISING
    moves[:, _Hidden.PEAK, [_Hidden.RISE, _Hidden.RETURN]] = _RISES_AGAIN, 1 - _RISES_AGAIN
    moves[:, _Hidden.RETURN, [_Hidden.RISE, _Hidden.RETURN]] = _RISES_AGAIN, _KEEPS_RETURNING
    moves[:, _Hidden.RETURN, _Hidden.FASTING] = 1 - _RISES_AGAIN - _KEEPS_RETURNING
    return moves / moves.sum(axis=2, keepdims=True)


def _recovering(days: DayGrid) -> BoolArray:
    """The steps of a rise that began below range, for up to 90 minutes."""
    steps = days.wide_mg_dl.reshape(len(days), -1, STEP_MINUTES // SLOT_MINUTES)
    rising = steps[..., -1] > steps[..., 0]
    recovering = rising & (steps < TARGET_RANGE_MG_DL[0]).any(axis=2)
    may_go_on = rising & (steps[..., 0] <= TARGET_RANGE_MG_DL[1])
    for _ in range(_RECOVERY_STEPS - 1):
        recovering[:, 1:] |= recovering[:, :-1] & may_go_on[:, 1:]
    return recovering


def _step_offsets(steps: int) -> NDArray[np.timedelta64]:
    return (np.arange(steps) * STEP_MINUTES - MARGIN_MINUTES) * _MINUTE


def _after_a_logged_meal(days: DayGrid, times: TimeArray, events: Events) -> BoolArray:
    """The steps that lie mostly in the hour after a meal. Treating a low is not a meal."""
    grams, portions = events.only(EventKind.CARBS), events.only(EventKind.CARB_PORTIONS)
    grams = grams[~(grams.amounts < _SMALLEST_MEAL_G)]
    rows, slots = np.nonzero(days.wide_mg_dl < TARGET_RANGE_MG_DL[0])
    lows = np.sort(times[rows, 0] + slots * SLOT_MINUTES * _MINUTE)
    during_a_low = _any_between(lows, grams.times - 20 * _MINUTE, grams.times + 10 * _MINUTE)
    treatment = during_a_low & (grams.amounts <= _LARGEST_LOW_TREATMENT_G)
    meals = np.sort(np.r_[grams.times[~treatment], portions.times[portions.amounts != 0]])
    middles = times + STEP_MINUTES // 2 * _MINUTE
    return _any_between(meals, middles - _MEAL_LASTS_MINUTES * _MINUTE, middles)


def _measured_sleep(times: TimeArray, events: Events) -> tuple[BoolArray, BoolArray]:
    """The steps spent asleep, and those known to be awake: the hours before a measured sleep,
    and from an hour after it, since time awake in the night is not in its length."""
    sleeps = events.only(EventKind.SLEEP)
    sleeps = sleeps[sleeps.amounts > 0]
    starts = sleeps.times
    ends = np.sort(starts + sleeps.amounts.astype(int) * _MINUTE)
    middles, hour = times + STEP_MINUTES // 2 * _MINUTE, 60 * _MINUTE
    asleep = starts.searchsorted(middles, "right") > ends.searchsorted(middles, "right")
    near = _any_between(starts, middles, middles + 6 * hour)
    near |= _any_between(ends, middles - 6 * hour, middles - hour)
    return asleep, near & ~asleep


def _any_between(moments: TimeArray, firsts: TimeArray, lasts: TimeArray) -> BoolArray:
    return moments.searchsorted(lasts, "right") > moments.searchsorted(firsts)
