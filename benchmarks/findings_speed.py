"""Dangers, patterns and changes for 90 days of real readings, with the 90 days before them."""

from datetime import date

from benchmarks import cohort
from benchmarks.timing import report, seconds
from glucose_core import Unit
from glucose_core.detection.schedule import Schedule
from glucose_core.detection.scoring import Scoring
from glucose_core.record.events import Events
from glucose_core.review.patient import Patient
from glucose_core.review.review import Review
from glucose_core.review.sections import sections


def findings(readings):
    patient = Patient("p", readings, Events.of(), date.today())
    no_model = Scoring(patient.grid, Schedule.of(patient.grid.dates[:0]))
    return sections(Review.of(patient, patient.latest_period(90), no_model), Unit.MG_DL)


records = [each for each in cohort.patients().values() if len(set(each.dates)) >= 90]
times = sorted(seconds(lambda each=each: findings(each)) for each in records)
report(
    f"Findings for 90 days, median of {len(times)} patients",
    times[len(times) // 2],
    "s",
    at_most=0.1,
)
report("The slowest of them", times[-1], "s", at_most=0.1)
