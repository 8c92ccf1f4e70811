"""The simulated patients that ship with GlucoDay."""

from glucose_core.simulation.faults import Fault
from glucose_core.simulation.patients import Profile, SimulatedPatient, at_the_end, simulate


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
