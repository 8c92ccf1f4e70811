"""The simulated patients that ship with GlucoDay."""

from dataclasses import replace
from datetime import timedelta

from glucose_core.events import Events
from glucose_core.simulation.diary import keep_diary
from glucose_core.simulation.faults import Fault
from glucose_core.simulation.patients import (
    FIRST_DATE,
    Profile,
    SimulatedPatient,
    at_the_end,
    simulate,
)

DEMO_NAME = "simulated-type1-demo"
PREGNANT_NAME = "simulated-type1-pregnancy"
VITALS_NAME = "simulated-type2-vitals"
CLINIC_TODAY = FIRST_DATE.item() + timedelta(days=59)


def demo_patient() -> SimulatedPatient:
    """Thirty usual days, then thirty with a fault now and then."""
    return simulate(
        Profile.TYPE_1,
        days=60,
        seed=1,
        changes={
            34: Fault.MISSED_BOLUS,
            38: "shifted",
            41: Fault.STUCK_SENSOR,
            45: Fault.SICK_DAY,
            49: Fault.NOISY_SENSOR,
            53: Fault.SUSTAINED_HIGH,
            57: Fault.NIGHT_LOW,
        },
    )


def clinic_patients() -> dict[str, SimulatedPatient]:
    """Someone for each reason to be on the patient list, and someone for none."""

    def made(
        profile: Profile, seed: int, fault: Fault | None = None, days: int = 0
    ) -> SimulatedPatient:
        return simulate(profile, 60, seed, at_the_end(fault, days, 60))

    def unworn(patient: SimulatedPatient, first_day: int, stop_day: int) -> SimulatedPatient:
        dates = patient.readings.dates
        worn = patient.readings[(dates < FIRST_DATE + first_day) | (dates >= FIRST_DATE + stop_day)]
        return replace(patient, readings=worn, unchanged=worn)

    return {
        DEMO_NAME: demo_patient(),
        "simulated-type1-low-nights": made(Profile.TYPE_1, 5, Fault.NIGHT_LOW, 4),
        "simulated-type2-running-high": made(Profile.TYPE_2, 6, Fault.SICK_DAY, 14),
        PREGNANT_NAME: made(Profile.TYPE_1, 7),
        "simulated-type2-sensor-off": unworn(made(Profile.TYPE_2, 8), 48, 55),
        "simulated-type2-lapsed": unworn(made(Profile.TYPE_2, 9), 38, 60),
        VITALS_NAME: made(Profile.TYPE_2, 11),
        "simulated-type2-steady": made(Profile.TYPE_2, 10),
    }


def sample_diary() -> Events:
    """As long as the diary in the wavelet network's paper."""
    return keep_diary(simulate(Profile.TYPE_1, 77, seed=12), seed=12)


def samples() -> dict[str, SimulatedPatient]:
    """The contents of `sample_data`, by name."""
    return {
        "simulated-healthy-night-at-7": simulate(
            Profile.HEALTHY, 40, 2, at_the_end(Fault.NIGHT_AT_7, 3, 40)
        ),
        "simulated-type1-missed-bolus": simulate(
            Profile.TYPE_1, 35, 3, at_the_end(Fault.MISSED_BOLUS, 2, 35)
        ),
        "simulated-type2-sick-days": simulate(
            Profile.TYPE_2, 35, 4, at_the_end(Fault.SICK_DAY, 2, 35)
        ),
    }
