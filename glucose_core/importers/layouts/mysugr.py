"""mySugr: a diary of finger-sticks, which must not be taken for a sensor."""

from glucose_core.events import EventKind
from glucose_core.importers import timestamps
from glucose_core.importers.extract import Extract, Other
from glucose_core.importers.sheet import sheets, unit_positions
from glucose_core.importers.table import Table

_GLUCOSE = 3


def extract(table: Table) -> Extract | None:
    found = Extract("mySugr", "For sensor readings, use the sensor maker's portal.")
    for sheet in sheets(table, _is_header):
        found.take(
            sheet,
            timestamps.join(sheet.at(0), sheet.at(1)),
            [
                (Other.FINGER_STICK, sheet.at(_GLUCOSE)),
                (EventKind.LONG_INSULIN, sheet.column("^basal injection", 5)),
                (EventKind.CARBS, sheet.column("^meal carbohydrates", 11)),
                (EventKind.EXERCISE, sheet.column("^activity duration", 13)),
            ],
            unit=sheet.heading(_GLUCOSE),
        )
    return found if found.sheets else None


def _is_header(cells: list[str]) -> bool:
    """Five insulin columns follow the glucose, two of them for a pen and a pump."""
    if unit_positions(cells)[:1] != [_GLUCOSE] or len(cells) < 14:
        return False
    return cells[2] == "tags" or ("(pen" in cells[4] and "(p" in cells[6])
