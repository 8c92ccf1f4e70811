"""Are days with a real, recorded upset flagged more often than other days?

Sensor disagreement comes from cgmacros, whose people wore two sensors at once. Alcohol, exercise
and meals without a bolus come from the logs of t1d_uom; which entries are alcohol is
model-labelled, by the words below.
"""

import numpy as np
import pandas as pd

from benchmarks import cohort
from glucose_core import DayGrid, Detector, Readings, assess
from glucose_core.arrays import runs
from glucose_core.detection.personal.model import SCORE_PRIOR, PersonalModel
from glucose_core.detection.schedule import Schedule
from glucose_core.detection.scoring import Scoring
from tests.driver import TEST_DATA

ALCOHOL = r"wine|beer|cider|lager|\bgin\b|vodka|whisk|\brum\b|prosecco|cocktail"
DISAGREEMENT, DISAGREEMENT_MINUTES = 0.3, 60
EXERCISE_MET, EXERCISE_MINUTES, MEAL_G = 6, 20, 40
MIN_SENSOR_DAYS = 7


def two_sensors():
    """A row for each day of each sensor. The recordings are about ten days long, so each day is
    scored by a model of all that person's other days."""
    for path in sorted((TEST_DATA / "data/cgmacros/cgm").glob("*.csv")):
        table = pd.read_csv(
            path, usecols=["Timestamp", "Libre GL", "Dexcom GL"], parse_dates=["Timestamp"]
        )
        ratio = np.log(table["Libre GL"] / table["Dexcom GL"])
        # The two differ by a steady amount in most people, which is no event.
        apart = ((ratio - ratio.median()).abs() > np.log1p(DISAGREEMENT)).to_numpy()
        middles = [(a + b) // 2 for a, b in runs(apart) if b - a >= DISAGREEMENT_MINUTES]
        disagreeing = set(table["Timestamp"].iloc[middles].dt.date)
        compared = set(table["Timestamp"][ratio.notna()].dt.date)
        judged = {}
        for column, every in (("Libre GL", 15), ("Dexcom GL", 5)):
            days = DayGrid.from_readings(
                Readings.of(table["Timestamp"][::every], table[column][::every])
            )
            days = days[days.usable]
            if len(days) < MIN_SENSOR_DAYS:
                continue
            folds = tuple(
                (days[[n]], PersonalModel.fit(days[np.arange(len(days)) != n]))
                for n in range(len(days))
            )
            detector = Detector(days, folds[0][1], folds, SCORE_PRIOR)
            for day in assess(detector, days, detector.threshold()):
                judged.setdefault(day.date, []).append(day)
        for date in compared.intersection(judged):
            causes = [cause for day in judged[date] for cause in day.findings]
            blamed = any(cause.pattern.is_sensor_fault for cause in causes)
            yield date in disagreeing, bool(causes), blamed


def logged_days(patient):
    """For each kind of event, the days that have it and the days on which it could be logged."""
    number, found = patient[-4:], {}
    meals = cohort.table(cohort.UOM / f"Nutrition Data/UoMNutrition{number}.csv")
    boluses = cohort.table(cohort.UOM / f"Insulin Data/Bolus Data/UoMBolus{number}.csv")
    activity = cohort.table(cohort.UOM / f"Activity Data/UoMActivity{number}.csv")
    if meals is not None:
        eaten = cohort.times(meals["meal_ts"])
        drinks = meals["meal_tag"].astype(str).str.contains(ALCOHOL, case=False)
        found["alcohol, that day"] = set(eaten[drinks].dt.date), set(eaten.dt.date)
        next_day = eaten + pd.Timedelta(days=1)
        found["alcohol, the day after"] = set(next_day[drinks].dt.date), set(next_day.dt.date)
    if meals is not None and boluses is not None:
        dosed = cohort.times(boluses["bolus_ts"]).dropna()
        large = eaten[meals["carbs_g"] >= MEAL_G].dropna()
        missed = {at.date() for at in large if (dosed - at).abs().min() > pd.Timedelta(hours=1)}
        found["a meal without a bolus"] = missed, set(eaten.dt.date) & set(dosed.dt.date)
    if activity is not None:
        dates = cohort.times(activity["activity_ts"]).dt.date
        hard = activity["active_time_s"].where(activity["met"] >= EXERCISE_MET).groupby(dates).sum()
        found["hard exercise"] = set(hard.index[hard >= 60 * EXERCISE_MINUTES]), set(dates)
    return found


def logs():
    for patient, readings in cohort.patients("all", ("t1d_uom/Glucose Data",)).items():
        days = DayGrid.from_readings(readings)
        scored = Scoring(days, Schedule(days.dates[days.usable])).flags(
            days.dates[days.usable].tolist()
        )
        for kind, (with_it, known) in logged_days(patient).items():
            yield from (
                (kind, day.date in with_it, day.flagged) for day in scored if day.date in known
            )


sensors = pd.DataFrame(
    two_sensors(), columns=["sensors disagree", "either is flagged", "a sensor is blamed"]
)
print(sensors.groupby("sensors disagree").agg(["sum", "count"]).to_string())
events = pd.DataFrame(logs(), columns=["event", "logged", "flagged"])
print(
    events.groupby(["event", "logged"])["flagged"]
    .agg(["mean", "sum", "count"])
    .round(3)
    .to_string()
)
