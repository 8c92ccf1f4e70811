"""The ten physiological features (equations 2 to 16). They follow from the logs alone."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from glucose_core.arrays import FloatArray, TimeArray
from glucose_core.levels import inputs
from glucose_core.levels.person import Group, Person
from glucose_core.record.days import MINUTES_PER_DAY

FEATURES = ("Cg1", "Cg2", "Ia", "Im", "Is", "I", "E", "S", "Gm", "G")
_WARM_UP_MINUTES = 12 * 60
_STOMACH_MINUTES, _GUT_MINUTES, _SKIN_MINUTES, _PLASMA_MINUTES = 20, 25, 55, 15
_PLASMA_ML_PER_KG, _GLUCOSE_DL_PER_KG = 142, 2.2
_RESTING_U_PER_KG_H = 0.011
# Extra secretion for each mg/dL above rest, and its ceiling, as multiples of the resting rate.
_SECRETION = {Group.NONE: (0.08, 12), Group.TYPE_1: (0, 0), Group.TYPE_2: (0.03, 5)}
# These give mg of glucose per kg and minute.
_LIVER_BRAKE, _BRAIN_UPTAKE, _MUSCLE_UPTAKE, _RENAL_CLEARANCE = 0.012, 0.1, 0.06, 0.01
_LIVER_INSULIN_UU_ML, _HALF_UPTAKE_MG_DL, _RENAL_THRESHOLD_MG_DL = 60, 100, 180
_RANGE_MG_DL = (20, 700)
_TUNING_DAYS = 21
_DIGESTION_SPEEDS, _CARB_SHARES, _SENSITIVITIES = (
    (0.5, 1, 1.6),
    (0.1, 0.2, 0.4, 0.8),
    (0.1, 0.25, 0.5, 1, 2),
)


@dataclass(frozen=True)
class Constants:
    resting_mg_dl: float = 110
    background_u_h: float = 0
    """The rate that is assumed on days when no basal or long-acting insulin is logged."""
    digestion_speed: float = 1
    carb_share: float = 0.8
    sensitivity: float = 1


def simulate(
    person: Person, dates: TimeArray, constants: Constants, step_minutes: int, lead_steps: int = 0
) -> FloatArray:
    """Simulate the features, as (dates, steps, features), from `lead_steps` before midnight."""
    every = _run(person, dates, [constants], step_minutes)
    kept = MINUTES_PER_DAY // step_minutes + lead_steps
    return np.stack([each[-kept:, 0].T for each in every], axis=-1)


def tune(person: Person, step_minutes: int) -> Constants:
    """The constants under which the model's glucose is nearest the latest sensor days."""
    dates = person.sensor_dates[-_TUNING_DAYS:]
    measured = person.measured_mg_dl(dates, step_minutes)
    background = _inputs(person, dates, step_minutes).background_u
    known = background[np.isfinite(background)]
    assumed_u_h = _RESTING_U_PER_KG_H * person.mass_kg * (person.group is Group.TYPE_1)
    start = Constants(
        float(np.nanquantile(measured, 0.4)),
        float(known.mean() * 60 / step_minutes) if len(known) else assumed_u_h,
    )
    tried = [
        replace(start, digestion_speed=speed, carb_share=share, sensitivity=sensitivity)
        for speed, share, sensitivity in itertools.product(
            _DIGESTION_SPEEDS, _CARB_SHARES, _SENSITIVITIES
        )
    ]
    modelled = _run(person, dates, tried, step_minutes)[-1][-measured.shape[1] :]
    errors = np.log(modelled / measured.T[:, None])
    best = int(np.nanvar(errors, axis=(0, 2)).argmin())
    return replace(
        tried[best], resting_mg_dl=float(start.resting_mg_dl / np.exp(np.nanmean(errors[:, best])))
    )


def _inputs(person: Person, dates: TimeArray, step_minutes: int) -> inputs.Inputs:
    """The inputs on these dates, each as (steps, 1, dates), with a warm-up before midnight."""
    first = dates.min() - (inputs.SLEEP_WINDOW_DAYS + 1)
    days = (dates - first).astype(int)
    line = inputs.lay_out(person.events, person.mass_kg, first, days.max() + 1, step_minutes)
    minutes = np.arange(-_WARM_UP_MINUTES, MINUTES_PER_DAY, step_minutes)[:, None, None]
    index = (days * MINUTES_PER_DAY + minutes) // step_minutes
    return inputs.Inputs(*(stream[index] for stream in vars(line).values()))


