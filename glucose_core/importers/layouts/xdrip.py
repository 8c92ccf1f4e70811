"""xDrip+'s SiDiary CSV. It states no unit, and is always mg/dL."""

from glucose_core.importers import timestamps
from glucose_core.importers.extract import Extract, Other, only
from glucose_core.importers.layouts.nightscout import sensor_entries
from glucose_core.importers.sheet import sheets
from glucose_core.importers.table import Table
from glucose_core.record.events import EventKind
from glucose_core.record.insulin import names_long_acting


def extract(table: Table) -> Extract | None:
    found = Extract("xDrip+", "In xDrip+, use Export CSV (SiDiary format).", has_error_codes=True)
    for sheet in sheets(table, lambda cells: "udt cgms" in cells):
        day = sheet.column("^day$")
        # xDrip+ always writes dd.MM.yyyy, so that spelling needs no question.
        day = day.str.replace(r"^(\d\d)\.(\d\d)\.(\d{4})$", r"\3-\2-\1", regex=True)
        remark, units = sheet.column("^remark$"), sheet.column("^bolus$")
        is_long = remark.map(names_long_acting).astype(bool)
        found.take(
            sheet,
            timestamps.join(day, sheet.column("^time$")),
            [
                *sensor_entries(sheet.column("^udt cgms$")),
                (Other.CALIBRATION, sheet.column("^bg level$")),
                (EventKind.CARBS, sheet.column("^ch gr$")),
                (EventKind.INSULIN, only(units, ~is_long)),
                (EventKind.LONG_INSULIN, only(units, is_long)),
                (EventKind.NOTE, remark),
            ],
            unit="mg/dL",
        )
    return found if found.sheets else None
