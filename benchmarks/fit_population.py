"""Write the personal model's population norms, from the development patients alone."""

import json

import numpy as np

from benchmarks import cohort
from glucose_core import DayGrid
from glucose_core.detection.detector import BASELINE_DAYS
from glucose_core.detection.personal import population, texture
from glucose_core.detection.personal.model import PersonalModel

MIN_LATER_DAYS = 12
MAX_PERIODS = 3

fits = []
for readings in cohort.patients("development").values():
    days = DayGrid.from_readings(readings)
    days = days[days.usable]
    for start in range(0, len(days) - BASELINE_DAYS - MIN_LATER_DAYS + 1, BASELINE_DAYS)[
        :MAX_PERIODS
    ]:
        period = days[start : start + 2 * BASELINE_DAYS]
        fits.append((PersonalModel.fit(period[:BASELINE_DAYS]), period[BASELINE_DAYS:]))

own_spreads = [
    model.usual_peaks(int(np.median(texture.spacing(model.baseline)))).spread for model, _ in fits
]
spread = np.nanmedian(own_spreads, axis=0)
scores = np.vstack([model.standard_scores(later, spread) for model, later in fits])
tails = np.nanquantile(scores, 1 - np.array(population.TAIL_SHARES), axis=0)
lines = [
    f" {json.dumps(population.key(scan.name, hours))}: {json.dumps(numbers.round(3).tolist())}"
    for (scan, hours), numbers in zip(fits[0][0].looks, np.vstack([spread, tails]).T, strict=True)
]
population.FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n")
print(f"{len(lines)} norms, from {len(fits)} baselines and the {len(scores)} days after them")
