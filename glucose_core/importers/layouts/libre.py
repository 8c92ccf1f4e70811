"""Abbott's LibreView, and the FreeStyle desktop software. Both have a record type, then historic
and scanned glucose side by side; the other columns are placed from those."""

import re

from glucose_core.importers import sensor_names
from glucose_core.importers.extract import Extract, Glucose, Other, noted, only, total
from glucose_core.importers.sheet import either, has, sheets, unit_positions
from glucose_core.importers.stated import cell, stated
from glucose_core.importers.table import Table
from glucose_core.record.events import EventKind
from glucose_core.record.identity import Stated

_PORTIONS = r"portion|serving|raci|porz|porç|porti|\b[bk]e\b"


def extract(table: Table) -> Extract | None:
    found = Extract(
        "LibreView",
        "In LibreView, open Glucose History and use Download glucose data, once the sensor has "
        "been scanned or synced.",
    )
    for sheet in sheets(table, _is_header):
        units = unit_positions(sheet.headings)
        historic = sheet.position("^historic")
        historic = units[0] if historic is None else historic
        strip = units[2] if len(units) > 2 else historic + 10
        if not has(
            sheet.column("^record type", historic - 1), r"^\d?(?:[.,]0+)?$"
        ).mean() > 0.5 and len(sheet.body):
            return None
        if sheet.headings[0] == "id":
            found.format = "FreeStyle desktop"
        found.exported = next(
            (cell for row in sheet.preamble[:3] for cell in row[2:3] if re.match(r"\d", cell)), ""
        )
        found.stated = _person(sheet.preamble)
        food = sheet.position(r"^carbohydrates \(g") or historic + 5
        in_portions = re.search(_PORTIONS, sheet.heading(food))
        servings = sheet.column(
            r"^carbohydrates \(serv", food + 1 if strip - historic > 9 else None
        )
        servings = only(servings, sheet.at(food) == "")
        ate = (sheet.column("^non-numeric food", historic + 4) != "") & (servings == "")
        calculated = total(
            sheet.column("^meal insulin", strip + 2),
            sheet.column("^correction insulin", strip + 3),
            sheet.column("^user change", strip + 4),
        )
        rapid = either(sheet.column("^rapid-acting", historic + 3), calculated)
        long_acting = sheet.column("^long-acting", strip - 2)
        found.take(
            sheet,
            sheet.column("timestamp$|^time$", historic - 2),
            [
                (Glucose.SENSOR, sheet.at(historic)),
                (Other.SCAN, sheet.column("^scan glucose", historic + 1)),
                (Other.FINGER_STICK, sheet.column("^strip glucose", strip)),
                (
                    EventKind.INSULIN,
                    noted(rapid, sheet.column("^non-numeric rapid", historic + 2) != ""),
                ),
                (
                    EventKind.LONG_INSULIN,
                    noted(long_acting, sheet.column("^non-numeric long", strip - 3) != ""),
                ),
                (
                    EventKind.CARB_PORTIONS if in_portions else EventKind.CARBS,
                    noted(sheet.at(food), ate),
                ),
                (EventKind.CARB_PORTIONS, servings),
                (EventKind.NOTE, sheet.column("^notes$")),
            ],
            unit=sheet.headings[historic],
            device=sheet.column("^serial number"),
            sensor=sensor_names.models(sheet.at(0)).replace("", sensor_names.LIBRE),
        )
    return found if found.sheets else None


def _person(preamble: list[list[str]]) -> Stated:
    """The patient whom the preamble names.

    A clinic's export has a row for them, and a patient's own names them as its author.
    """
    if len(preamble) == 2:
        return stated(cell(preamble, 1, 0), born=cell(preamble, 1, 1))
    is_own = len(preamble) == 1 and "patient" not in cell(preamble, 0, 0).lower()
    return stated(cell(preamble, 0, 4) if is_own else "")


def _is_header(cells: list[str]) -> bool:
    if "record type" in cells:
        return any(cells[n].startswith("historic") for n in unit_positions(cells))
    units = unit_positions(cells)
    return (
        len(units) >= 3 and units[0] >= 2 and units[1] == units[0] + 1 and units[2] - units[0] >= 8
    )
