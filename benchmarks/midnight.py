"""Is the same low flagged as often across midnight as either side of it? Held-out patients."""

from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks import cohort
from glucose_core import DayGrid, fit_detector
from glucose_core.detection.detector import BASELINE_DAYS
from glucose_core.simulation.faults import Hours

MIDDLE_HOURS = {"22:30": 22.5, "00:00": 24, "01:30": 25.5}
LOW_MG_DL, LOW_HOURS, EASE_HOURS, MAX_NIGHTS = 50, 2.5, 0.5, 20

rows = []
for patient, record in cohort.patients("held-out").items():
    days = DayGrid.from_readings(record)
    days = days[days.coverage > 0.9]
    later = days.dates[BASELINE_DAYS:]
    if not len(nights := later[np.isin(later + 1, later)][:MAX_NIGHTS]):
        continue
    detector = fit_detector(days[:BASELINE_DAYS])
    threshold = detector.threshold()
    for date in nights:
        around = record[(record.dates >= date - 1) & (record.dates <= date + 2)]
        hours = (around.times - date) / np.timedelta64(1, "h")
        for name, middle in MIDDLE_HOURS.items():
            weight = Hours(middle - LOW_HOURS / 2, middle + LOW_HOURS / 2).weight(hours, EASE_HOURS)
            lowered = replace(around, mg_dl=around.mg_dl * (1 - weight) + LOW_MG_DL * weight)
            flags = (
                detector.score(DayGrid.from_readings(lowered).between(date, date + 1)) < threshold
            )
            rows.append((name, patient, flags.any(), flags.all()))

table = pd.DataFrame(rows, columns=["low centred on", "patient", "flagged", "on both days"])
by_patient = table.groupby(["low centred on", "patient"], sort=False).mean()
print(by_patient.groupby("low centred on", sort=False).mean().round(2).to_string())
