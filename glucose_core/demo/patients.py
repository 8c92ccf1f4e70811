"""The patients of the simulated clinic: someone for each kind of finding, and someone for none."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from glucose_core.record.events import EventKind, Events
from glucose_core.simulation.diary import keep_diary
from glucose_core.simulation.faults import Fault
from glucose_core.simulation.patients import (
    FIRST_DATE,
    Change,
    Profile,
    SimulatedPatient,
    at_the_end,
    simulate,
    with_glucose,
)
from glucose_core.simulation.physiology import pulse
from glucose_core.simulation.pump import on_a_pump
from glucose_core.simulation.vitals import simulate_vitals
from glucose_core.simulation.watch import simulate_watch

DEMO_NAME = "simulated-type1-demo"
PREGNANT_NAME = "simulated-type1-pregnancy"
VITALS_NAME = "simulated-type2-vitals"
NEW_TREATMENT_NAME = "simulated-type2-new-treatment"
PUMP_NAME = "simulated-type1-pump"
DAYS = 60
NEW_TREATMENT_DAY = 40

_BREAKFAST_RISE_MG_DL = 85
_UNTREATED_RATIO = 1.3


def demo_patient() -> SimulatedPatient:
    """Thirty usual days, then thirty with a fault now and then."""
    changes: dict[int, Change] = {
        34: Fault.MISSED_BOLUS,
        38: "shifted",
        41: Fault.STUCK_SENSOR,
        45: Fault.SICK_DAY,
        49: Fault.NOISY_SENSOR,
        53: Fault.SUSTAINED_HIGH,
        57: Fault.NIGHT_LOW,
    }
    return simulate(Profile.TYPE_1, DAYS, seed=1, changes=changes)


def clinic_patients(last_day: date) -> dict[str, SimulatedPatient]:
    def type_2(seed: int) -> SimulatedPatient:
        return simulate(Profile.TYPE_2, DAYS, seed)

    low_nights: dict[int, Change] = dict.fromkeys((47, 50, 52, 55, 58), Fault.NIGHT_LOW)
    sick_days = at_the_end(Fault.SICK_DAY, 14, DAYS)
    patients = {
        DEMO_NAME: _with_diary_and_watch(demo_patient()),
        "simulated-type1-low-nights": simulate(Profile.TYPE_1, DAYS, 5, low_nights),
        "simulated-type1-breakfast-rise": _with_breakfast_rise(simulate(Profile.TYPE_1, DAYS, 13)),
        "simulated-type2-running-high": simulate(Profile.TYPE_2, DAYS, 6, sick_days),
        NEW_TREATMENT_NAME: _higher_before_treatment(type_2(14)),
        PREGNANT_NAME: simulate(Profile.TYPE_1, DAYS, 7),
        "simulated-type2-sensor-off": _unworn(type_2(8), 48, 55),
        "simulated-type2-lapsed": _unworn(type_2(9), 38, DAYS),
        VITALS_NAME: _with_vitals(type_2(11)),
        "simulated-type2-steady": type_2(10),
        PUMP_NAME: on_a_pump(
            simulate(Profile.TYPE_1, DAYS, 15), seed=0, settings_change_day=45, lost_day=55
        ),
    }
    first_day = last_day - timedelta(days=DAYS - 1)
    return {name: patient.starting_on(first_day) for name, patient in patients.items()}


def _with_diary_and_watch(patient: SimulatedPatient) -> SimulatedPatient:
    watch = simulate_watch(np.unique(patient.readings.dates), seed=0)
    return replace(patient, events=Events.join([keep_diary(patient, seed=0), watch]))


def _with_vitals(patient: SimulatedPatient) -> SimulatedPatient:
    vitals = simulate_vitals(patient.readings, 0, patient.readings.dates[-1:])
    return replace(patient, events=Events.join([patient.events, vitals]))


def _with_breakfast_rise(patient: SimulatedPatient) -> SimulatedPatient:
    readings, meals = patient.readings, patient.events.only(EventKind.CARBS).times
    breakfasts = meals[meals - meals.astype("datetime64[D]") < np.timedelta64(10, "h")]
    # Only the latest breakfast counts, since the one before it has died away.
    latest = breakfasts[(breakfasts.searchsorted(readings.times, "right") - 1).clip(min=0)]
    hours_since = (readings.times - latest) / np.timedelta64(1, "h")
    rise = _BREAKFAST_RISE_MG_DL * pulse(hours_since, 1.3)
    return with_glucose(patient, readings.mg_dl + rise)


def _higher_before_treatment(patient: SimulatedPatient) -> SimulatedPatient:
    untreated = patient.readings.dates < FIRST_DATE + NEW_TREATMENT_DAY
    return with_glucose(patient, patient.readings.mg_dl * np.where(untreated, _UNTREATED_RATIO, 1))


def _unworn(patient: SimulatedPatient, first_day: int, stop_day: int) -> SimulatedPatient:
    dates = patient.readings.dates
    worn = patient.readings[(dates < FIRST_DATE + first_day) | (dates >= FIRST_DATE + stop_day)]
    return replace(patient, readings=worn, unchanged=worn)
