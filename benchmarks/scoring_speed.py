"""Scoring 90 days, each week by its own model, on one core and against the second release."""

import json
import os
import subprocess
import sys

import numpy as np

from benchmarks import earlier_release
from benchmarks.timing import report
from tests.driver import ROOT

JOB = """
import json, time
from glucose_core import DayGrid
from glucose_core.detection.schedule import Schedule
from glucose_core.detection.scoring import Scoring
from glucose_core.simulation.patients import Profile, simulate

days, seconds = DayGrid.from_readings(simulate(Profile.TYPE_1, 90, 0).readings), []
for _ in range(9):
    start = time.process_time()
    scores = Scoring(days, Schedule(days.dates[days.usable])).scores(days.dates.tolist())
    seconds.append(time.process_time() - start)
print(json.dumps([sorted(seconds)[4], scores.tolist()]))
"""


def run(code):
    settings = os.environ | {"PYTHONPATH": str(code), "OMP_NUM_THREADS": "1"}
    return json.loads(subprocess.check_output([sys.executable, "-c", JOB], cwd=code, env=settings))


with earlier_release.checkout(earlier_release.SECOND_RELEASE) as release:
    (old_seconds, old_scores), (seconds, scores) = run(release), run(ROOT)
report("Scoring 90 days", seconds, "s")
report("Times as fast as the release", old_seconds / seconds, at_least=4)
report("Largest difference", np.abs(np.subtract(scores, old_scores)).max(), at_most=1e-6)
