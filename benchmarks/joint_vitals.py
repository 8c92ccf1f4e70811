"""The joint model against each signal alone: simulated, and glucose with pulse on t1d_uom.

Recall is at the cut that flags one in ten untouched days after the baseline.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks import cohort
from glucose_core import DateOrder, DayGrid, ReadOptions
from glucose_core.detection.vitals.model import JointModel, VitalDays, fit_joint
from glucose_core.importers import read_bytes
from glucose_core.simulation.patients import Profile, simulate
from glucose_core.simulation.vitals import simulate_vitals

SIGNALS = {"Joint": [0, 1, 2], "Glucose": [0], "Pulse": [1], "Pressure": [2]}


def only(days, kept):
    return replace(days, signals=np.where(np.isin(np.arange(3), kept), days.signals, np.nan))


def recalls(usual, changed, names):
    row = {}
    for name in names:
        own = JointModel.fit(only(usual[:30], SIGNALS[name]))
        untouched, faulty = (own.score(only(days[30:], SIGNALS[name])) for days in (usual, changed))
        row[name] = (faulty < np.quantile(untouched, 0.1)).mean()
    detector = fit_joint(usual)
    return row | {
        "Untouched flagged, asked for 5%": (
            detector.score(usual[30:]) < detector.threshold()
        ).mean()
    }


rows = []
for seed in range(20):
    readings = simulate(Profile.TYPE_1, 60, seed).readings
    grid = DayGrid.from_readings(readings)
    usual, mismatched = (
        VitalDays.of(grid, simulate_vitals(readings, seed, dates)) for dates in ((), grid.dates)
    )
    rows.append(recalls(usual, mismatched, SIGNALS))
print("Simulated: pressure falls as pulse rises, 20 patients")
print(pd.DataFrame(rows).mean().round(2).to_string())

rows = {"Pulse from 12 hours away": [], "Pulse 25 bpm higher for 4 hours": []}
for patient, readings in cohort.patients("all", ["t1d_uom/Glucose Data"]).items():
    if (path := cohort.UOM / f"Sleep Data/UoMsleep{patient[-4:]}.csv").exists():
        options = ReadOptions(date_order=DateOrder.DAY_FIRST)
        (pulse,) = read_bytes(path.read_bytes(), options, needs_readings=False).records
        days = VitalDays.of(DayGrid.from_readings(readings), pulse.events)
        days = days[days.usable & (np.isfinite(days.signals[..., 1]).mean(axis=1) > 0.7)][:60]
        if len(days) >= 42:
            swapped, raised = days.signals.copy(), days.signals.copy()
            swapped[..., 1] = np.roll(swapped[..., 1], 24, axis=1)
            for day, start in zip(
                raised, np.random.default_rng(0).integers(0, 40, len(days)), strict=True
            ):
                day[start : start + 8, 1] += 25
            for own, signals in zip(rows.values(), (swapped, raised), strict=True):
                own.append(
                    recalls(days, replace(days, signals=signals), ["Joint", "Glucose", "Pulse"])
                )
for name, own in rows.items():
    print(f"\nt1d_uom: {name}, {len(own)} patients")
    print(pd.DataFrame(own).mean().round(2).to_string())