def _run(
    person: Person, dates: TimeArray, tried: list[Constants], step_minutes: int
) -> list[FloatArray]:
    """Run the model under each set of constants, giving features as (steps, constants, dates).

    Every day starts from rest, half a day early.
    """
    from scipy.signal import lfilter  # Imported here, since that takes half a second.

    given, mass_kg = _inputs(person, dates, step_minutes), person.mass_kg
    resting, background_u_h, _, share, sensitivity = np.array(
        [list(vars(each).values()) for each in tried]
    ).T[..., None]

    def drain(inflow: FloatArray, minutes: float) -> tuple[FloatArray, FloatArray]:
        """What a compartment holds, and what leaves it each step."""
        rate = step_minutes / minutes
        held = lfilter([1], [1, rate - 1], inflow, axis=0)
        return held, rate * held

    def digest(speed: float) -> FloatArray:
        stomach, emptied = drain(given.carbs_g, _STOMACH_MINUTES / speed)
        return np.array([stomach, *drain(emptied, _GUT_MINUTES / speed)])

    digested = {speed: digest(speed) for speed in {each.digestion_speed for each in tried}}
    stomach_g, gut_g, absorbed_g = np.concatenate(
        [digested[each.digestion_speed] for each in tried], axis=2
    )
    usual_u = background_u_h * step_minutes / 60
    # The usual background has been flowing for ever, so only departures from it start from 0.
    skin_u, injected_u = drain(
        given.insulin_u + np.nan_to_num(given.background_u - usual_u), _SKIN_MINUTES
    )
    skin_u, injected_u = skin_u + background_u_h * _SKIN_MINUTES / 60, injected_u + usual_u
    exercise = 1 + given.daily_kcal / (inputs.RESTING_KCAL_PER_KG_DAY * mass_kg)
    sleep = 1 + (given.sleep_quality - inputs.USUAL_SLEEP_QUALITY) / 2

    gain, ceiling = _SECRETION[person.group]
    pancreas_u = _RESTING_U_PER_KG_H * mass_kg * step_minutes / 60
    cleared, activity = (
        step_minutes / _PLASMA_MINUTES,
        1e6 * sensitivity / (_PLASMA_ML_PER_KG * mass_kg),
    )

    def uptake(mg_dl: FloatArray, acting: FloatArray) -> FloatArray:
        return (
            _LIVER_BRAKE * mg_dl
            + _BRAIN_UPTAKE * np.sqrt(mg_dl)
            + _MUSCLE_UPTAKE * acting * mg_dl / (mg_dl + _HALF_UPTAKE_MG_DL)
            + _RENAL_CLEARANCE * np.maximum(mg_dl - _RENAL_THRESHOLD_MG_DL, 0)
        )

    mg_dl, plasma_u = resting, (usual_u + pancreas_u * min(1, ceiling)) / cleared
    # The liver's output at rest is whatever holds glucose there.
    resting_insulin = activity * plasma_u
    resting_output = uptake(resting, resting_insulin)
    secreted, plasma, glucose = np.empty((3, *stomach_g.shape))
    for n in range(len(glucose)):
        secreted[n] = pancreas_u * np.clip(1 + gain * (mg_dl - resting), 0, ceiling)
        plasma[n] = plasma_u = (1 - cleared) * plasma_u + injected_u[n] + secreted[n]
        insulin = activity * plasma_u
        output = resting_output * np.exp(
            np.minimum((resting_insulin - insulin) / _LIVER_INSULIN_UU_ML, 1)
        )
        net_mg_kg = step_minutes * (output - uptake(mg_dl, exercise[n] * sleep[n] * insulin))
        net_mg_kg = net_mg_kg + 1000 * share * absorbed_g[n] / mass_kg
        glucose[n] = mg_dl = np.clip(mg_dl + net_mg_kg / _GLUCOSE_DL_PER_KG, *_RANGE_MG_DL)
    glucose_mg = glucose * _GLUCOSE_DL_PER_KG * mass_kg
    return [
        stomach_g,
        gut_g,
        skin_u,
        plasma,
        secreted,
        activity * plasma,
        exercise,
        sleep,
        glucose_mg,
        glucose,
    ]
