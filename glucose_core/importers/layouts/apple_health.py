"""Apple Health's export.xml. Meters and sensors write the same type, each as its own source."""

import pandas as pd

from glucose_core.importers import sensor_names
from glucose_core.importers.containers.xml_records import APPLE_HEALTH
from glucose_core.importers.extract import EntryKind, Extract, Glucose, Other, only, spelled
from glucose_core.importers.numbers import numbers
from glucose_core.importers.sheet import Sheet, has, sheets
from glucose_core.importers.table import Table
from glucose_core.record.events import EventKind

FORMAT = "Apple Health"
_SMALLEST_INJECTION_U = 2


def extract(table: Table) -> Extract | None:
    if table.name != APPLE_HEALTH:
        return None
    found = Extract(
        FORMAT,
        "Let the sensor's app write to Health and export again, or use the sensor maker's portal.",
        offsets_follow_export=True,
    )
    for sheet in sheets(table, lambda cells: "type" in cells):
        kind, value = sheet.column("^type$"), sheet.column("^value$")
        glucose, insulin = has(kind, "BloodGlucose$"), has(kind, "InsulinDelivery$")
        typed_in = has(sheet.column("userentered"), "^(?:1|true|yes)$")
        basal = insulin & (sheet.column("deliveryreason") == "1")
        per_unit = sheet.column("^durationunit$").map({"s": 1 / 60, "sec": 1 / 60, "hr": 60})
        minutes = numbers(sheet.column("^duration$")) * pd.to_numeric(per_unit).fillna(1)
        until = sheet.column("^asleepuntil$")
        asleep_minutes = _minutes_until(sheet, until)
        found.take(
            sheet,
            sheet.column("^startdate$"),
            [
                (Glucose.UNLABELLED, only(value, glucose & ~typed_in)),
                (Other.FINGER_STICK, only(value, glucose & typed_in)),
                (EventKind.CARBS, only(value, has(kind, "DietaryCarbohydrates$"))),
                (EventKind.INSULIN, only(value, insulin & ~basal)),
                *_basal(sheet, only(value, basal), typed_in),
                (EventKind.PULSE, only(value, has(kind, "IdentifierHeartRate$"))),
                (EventKind.SYSTOLIC, only(value, has(kind, "PressureSystolic$"))),
                (EventKind.DIASTOLIC, only(value, has(kind, "PressureDiastolic$"))),
                (EventKind.EXERCISE, only(spelled(minutes), kind == "Workout")),
                (EventKind.SLEEP, spelled(asleep_minutes)),
            ],
            unit=sheet.column("^unit$"),
            source=sheet.column("^sourcename$"),
            sensor=sensor_names.models(sheet.column("^sourcename$")),
        )
    return found


def _basal(
    sheet: Sheet, units: pd.Series, typed_in: pd.Series
) -> list[tuple[EntryKind, pd.Series]]:
    """Health's basal entries: a rate where one covers a stretch of time, and else a dose."""
    minutes = _minutes_until(sheet, only(sheet.column("^enddate$"), units != ""))
    pumped = minutes >= 1
    injected = ~pumped & (typed_in | (numbers(units) >= _SMALLEST_INJECTION_U))
    return [
        (EventKind.BASAL_RATE, only(spelled(60 * numbers(units) / minutes), pumped)),
        (EventKind.BASAL_MINUTES, only(spelled(minutes), pumped)),
        (EventKind.LONG_INSULIN, only(units, injected)),
        (EventKind.BASAL_DOSE, only(units, ~pumped & ~injected)),
    ]


def _minutes_until(sheet: Sheet, ends: pd.Series) -> pd.Series:
    start, stop = (
        pd.to_datetime(times[ends != ""], format="ISO8601", utc=True, errors="coerce")
        for times in (sheet.column("^startdate$"), ends)
    )
    return ((stop - start).dt.total_seconds() / 60).reindex(ends.index)
