"""How often a prolonged low gets a caution: where a second sensor contradicts it, and in type 1.

Each of cgmacros's two sensors is read as the one that counts. A low is contradicted where the
other read through at least half of it, and stayed at 70 mg/dL or over.
"""

from collections import Counter
from dataclasses import replace
from datetime import date

import pandas as pd

from benchmarks import cohort
from glucose_core import ReadOptions, read_file
from glucose_core.record.cross_checks import CrossChecks
from glucose_core.record.events import Events
from glucose_core.review.findings import DoubtCause
from glucose_core.review.patient import Patient
from glucose_core.review.sensor_doubt import SensorDoubts
from tests.driver import TEST_DATA

COLUMNS = ("Libre GL", "Dexcom GL")
ANY_DAY = date(2100, 1, 1)


def prolonged_lows(patient):
    """Each with the causes of its doubts."""
    doubts = SensorDoubts(patient)
    lows = (each for each in patient.dangers if each.low and each.prolonged)
    return [(low, {doubt.cause for doubt in doubts.about(low)}) for low in lows]


def two_sensors():
    """For each low: its group, whether its person is held out, and the causes."""
    for number, path in enumerate(sorted((TEST_DATA / "data/cgmacros/cgm").glob("*.csv"))):
        table = pd.read_csv(path, usecols=["Timestamp", *COLUMNS], parse_dates=["Timestamp"])
        for chosen, other in (COLUMNS, COLUMNS[::-1]):
            (record,) = read_file(path, ReadOptions(glucose_column=chosen)).records
            both = Patient(
                "p", record.readings, record.events, ANY_DAY, cross_checks=record.cross_checks
            )
            alone = replace(both, cross_checks=CrossChecks())
            for label, patient in (("both sensors", both), ("one sensor", alone)):
                for low, causes in prolonged_lows(patient):
                    during = table["Timestamp"].between(low.start, low.end, inclusive="left")
                    if (other_mg_dl := table[other][during]).notna().mean() >= 0.5:
                        verdict = "contradicted" if other_mg_dl.min() >= 70 else "not contradicted"
                        yield f"cgmacros, {verdict}, {label}", number % 2 == 1, causes


def type_1():
    for part in ("development", "held-out"):
        for name, readings in cohort.patients(part).items():
            for _, causes in prolonged_lows(Patient(name, readings, Events.of(), ANY_DAY)):
                yield "type 1", part == "held-out", causes


def share(hits):
    return f"{sum(hits)} of {len(hits)} ({sum(hits) / max(len(hits), 1):.0%})"


def main():
    lows = [*two_sensors(), *type_1()]
    for group in sorted({group for group, _, _ in lows}):
        own = [(held_out, causes) for each, held_out, causes in lows if each == group]
        by_cause = Counter(str(cause) for _, causes in own for cause in causes)
        print(f"{group}: {share([bool(causes) for _, causes in own])}")
        print(f"  held out: {share([bool(causes) for held_out, causes in own if held_out])}")
        print(f"  the low day alone: {share([DoubtCause.LOW_DAY in causes for _, causes in own])}")
        print(f"  by cause: {dict(by_cause)}")


if __name__ == "__main__":
    main()
