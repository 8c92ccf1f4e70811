import numpy as np

from glucose_core import DayGrid
from glucose_core.levels.person import Group, Person
from glucose_core.record.events import Events
from glucose_core.simulation.patients import Profile, simulate

DAY = np.datetime64("2025-03-10")


def simulated(seed=0, days=12, group=Group.TYPE_1):
    patient = simulate(Profile(group.value), days, seed)
    return Person(group, 70, DayGrid.from_readings(patient.readings), patient.events)


def logged(*entries):
    """Each is (hours from the start of DAY, kind, amount)."""
    times = [DAY + np.timedelta64(round(3600 * hour), "s") for hour, _, _ in entries]
    return Events.of(times, [entry[1] for entry in entries], [entry[2] for entry in entries])
