"""Three real patients' daily totals, against sums made straight from their files."""

import pandas as pd
import pytest

from glucose_core.importers import read_bytes
from glucose_core.record.daily_totals import every_day
from tests.importers.test_layouts import zipped

FILES = {
    "bolus": "Insulin Data/Bolus Data/UoMBolus{}.csv",
    "basal": "Insulin Data/Basal Data/UoMBasal{}.csv",
    "meals": "Nutrition Data/UoMNutrition{}.csv",
}


def logged(path, column):
    """By time. The same amount twice in one minute is one entry."""
    table = pd.read_csv(path, encoding="utf-8-sig")
    times = pd.to_datetime(table.iloc[:, 0], dayfirst=True, format="mixed")
    rows = pd.DataFrame({"time": times, "amount": table[column]}).dropna().drop_duplicates()
    return rows.set_index("time")["amount"].sort_index(kind="stable")


def by_day(amounts):
    sums = amounts.groupby(amounts.index.date).sum()
    return sums[sums > 0].to_dict()


def pumped_by_day(rates):
    """Minute by minute, each rate running until the next and for at most a day."""
    rates = rates[~rates.index.duplicated(keep="last")]
    minutes = pd.date_range(rates.index[0], rates.index[-1] + pd.Timedelta(days=1), freq="min")
    units = by_day(rates.reindex(minutes).ffill(limit=1439) / 60)
    return {day: units[day] for day in set(rates.index.date) & set(units)}


@pytest.mark.parametrize(("patient", "has_pump"), [(2301, True), (2308, True), (2313, False)])
def test_daily_totals_are_the_files_own_sums(shared, patient, has_pump):
    paths = {name: shared / "data/t1d_uom" / path.format(patient) for name, path in FILES.items()}
    data = zipped(**{name: path.read_bytes() for name, path in paths.items()})
    days = every_day(read_bytes(data, needs_readings=False).records[0].events)
    basal = logged(paths["basal"], "basal_dose")
    expected = {
        "bolus_u": by_day(logged(paths["bolus"], "bolus_dose")),
        "carbs_g": by_day(logged(paths["meals"], "carbs_g")),
        "basal_u": pumped_by_day(basal) if has_pump else by_day(basal),
    }
    for name, sums in expected.items():
        assert len(sums) > 30
        ours = {day.date: getattr(day, name) for day in days if getattr(day, name)}
        assert ours == pytest.approx(sums, abs=0.01), name
