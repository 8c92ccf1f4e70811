"""Dexcom Studio: lists of the person, the sensor, the meter and events, side by side."""

from glucose_core.importers import sensor_names
from glucose_core.importers.extract import Extract, Glucose, Other, only
from glucose_core.importers.numbers import keywords
from glucose_core.importers.sheet import Sheet, either, has, sheets
from glucose_core.importers.stated import stated
from glucose_core.importers.table import Table
from glucose_core.record.events import EventKind


def extract(table: Table) -> Extract | None:
    """Extract a Studio table by its display times, since the receiver's inner clock is not UTC."""
    found = Extract("Dexcom Studio", may_hold_copies=False)
    for sheet in sheets(table, lambda cells: {"glucosedisplaytime", "glucosevalue"} <= set(cells)):
        fields = keywords(sheet.column("^patientinfofield$"))
        person = dict(zip(fields, sheet.column("^patientinfovalue$"), strict=True))
        found.stated = stated(person.get("firstname", ""), person.get("lastname", ""))
        found.take(
            sheet,
            sheet.column("^glucosedisplaytime$"),
            [(Glucose.SENSOR, sheet.column("^glucosevalue$"))],
            sensor=sensor_names.DEXCOM,
        )
        meter = sheet.where(sheet.column("^metervalue$") != "")
        sticks = meter.column("^metervalue$")
        found.take(meter, meter.column("^meterdisplaytime$"), [(Other.CALIBRATION, sticks)])
        _events(sheet.where(sheet.column("^eventtype$") != ""), found)
    return found if found.sheets else None


def _events(sheet: Sheet, found: Extract) -> None:
    """Take the list of events, whose amounts are in their words, as in "Carbs 30 grams"."""
    kind, words = sheet.column("^eventtype$"), sheet.column("^eventdescription$")
    amount = words.str.extract(r"(\d+(?:[.,]\d+)?)")[0].fillna("")
    found.take(
        sheet,
        either(sheet.column("^eventtime$"), sheet.column("^eventloggeddisplaytime$")),
        [
            (EventKind.CARBS, only(amount, has(kind, "^carb"))),
            (EventKind.INSULIN, only(amount, has(kind, "^insulin"))),
            (EventKind.EXERCISE, only(amount, has(kind, "^exercise"))),
            (EventKind.NOTE, only(words, has(kind, "^health"))),
        ],
    )
