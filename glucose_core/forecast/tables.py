"""The paper's tables III, V and VI for a diary, and the Clarke error grid."""

import numpy as np
import pandas as pd

from glucose_core.arrays import FloatArray
from glucose_core.forecast.cases import MIN_DAYS, Cases, Interval
from glucose_core.forecast.networks import ForecastSettings, learners
from glucose_core.forecast.walk import MEAN, rmse

FOLDS = 10
CLARKE_ZONES = "ABCDE"


def correlations(cases: Cases) -> pd.DataFrame:
    """The correlations between the readings that end one day's four intervals (table III)."""
    night = cases.intervals == Interval.NIGHT
    # A day's intervals end from lunch to the next breakfast.
    day = (cases.times - np.where(night, 24, 6).astype("timedelta64[h]")).astype("datetime64[D]")
    readings = pd.DataFrame({"day": day, "interval": cases.intervals, "mg_dl": cases.actual_mg_dl})
    by_day = readings.pivot_table("mg_dl", "day", "interval").rename(
        columns=lambda n: Interval(n).label
    )
    return by_day.corr(min_periods=MIN_DAYS).rename_axis(index=None, columns=None)


def cross_validate(cases: Cases, settings: ForecastSettings) -> pd.DataFrame:
    """Each model's cross-validated RMSE in mg/dL, by interval (tables V and VI).

    Folds are runs of days, and scaling and PCA are fitted inside each.
    """
    table: dict[str, dict[str, float]] = {}
    for interval in Interval:
        own = cases[(cases.intervals == interval) & np.isfinite(cases.actual_mg_dl)]
        if len(own) < MIN_DAYS:
            continue
        fold = np.arange(len(own)) * FOLDS // len(own)
        models = learners(interval, settings) | {
            MEAN: lambda _, y: lambda new: np.full(len(new), y.mean())
        }
        table[interval.label] = {}
        for name, learn in models.items():
            predicted = [
                learn(own.inputs[fold != n], own.actual_mg_dl[fold != n])(own.inputs[fold == n])
                for n in range(FOLDS)
            ]
            table[interval.label][name] = rmse(np.concatenate(predicted), own.actual_mg_dl)
    return pd.DataFrame(table)


def clarke_zones(actual_mg_dl: FloatArray, predicted_mg_dl: FloatArray) -> np.ndarray:
    x, y = actual_mg_dl, predicted_mg_dl
    first_match = {
        "E": ((x <= 70) & (y >= 180)) | ((x >= 180) & (y <= 70)),
        "A": (np.abs(y - x) <= 0.2 * x) | ((x < 70) & (y < 70)),
        "C": ((x >= 130) & (x <= 180) & (y < 1.4 * (x - 130)))
        | ((x > 70) & (y > 180) & (y > x + 110)),
        "D": (y >= 70) & (y < 180) & ((x < 70) | (x > 240)),
    }
    return np.select(list(first_match.values()), list(first_match), "B")


def clarke_shares(actual_mg_dl: FloatArray, predicted_mg_dl: FloatArray) -> dict[str, float]:
    zones = clarke_zones(actual_mg_dl, predicted_mg_dl)
    return {zone: float((zones == zone).mean()) for zone in CLARKE_ZONES}
