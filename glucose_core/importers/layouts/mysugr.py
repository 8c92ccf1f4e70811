"""mySugr: a diary of finger-sticks, which must not be taken for a sensor."""

import pandas as pd

from glucose_core.importers import timestamps
from glucose_core.importers.extract import Extract, total
from glucose_core.importers.layouts.diary import WHERE, point_entries
from glucose_core.importers.sheet import either, sheets, unit_positions
from glucose_core.importers.table import Table
from glucose_core.record.events import EventKind

_GLUCOSE = 3


def extract(table: Table) -> Extract | None:
    found = Extract("mySugr", f"{WHERE} For sensor readings, use the sensor maker's portal.")
    for sheet in sheets(table, _is_header):
        split = total(sheet.at(7), sheet.at(8))
        found.take(
            sheet,
            timestamps.join(sheet.at(0), sheet.at(1)),
            [
                *point_entries(sheet.at(_GLUCOSE), _points(sheet.at(2))),
                (EventKind.INSULIN, either(split, either(sheet.at(4), sheet.at(6)))),
                (EventKind.LONG_INSULIN, sheet.column("^basal injection", 5)),
                (EventKind.CARBS, sheet.column("^meal carbohydrates", 11)),
                (EventKind.EXERCISE, sheet.column("^activity duration", 13)),
            ],
            unit=sheet.heading(_GLUCOSE),
        )
    return found if found.sheets else None


def _points(tags: pd.Series) -> pd.Series:
    """The diary point that each row's tags name: "Before meal, Lunch" is "before lunch"."""
    side, meal = (
        tags.str.lower().str.extract(f"({words})")[0]
        for words in ("before|after", "breakfast|lunch|dinner")
    )
    return (side + " " + meal).fillna("").astype("str")


def _is_header(cells: list[str]) -> bool:
    """Whether this is mySugr's header, in which five insulin columns follow the glucose.

    Two of them are for a pen and a pump.
    """
    if unit_positions(cells)[:1] != [_GLUCOSE] or len(cells) < 14:
        return False
    return cells[2] == "tags" or ("(pen" in cells[4] and "(p" in cells[6])
