"""Do decoded Sleep and Meal agree with a watch and a meal log? Cohen's kappa, on t1d_uom.

python -m benchmarks.states [development|held-out|all]
"""

import sys
from collections import defaultdict
from datetime import timedelta

import numpy as np
import pandas as pd
from sklearn.metrics import cohen_kappa_score

from benchmarks import cohort, state_labels
from glucose_core import DayGrid, ModelName, State, fit_detector
from glucose_core.detection.detector import BASELINE_DAYS
from glucose_core.detection.hmm.states import GAP
from glucose_core.record.events import Events

HOURS = np.arange(0.25, 24, 0.5)
BY_THE_CLOCK = np.select(
    [(HOURS > 23) | (HOURS < 7), np.isin(HOURS // 1, [8, 9, 13, 14, 19, 20])],
    [State.SLEEP, State.MEAL],
    State.FASTING,
)
MIN_LABELLED_DAYS = 5


def peaks_in_meal(patient, readings, dates, path):
    """For each meal of 20 g or more that rose by 40 mg/dL within two hours: is its peak in Meal?"""
    meals = cohort.meals(patient, least_g=20)
    for eaten in [] if meals is None else meals.to_numpy("datetime64[s]").tolist():
        after = readings.between(eaten, eaten + timedelta(hours=2, seconds=1))
        if len(after) > 3 and after.mg_dl.max() - after.mg_dl[0] >= 40:
            yield from state_at(after.times[after.mg_dl.argmax()], dates, path)


def state_at(moment, dates, path):
    for row in np.flatnonzero(dates == moment.astype("datetime64[D]")):
        yield path[row, (moment - dates[row]) // np.timedelta64(30, "m")] == State.MEAL


def logged_meals_in_meal(patient, model, days):
    """With the meal log as evidence: is the state Meal 45 minutes after each logged meal?"""
    if (meals := cohort.meals(patient)) is not None:
        times = meals.to_numpy("datetime64[s]")
        path = model.states(days, Events.of(times, ["carbs"] * len(times), [30] * len(times))).path
        for eaten in times:
            yield from state_at(eaten + np.timedelta64(45, "m"), days.dates, path)


rows, peaks, logged = [], defaultdict(list), []
part = sys.argv[1] if len(sys.argv) > 1 else "all"
for patient, readings in cohort.patients(part, ("t1d_uom/Glucose Data",)).items():
    days = DayGrid.from_readings(readings)
    baseline, later = days[days.usable][:BASELINE_DAYS], days[days.usable][BASELINE_DAYS:]
    if len(later) < MIN_LABELLED_DAYS:
        continue
    models = {name: fit_detector(baseline, name).model for name in ModelName}
    paths = {name: model.decode(later) for name, model in models.items()}
    logged += logged_meals_in_meal(patient, models[ModelName.PERSONAL], later)
    decoded = np.all([path != GAP for path in paths.values()], axis=0)
    truths = {
        State.SLEEP: state_labels.asleep(patient, later.dates, len(HOURS)),
        State.MEAL: state_labels.after_meal(patient, later.dates, len(HOURS)),
    }
    for name, path in (paths | {"clock": np.tile(BY_THE_CLOCK, (len(later), 1))}).items():
        peaks[str(name)] += peaks_in_meal(patient, readings, later.dates, path)
        row = {
            "decoder": str(name),
            "share of Meal": (path[decoded] == State.MEAL).mean(),
            "Meal to Sleep": ((path[:, :-1] == State.MEAL) & (path[:, 1:] == State.SLEEP))
            .any(axis=1)
            .mean(),
        }
        for state, truth in truths.items():
            known = np.isfinite(truth) & decoded
            if known.any(axis=1).sum() >= MIN_LABELLED_DAYS:
                row[f"kappa, {state.label}"] = cohen_kappa_score(
                    truth[known] == 1, path[known] == state
                )
        rows.append(row)

table = pd.DataFrame(rows).groupby("decoder", sort=False).mean()
table["peaks in Meal"] = pd.Series({name: np.mean(own) for name, own in peaks.items()})
print(table.round(3).to_string())
print(f"{len(peaks['clock'])} peaks.")
print(f"With the log, Meal follows {np.mean(logged):.1%} of {len(logged)} meals.")
