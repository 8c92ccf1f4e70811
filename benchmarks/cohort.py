"""The public recordings. docs/detection.md says where to get them, and credits their authors."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from glucose_core import DateOrder, Readings, ReadOptions, read_file
from tests.driver import TEST_DATA

UOM = TEST_DATA / "data/t1d_uom"
PARTS = ("development", "held-out", "all")


@cache
def patients(
    part="all", sources=("t1d_uom/Glucose Data", "azt1d", "physiocgm")
) -> dict[str, Readings]:
    """In each source, by file name, the first, third, fifth... are the development patients."""
    chosen = {"development": np.s_[::2], "held-out": np.s_[1::2], "all": np.s_[:]}[part]
    found = {}
    for source in sources:
        if not (paths := sorted((TEST_DATA / "data" / source).glob("*.csv"))):
            raise SystemExit(
                f"Skipped: no files in {TEST_DATA}/data/{source}. Set GLUCODAY_TEST_DATA."
            )
        for path in paths[chosen]:
            (record,) = read_file(path, ReadOptions(date_order=DateOrder.DAY_FIRST)).records
            found[path.stem] = record.readings
    return found


def sleeps(patient: str) -> pd.DataFrame | None:
    """Watch-measured nights, as "start" and "end"."""
    if (rows := table(UOM / f"Sleep Data/UoM{patient[-4:]}sleeptime.csv")) is None:
        return None
    start = times(rows["start_date_ts"])
    length = pd.to_timedelta(rows["duration_in_sec"], unit="s")
    return pd.DataFrame({"start": start, "end": start + length}).dropna().sort_values("start")


def meals(patient: str, least_g: float = 15) -> pd.Series | None:
    """The times of logged meals with at least so much carbohydrate."""
    if (rows := table(UOM / f"Nutrition Data/UoMNutrition{patient[-4:]}.csv")) is None:
        return None
    return times(rows["meal_ts"][rows["carbs_g"] >= least_g]).dropna().sort_values()


def table(path: Path) -> pd.DataFrame | None:
    return pd.read_csv(path, encoding_errors="replace") if path.exists() else None


def times(cells: pd.Series) -> pd.Series:
    return pd.to_datetime(cells, format="%d/%m/%Y %H:%M", errors="coerce")
