"""Dangers, patterns and changes for 90 days of real readings, with the 90 days before them."""

from benchmarks import cohort
from benchmarks.timing import report, seconds
from glucose_core import ModelName, Unit
from glucose_core.events import Events
from glucose_core.review.patient import Patient
from glucose_core.review.review import Review
from glucose_core.review.scoring import Scoring
from glucose_core.review.sections import sections

NO_MODEL = Scoring(ModelName.PERSONAL, 0.05, None, [])


def findings(readings):
    patient = Patient("p", readings, Events.of())
    return sections(Review.of(patient, patient.latest_period(90, None), NO_MODEL), Unit.MG_DL)


records = [each for each in cohort.patients().values() if len(set(each.dates)) >= 90]
times = sorted(seconds(lambda each=each: findings(each)) for each in records)
report(
    f"Findings for 90 days, median of {len(times)} patients",
    times[len(times) // 2],
    "s",
    at_most=0.1,
)
report("The slowest of them", times[-1], "s", at_most=0.1)
