"""Do decoded Sleep and Meal agree with a watch and a meal log? Cohen's kappa, on t1d_uom.

python -m benchmarks.states [development|held-out|all]
"""

import sys

import numpy as np
import pandas as pd
from sklearn.metrics import cohen_kappa_score

from benchmarks import cohort, state_labels
from glucose_core import DayGrid, ModelName, State, fit_detector
from glucose_core.detection.detector import BASELINE_DAYS
from glucose_core.detection.hmm.states import GAP

HOURS = np.arange(0.25, 24, 0.5)
BY_THE_CLOCK = np.select(
    [(HOURS > 23) | (HOURS < 7), np.isin(HOURS // 1, [8, 9, 13, 14, 19, 20])],
    [State.SLEEP, State.MEAL],
    State.FASTING,
)
MIN_LABELLED_DAYS = 5

rows = []
part = sys.argv[1] if len(sys.argv) > 1 else "held-out"
for patient, readings in cohort.patients(part, ["t1d_uom/Glucose Data"]).items():
    days = DayGrid.from_readings(readings)
    baseline, later = days[days.usable][:BASELINE_DAYS], days[days.usable][BASELINE_DAYS:]
    if len(later) < MIN_LABELLED_DAYS:
        continue
    paths = {name: fit_detector(baseline, name).model.decode(later) for name in ModelName}
    decoded = np.all([path != GAP for path in paths.values()], axis=0)
    truths = {
        State.SLEEP: state_labels.asleep(patient, later.dates, len(HOURS)),
        State.MEAL: state_labels.after_meal(patient, later.dates, len(HOURS)),
    }
    for name, path in (paths | {"clock": np.tile(BY_THE_CLOCK, (len(later), 1))}).items():
        afternoon = path[:, (HOURS > 13) & (HOURS < 19)]
        row = {"decoder": str(name), "afternoon called Sleep": (afternoon == State.SLEEP).mean()}
        for state, truth in truths.items():
            known = np.isfinite(truth) & decoded
            if known.any(axis=1).sum() >= MIN_LABELLED_DAYS:
                row[state.label] = cohen_kappa_score(truth[known] == 1, path[known] == state)
        rows.append(row)

print(pd.DataFrame(rows).groupby("decoder", sort=False).agg(["mean", "count"]).round(3).to_string())
