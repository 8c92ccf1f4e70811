"""Fitting a new patient's layer, and the whole evaluation. Arguments go to `levels evaluate`."""

import resource
import subprocess
import sys

from benchmarks.timing import report, seconds_once
from glucose_core import DayGrid
from glucose_core.levels.network import Network
from glucose_core.levels.person import Group, Person
from glucose_core.levels.personal import LevelModel
from glucose_core.simulation.patients import Profile, simulate
from tests.driver import GLUCODAY, TEST_DATA

patient = simulate(Profile.TYPE_1, 90, seed=0)
person = Person(Group.TYPE_1, 70, DayGrid.from_readings(patient.readings), patient.events)
taken = seconds_once(lambda: LevelModel.fit(Network.built_in(), person, person.sensor_dates[-1]))
report("A new patient of 90 days, loading JAX included", taken, "s", at_most=5)

if not (TEST_DATA / "data").is_dir():
    raise SystemExit("Skipped: no public data. Set GLUCODAY_TEST_DATA.")
command = [GLUCODAY, "levels", "evaluate", TEST_DATA / "data", *sys.argv[1:]]
report(
    "The evaluation", seconds_once(lambda: subprocess.run(command, check=True)), "s", at_most=600
)
report("Its memory", resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e6, "GB", at_most=4)
