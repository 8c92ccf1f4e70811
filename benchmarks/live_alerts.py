"""Real patients replayed through the monitor's rules, beside the fixed limits alone."""

from collections import defaultdict
from datetime import timedelta

import numpy as np
import pandas as pd

from benchmarks import cohort
from benchmarks.detection import BASELINE_DAYS, FAMILIES, MAX_TEST_DAYS, MIN_TEST_DAYS
from glucose_core import DayGrid, Readings, fit_detector
from glucose_core.alert_kinds import AlertKind
from glucose_core.monitor.replay import replay
from glucose_core.simulation.faults import add_fault

GRACE_HOURS = 1
quiet, faulty = [], []
for seed, record in enumerate(cohort.patients("held-out").values()):
    days = DayGrid.from_readings(record)
    days = days[days.coverage > 0.9]
    if len(days) < BASELINE_DAYS + MIN_TEST_DAYS:
        continue
    detector, rng = fit_detector(days[:BASELINE_DAYS]), np.random.default_rng(seed)
    threshold, last_held = detector.threshold(), defaultdict(dict)
    for date in days.dates[BASELINE_DAYS:][:MAX_TEST_DAYS]:
        changed = {
            kind: add_fault(record.on(date), recipe, rng)
            for kind, recipe in FAMILIES["Six faults"].items()
        }
        for watch, model in (("With the model", detector.model), ("Limits alone", None)):
            for kind, (day, span) in changed.items():
                both = Readings.join([record.on(date - 1), day])
                alerts = replay(both, date, model, threshold, dict(last_held[watch])).alerts
                hours = [
                    (each.until - date.astype("datetime64[s]").item()) / timedelta(hours=1)
                    for each in alerts
                ]
                during = [
                    hour - span.start
                    for hour in hours
                    if span.start <= hour <= span.end + GRACE_HOURS
                ]
                faulty.append((watch, kind, bool(during), 60 * during[0] if during else np.nan))
            kinds = [
                each.kind
                for each in replay(record, date, model, threshold, last_held[watch]).alerts
            ]
            quiet.append(
                (
                    watch,
                    seed,
                    kinds.count(AlertKind.UNUSUAL),
                    len(kinds) - kinds.count(AlertKind.UNUSUAL),
                    AlertKind.UNUSUAL in kinds,
                )
            )

per_day = (
    pd.DataFrame(quiet, columns=["watch", "patient", "unusual", "limit", "any"])
    .groupby(["watch", "patient"])
    .mean()
)
print(f"{len(per_day) // 2} held-out patients. On untouched days, alerts per patient-week:")
print((7 * per_day[["unusual", "limit"]].groupby("watch").mean()).round(2))
share = per_day.loc["With the model", "any"].mean()
print(f"Days with an unusual-pattern alert, asked for 5%: {share:.1%}")
found = pd.DataFrame(faulty, columns=["watch", "kind", "recall", "delay_minutes"])
print(
    found.groupby(["kind", "watch"], sort=False)
    .agg({"recall": "mean", "delay_minutes": "median"})
    .unstack()
    .round(2)
)
