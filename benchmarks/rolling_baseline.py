"""False alarms over long real records, asked for 5%: a rolling baseline against the first 30 days.

It also asks how often a patient's real rate lies inside the interval that the app states.
"""

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks import cohort
from benchmarks.timing import report, seconds
from glucose_core import DayGrid, default_baseline, fit_detector
from glucose_core.detection.detector import BASELINE_DAYS
from glucose_core.detection.schedule import Schedule
from glucose_core.detection.scoring import Scoring
from glucose_core.simulation.patients import Profile, simulate

MIN_LATER_DAYS = 45


def rolling(days):
    return Scoring(days, Schedule(days.dates[days.usable]))


rows, inside = [], []
for patient, readings in cohort.patients().items():
    days = DayGrid.from_readings(readings)
    later = days[days.usable][BASELINE_DAYS:]
    if len(later) < MIN_LATER_DAYS:
        continue
    fixed = fit_detector(default_baseline(days))
    by_fixed = fixed.score(later) < fixed.threshold()
    by_rolling = [day.flagged for day in rolling(days).flags(later.dates.tolist())]
    rows += zip(
        [patient] * len(later), np.arange(len(later)) // 30 + 1, by_fixed, by_rolling, strict=True
    )
    low, high = fixed.calibrate().likely_rates
    for flags in (by_fixed, by_rolling):
        # A count is compatible with the interval unless it is too far out for its nearer end.
        count, tried = int(np.sum(flags)), len(flags)
        possible = (
            stats.binom.cdf(count, tried, low) > 0.05
            and stats.binom.sf(count - 1, tried, high) > 0.05
        )
        inside.append((low <= count / tried <= high, possible))

table = pd.DataFrame(rows, columns=["patient", "month", "first 30 days", "rolling"])
by_patient = table.drop(columns="month").groupby("patient").mean()
print(table.drop(columns="patient").groupby("month").mean().round(3).to_string())
print(by_patient.agg(["count", "mean", "min", "max"]).round(3).to_string())
for name, own in zip(by_patient.columns, (inside[::2], inside[1::2]), strict=True):
    seen, possible = np.mean(own, axis=0)
    print(
        f"{name}: inside the 90% interval for {seen:.0%} of patients; compatible with it, "
        f"{possible:.0%}"
    )

year = DayGrid.from_readings(simulate(Profile.TYPE_1, 365, 0).readings)
job = seconds(lambda: rolling(year).assess(year.dates.tolist()), repeats=3)
report("Scoring and explaining a year", job, "s", at_most=2)
