"""Walking forward on the AIM-94 diaries, and on diaries derived from t1d_uom's injection users."""

import subprocess

import numpy as np
import pandas as pd

from benchmarks import cohort
from benchmarks.timing import report, seconds
from glucose_core import GlucoDayError, Unit
from glucose_core.forecast.cases import build_cases
from glucose_core.forecast.networks import ForecastSettings
from glucose_core.forecast.tables import clarke_shares
from glucose_core.forecast.walk import MEAN, SHOWN, walk_forward
from glucose_core.importers import read_bytes
from glucose_core.record.events import POINT_HOURS, EventKind, Events
from tests.driver import GLUCODAY, TEST_DATA

LONG_DAYS = 77
INJECTING = ("2302", "2305", "2306", "2313", "2314", "2401", "2403", "2405")


def derived_diary(patient, readings):
    """The sensor's last value before each point stands in for a finger-stick. Exercise and stress
    are the watch's scores over the hours before, put on the 1 to 5 scale."""
    dates, parts = np.unique(readings.dates), []

    def log(kind, path, time, value):
        if (table := cohort.table(cohort.UOM / path)) is not None:
            rows = pd.Series(
                pd.to_numeric(table[value], errors="coerce").to_numpy(), cohort.times(table[time])
            )
            rows = rows[rows.index.notna() & (rows > 0)].sort_index()
            if kind in (EventKind.EXERTION, EventKind.STRESS):
                hourly = rows.resample("2h", label="right").mean().dropna()
                rows = (
                    (hourly if kind is EventKind.EXERTION else 1 + hourly / 25).clip(1, 5).round()
                )
            parts.append(Events.of(rows.index, [kind.value] * len(rows), rows))

    for kind, hour in POINT_HOURS.items():
        times = dates + np.timedelta64(int(3600 * hour), "s")
        last = readings.times.searchsorted(times, "right") - 1
        worn = (last >= 0) & (times - readings.times[last] <= np.timedelta64(20, "m"))
        parts.append(Events.of(times[worn], [kind.value] * worn.sum(), readings.mg_dl[last[worn]]))
    log(
        EventKind.INSULIN,
        f"Insulin Data/Bolus Data/UoMBolus{patient}.csv",
        "bolus_ts",
        "bolus_dose",
    )
    log(
        EventKind.LONG_INSULIN,
        f"Insulin Data/Basal Data/UoMBasal{patient}.csv",
        "basal_ts",
        "basal_dose",
    )
    log(EventKind.CARBS, f"Nutrition Data/UoMNutrition{patient}.csv", "meal_ts", "carbs_g")
    log(EventKind.EXERTION, f"Activity Data/UoMActivity{patient}.csv", "activity_ts", "met")
    log(EventKind.STRESS, f"Sleep Data/UoMsleep{patient}.csv", "sleep_ts", "stress_level_value")
    return Events.join(parts)


def summarise(title, diaries):
    rows = []
    for events in diaries:
        try:
            made = walk_forward(build_cases(events), ForecastSettings())
        except GlucoDayError:
            continue
        zones = clarke_shares(made.actual_mg_dl, made.mg_dl[:-1])
        rows.append(
            {name: Unit.MMOL_L.from_mg_dl(error) for name, error in made.rmse_mg_dl.items()}
            | {
                "Ratio to the mean": made.rmse_mg_dl[SHOWN] / made.rmse_mg_dl[MEAN],
                "Coverage": made.coverage,
            }
            | {
                "Clarke A": zones["A"],
                "Clarke A or B": zones["A"] + zones["B"],
                "Beats the mean": made.beats_the_mean,
            }
        )
    return pd.DataFrame(rows).mean().rename(f"{title} ({len(rows)})")


paths = sorted((TEST_DATA / "data/uci_aim94").glob("data-*"))
if not paths:
    raise SystemExit("Skipped: no AIM-94 diaries. Set GLUCODAY_TEST_DATA.")
aim = {
    path: read_bytes(path.read_bytes(), needs_readings=False).records[0].events for path in paths
}
days = {path: len(np.unique(events.times.astype("datetime64[D]"))) for path, events in aim.items()}
uom = cohort.patients("all", ["t1d_uom/Glucose Data"])
columns = [
    summarise("AIM-94 long", [aim[path] for path in paths if days[path] >= LONG_DAYS]),
    summarise("AIM-94 short", [aim[path] for path in paths if days[path] < LONG_DAYS]),
    summarise("Derived", [derived_diary(each, uom[f"UoMGlucose{each}"]) for each in INJECTING]),
]
print("RMSE in mmol/L, as the mean over diaries")
print(pd.concat(columns, axis=1).round(3).to_string())
command = [GLUCODAY, "forecast", max(paths, key=days.get), "--evaluate", "--json"]
taken = seconds(lambda: subprocess.run(command, capture_output=True, check=True), 3)
report("The whole command, on the longest diary", taken, "s", at_most=3)
