"""Detectors on real patients' own days, with faults added. docs/detection.md gives the method.

python -m benchmarks.detection [--patients development|held-out|all] [--ablate]
"""

import argparse
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from benchmarks import cohort, other_faults
from glucose_core import DayGrid, Detector, ModelName, assess, fit_detector
from glucose_core.detection.envelope import Envelope
from glucose_core.detection.findings import Anomaly
from glucose_core.detection.personal.model import SCORE_PRIOR, PersonalModel
from glucose_core.detection.personal.scans import SCANS
from glucose_core.experiments.trial import NORMAL, SHIFTED, Trial, build_trial
from glucose_core.record.readings import Readings
from glucose_core.simulation.faults import RECIPES, Fault

ASKED_RATE = 0.08
BASELINE_DAYS, MIN_TEST_DAYS, MAX_TEST_DAYS = 30, 12, 30
FAMILIES = {
    "Six faults": {f.label: recipe for f, recipe in RECIPES.items() if f is not Fault.NIGHT_AT_7},
    "Development kinds": other_faults.USED_IN_DEVELOPMENT,
    "Kept-back kinds": other_faults.KEPT_BACK,
}
SENSOR_FAULTS = {
    "Stuck sensor",
    "Noisy sensor",
    "Calibration jump",
    "Compression dip",
    "Damped day",
    "Trembling stuck",
    "Straight line",
    "Spikes",
    "Fading sensor",
    "Climbing sensor",
    "Stepping sensor",
}
FAULTS = {kind: recipe for family in FAMILIES.values() for kind, recipe in family.items()}
FROM_THE_HMM = (Anomaly.RISE, Anomaly.FALL, Anomaly.SWINGS, Anomaly.CALM)


@dataclass
class Case:
    baseline: DayGrid
    spoiled_baseline: DayGrid
    """Four of its days hold a fault."""
    trial: Trial


class TimeInRange:
    def __init__(self, baseline):
        pass

    def score(self, days):
        return ((days.mg_dl >= 70) & (days.mg_dl <= 180)).mean(axis=1) / days.coverage


def cases(part):
    for seed, record in enumerate(cohort.patients(part).values()):
        days = DayGrid.from_readings(record)
        days = days[days.coverage > 0.9]
        if len(days) < BASELINE_DAYS + MIN_TEST_DAYS:
            continue
        known, later = days.dates[:BASELINE_DAYS], days.dates[BASELINE_DAYS:][:MAX_TEST_DAYS]
        faulty = list(build_trial(record, known, FAMILIES["Six faults"], seed).sets.values())[2:]
        spoiled = [
            (faulty[(seed + n) % 6].readings if n % 7 == 3 else record).on(date)
            for n, date in enumerate(known)
        ]
        trial = build_trial(record, later, FAULTS, seed)
        yield Case(days[:BASELINE_DAYS], DayGrid.from_readings(Readings.join(spoiled)), trial)


def personal(scans=SCANS, prior=SCORE_PRIOR):
    return lambda case: Detector.cross_fit(
        case.baseline, partial(PersonalModel.fit, scans=scans), prior
    )


DETECTORS = {
    "Personal": personal(),
    "Classic": lambda case: fit_detector(case.baseline, ModelName.CLASSIC),
    "Envelope": lambda case: Detector.cross_fit(case.baseline, Envelope.fit),
    "In range": lambda case: Detector.cross_fit(case.baseline, TimeInRange),
}
ABLATIONS = {
    "Whole": personal(),
    **{f"No {gone.name} scan": personal(tuple(s for s in SCANS if s != gone)) for gone in SCANS},
    "No scan of the HMM": personal(tuple(s for s in SCANS if s.pattern not in FROM_THE_HMM)),
    "Longest windows only": personal(
        tuple(replace(s, window_hours=s.window_hours[-1:]) for s in SCANS)
    ),
    "No threshold prior": personal(prior=None),
    "10 baseline days": lambda case: fit_detector(case.baseline[-10:]),
    "4 bad baseline days": lambda case: fit_detector(case.spoiled_baseline),
    "4 bad, no threshold prior": lambda case: Detector.cross_fit(
        case.spoiled_baseline, PersonalModel.fit
    ),
}


def measure(fit, case):
    """Recall is at the cut that flags about one in ten of this patient's untouched days."""
    detector = fit(case)
    scores, threshold = case.trial.score(detector), detector.threshold(ASKED_RATE)
    cut = np.quantile(scores.by_kind[NORMAL], ASKED_RATE)
    recall = pd.Series({kind: (own < cut).mean() for kind, own in scores.by_fault.items()})
    six = np.concatenate([scores.by_kind[kind] for kind in FAMILIES["Six faults"]])
    return (
        {f"{kind} flagged": (scores.by_kind[kind] < threshold).mean() for kind in (NORMAL, SHIFTED)}
        | {"Six faults flagged": (six < threshold).mean()}
        | {family: recall[list(kinds)].mean() for family, kinds in FAMILIES.items()}
        | {
            f"{family}: {cause}": recall[
                [k for k in kinds if (k in SENSOR_FAULTS) == of_sensor]
            ].mean()
            for family, kinds in FAMILIES.items()
            for cause, of_sensor in (("glucose events", False), ("sensor faults", True))
        }
        | recall.to_dict()
    )


def explanations(case):
    """A row for each flagged day with a fault."""
    detector = fit_detector(case.baseline)
    for kind in FAULTS:
        each = case.trial.sets[kind]
        for day, true in zip(
            assess(detector, each.days, detector.threshold(ASKED_RATE)),
            each.fault_hours,
            strict=True,
        ):
            if day.flagged:
                spans = np.array([(f.start_minute, f.end_minute) for f in day.findings]) / 60
                inside = np.diff(spans.clip(true.start, true.end)).sum()
                yield {
                    "family": next(name for name, kinds in FAMILIES.items() if kind in kinds),
                    "kind": kind,
                    "overlaps the fault": inside > 0,
                    "shading inside it": inside / np.diff(spans).sum(),
                    "blames the sensor": day.findings[0].pattern.is_sensor_fault,
                }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patients", choices=cohort.PARTS, default="held-out")
    parser.add_argument("--ablate", action="store_true")
    arguments = parser.parse_args()
    chosen = list(cases(arguments.patients))
    table = pd.DataFrame(
        {
            name: pd.DataFrame(measure(fit, case) for case in chosen).mean()
            for name, fit in (ABLATIONS if arguments.ablate else DETECTORS).items()
        }
    )
    print(f"{len(chosen)} patients ({arguments.patients}), asked for {ASKED_RATE:.0%} false alarms")
    if arguments.ablate:
        lost = table.loc[list(FAULTS)].sub(table["Whole"][list(FAULTS)], axis=0)
        summary = table.drop(list(FAULTS)).T.assign(worst=lost.idxmin(), change=lost.min())
        print(summary.round(3).to_string())
    else:
        print(table.round(3).to_string())
        flagged = pd.DataFrame(row for case in chosen for row in explanations(case))
        six = flagged[flagged["family"] == "Six faults"]
        for rows, by in ((flagged, "family"), (six, "kind")):
            print(rows.groupby(by, sort=False).mean(numeric_only=True).round(2).to_string())
