"""Each day's carbohydrate and insulin, as a table."""

from collections.abc import Sequence

import pandas as pd

from glucose_core.record.daily_totals import DayTotals
from glucose_core.therapy import words
from glucose_core.therapy.overview import Therapy
from glucose_core.wording import short_date

_COLUMNS = {
    "carbs_g": "Carbohydrate (g)",
    "bolus_u": "Bolus (U)",
    "automatic_u": "Automatic corrections (U)",
    "basal_u": "Basal (U)",
    "basal_hours": "Hours with known basal",
    "total_u": "Total (U)",
    "device_total_u": "The device's total (U)",
}
_ONLY_IF_PRESENT = ("automatic_u", "basal_hours", "total_u", "device_total_u")


def table(totals: list[DayTotals]) -> pd.DataFrame:
    """A file's daily totals, with the mean and the highest of the logged days on top."""
    days = _rows(totals)
    top = pd.DataFrame({"Mean of the logged days": days.mean(), "Highest": days.max()}).T
    return pd.concat([top, days]).round(1)


def of_period(therapy: Therapy) -> pd.DataFrame:
    """Every day of a period, with what is missing from it or in doubt."""
    rows = _rows([day.totals for day in therapy.days]).round(1)
    rows["Incomplete"] = [
        " ".join(day.totals.cautions) or (words.GAPS[day.gap].capitalize() if day.gap else "")
        for day in therapy.days
    ]
    return rows


def _rows(totals: Sequence[DayTotals]) -> pd.DataFrame:
    days = pd.DataFrame(
        [[getattr(day, name) for name in _COLUMNS] for day in totals],
        [f"{day.date:%a} {short_date(day.date)}" for day in totals],
        list(_COLUMNS),
        dtype=float,
    )
    days = days.drop(columns=[name for name in _ONLY_IF_PRESENT if days[name].isna().all()])
    if "basal_hours" in days:
        days.loc[days["basal_hours"].isna() & days["basal_u"].notna(), "basal_hours"] = 24
    return days.rename(columns=_COLUMNS)
