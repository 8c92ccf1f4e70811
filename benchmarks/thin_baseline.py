"""The share of later days that are flagged, by the length of the baseline."""

import numpy as np

from benchmarks import cohort
from glucose_core import DayGrid, ReadOptions, fit_detector, read_file
from tests.driver import TEST_DATA

RATE, LATER_DAYS, STARTS = 0.08, 14, range(0, 48, 12)


def usable(readings):
    days = DayGrid.from_readings(readings)
    return days[days.usable]


def dexcom_records():
    options = ReadOptions(time_column="Timestamp", glucose_column="Dexcom GL")
    for path in sorted((TEST_DATA / "data/cgmacros/cgm").glob("*.csv")):
        yield usable(read_file(path, options).records[0].readings)


def flagged(days, baseline_days):
    """The shares flagged of the days after the baseline, and of the baseline's own."""
    detector = fit_detector(days[:baseline_days])
    scores = detector.score(days[baseline_days : baseline_days + LATER_DAYS])
    return [np.mean(each < detector.threshold(RATE)) for each in (scores, detector.held_out_scores)]


groups = {
    part: [usable(each)[start:] for each in cohort.patients(part).values() for start in STARTS]
    for part in ("development", "held-out")
}
groups["cgmacros"] = list(dexcom_records())
print(f"Asked for {RATE:.0%}. Later days flagged (the baseline's own days flagged; baselines)")
for name, records in groups.items():
    for length in (5, 7, 10):
        if shares := [flagged(days, length) for days in records if len(days) > length]:
            later, own = np.mean(shares, axis=0)
            print(f"{name:<12}{length:>3} days {later:>6.1%} ({own:.1%}; {len(shares)})")
