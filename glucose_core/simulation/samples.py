"""The simulated patients whose files ship with GlucoDay."""

from glucose_core.record.events import Events
from glucose_core.simulation.diary import keep_diary
from glucose_core.simulation.faults import Fault
from glucose_core.simulation.patients import (
    Profile,
    SimulatedPatient,
    at_the_end,
    simulate,
)


def sample_diary() -> Events:
    """A simulated diary, as long as the one in the wavelet network's paper."""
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
