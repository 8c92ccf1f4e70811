"""Each day's carbohydrate and insulin, as a table."""

import pandas as pd

from glucose_core.record.daily_totals import DayTotals
from glucose_core.wording import short_date

_COLUMNS = {
    "carbs_g": "Carbohydrate (g)",
    "bolus_u": "Bolus (U)",
    "automatic_u": "Automatic corrections (U)",
    "basal_u": "Basal (U)",
    "basal_hours": "Hours with known basal",
}
_ONLY_IF_PRESENT = ("automatic_u", "basal_hours")


def table(totals: list[DayTotals]) -> pd.DataFrame:
    """With the mean and the highest of the logged days on top."""
    days = pd.DataFrame(
        [[getattr(day, name) for name in _COLUMNS] for day in totals],
        [f"{day.date:%a} {short_date(day.date)}" for day in totals],
        list(_COLUMNS),
        dtype=float,
    )
    days = days.drop(columns=[name for name in _ONLY_IF_PRESENT if days[name].isna().all()])
    if "basal_hours" in days:
        days.loc[days["basal_hours"].isna() & days["basal_u"].notna(), "basal_hours"] = 24
    top = pd.DataFrame({"Mean of the logged days": days.mean(), "Highest": days.max()}).T
    return pd.concat([top, days]).round(1).rename(columns=_COLUMNS)
