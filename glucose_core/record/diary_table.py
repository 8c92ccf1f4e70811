"""A diary as rows: what the grid shows, the template holds and the reader takes."""

from datetime import date

import pandas as pd

from glucose_core.record.days import clock
from glucose_core.record.events import POINT_HOURS, EventKind, Events
from glucose_core.record.units import Unit

COLUMNS = {
    EventKind.INSULIN: "short_insulin_u",
    EventKind.LONG_INSULIN: "long_insulin_u",
    EventKind.CARBS: "food_g",
    EventKind.EXERTION: "exercise_1_to_5",
    EventKind.STRESS: "stress_1_to_5",
}


def glucose_column(unit: Unit) -> str:
    return f"glucose_{unit.name.lower()}"


def diary_rows(events: Events, unit: Unit, blank_points_on: date | None = None) -> pd.DataFrame:
    """A row for each moment, and optionally an empty one for each point that a date lacks."""
    rows: list[dict[str, object]] = []
    for time, name, amount in zip(*(each.tolist() for each in events.columns), strict=True):
        kind = EventKind(name)
        if pd.isna(amount) or not (kind.is_finger_stick or kind in COLUMNS):
            continue
        column = COLUMNS.get(kind, glucose_column(unit))
        when = {"date": f"{time:%Y-%m-%d}", "time": f"{time:%H:%M}"}
        if not rows or not when.items() <= rows[-1].items() or column in rows[-1]:
            rows.append(dict(when))
        rows[-1][column] = (
            round(unit.from_mg_dl(amount), unit.decimals) if kind.is_finger_stick else amount
        )
        if kind in POINT_HOURS:
            rows[-1]["point"] = kind.label
    if blank_points_on:
        rows += [
            {"date": blank_points_on.isoformat(), "time": clock(60 * hour), "point": kind.label}
            for kind, hour in POINT_HOURS.items()
            if kind not in events.kinds
        ]
    numbers = [glucose_column(unit), *COLUMNS.values()]
    table = pd.DataFrame(rows, columns=["date", "time", "point", *numbers]).astype(
        dict.fromkeys(numbers, float)
    )
    return table.sort_values(["date", "time"], kind="stable", ignore_index=True)


def diary_csv(rows: pd.DataFrame) -> str:
    return rows.to_csv(index=False, float_format="%g", lineterminator="\n")
