"""Glooko's zip of CSV files. Meter and sensor readings are in tables that look alike."""

import re
from itertools import takewhile

import pandas as pd

from glucose_core.importers import sensor_names
from glucose_core.importers.extract import EntryKind, Extract, Glucose, InUse, Other, noted, only
from glucose_core.importers.layouts.generic.vocabulary import looks_like_insulin_or_food
from glucose_core.importers.numbers import numbers, plain, unit_in
from glucose_core.importers.sheet import Sheet, has
from glucose_core.importers.stated import stated
from glucose_core.importers.table import Table
from glucose_core.record.events import EventKind
from glucose_core.record.insulin import LONG_ACTING

DATE = r"\d{1,4}[./-]\d\d?[./-]\d{1,4}"
WHERE = "In Glooko, use Export to CSV on a period when the sensor's account was connected."
_BELOW_RANGE = 1.0
_LATEST_TITLE_ROW = 10


def extract(table: Table) -> Extract | None:
    rows = list(table.top.items())
    period = rf":\s*{DATE}\D{{1,8}}({DATE})$"
    for n, (_, title) in enumerate(rows[:_LATEST_TITLE_ROW]):
        if len(title) > 1 and ":" in title[0] and (match := re.search(period, title[1])):
            # Someone may have typed between the title and the header.
            above = list(takewhile(lambda row: not _is_an_entry(row[1]), rows[n + 1 :]))
            if not (wide := [row for row in above if row[1][0] and row[1][1]]):
                return None
            header_row, header = wide[-1]
            sheet = Sheet(table, header_row, list(map(plain, header)), table.below(header_row))
            found = Extract("Glooko", WHERE, exported=match[1])
            found.stated = stated(title[0].partition(":")[2])
            found.take(
                sheet,
                sheet.at(0),
                _glooko_entries(sheet, found),
                unit=sheet.heading(1),
                source=sheet.heading(1),
                device=sheet.column("^seri"),
                sensor=sensor_names.makes(sheet.column("^seri")),
            )
            return found
    return None


def _is_an_entry(cells: list[str]) -> bool:
    return bool(re.search(r"\d:\d\d|^\d{5}[.,]\d", cells[0]) and any(cells[1:]))


def _glooko_entries(sheet: Sheet, found: Extract) -> list[tuple[EntryKind, pd.Series]]:
    name = sheet.table.name.lower().rpartition("/")[2]
    if unit_in(sheet.heading(1)):
        value = sheet.at(1).mask(numbers(sheet.at(1)) <= _BELOW_RANGE, "Low")
        if name.startswith("bg_"):
            return [(Other.FINGER_STICK, value)]
        is_sensor = name.startswith("cgm_") or "cgm" in sheet.heading(1)
        return [(Glucose.SENSOR if is_sensor else Glucose.UNLABELLED, value)]
    # A file that was unpacked has lost its name, but not the places of its units.
    if name.startswith("bolus_") or (unit_in(sheet.heading(2)) and "(g)" in sheet.heading(3)):
        return _glooko_boluses(sheet)
    if name.startswith("basal_") or ("(min" in sheet.heading(2) and "%" in sheet.heading(3)):
        return _glooko_basal(sheet)
    if name.startswith("insulin_") or ("bolus" in sheet.heading(1) and "basal" in sheet.heading(3)):
        return [
            (EventKind.DEVICE_BOLUS, sheet.column("^total bolus", 1)),
            (EventKind.DEVICE_TOTAL, sheet.column("^total insulin", 2)),
            (EventKind.DEVICE_BASAL, sheet.column("^total basal", 3)),
        ]
    if name.startswith("manual_insulin") or sheet.headings[1:4] == [
        "name",
        "value",
        "insulin type",
    ]:
        units, is_long = (
            sheet.column("^value", 2),
            has(sheet.at(1) + " " + sheet.at(3), LONG_ACTING),
        )
        return [
            (EventKind.INSULIN, only(units, ~is_long)),
            (EventKind.LONG_INSULIN, only(units, is_long)),
        ]
    if name.startswith("exercise"):
        return [(EventKind.EXERCISE, noted(sheet.column(r"\(min"), sheet.at(0) != ""))]
    if name.startswith("alarms"):
        return [(EventKind.ALARM, sheet.at(1))]
    if name.startswith("notes"):
        return [(EventKind.NOTE, sheet.at(1))]
    if "carbs" in name or "food" in name or sheet.position(r"^carbs.*\(g\)") is not None:
        return [(EventKind.CARBS, sheet.column(r"\(g\)"))]
    if len(sheet.body) and any(map(looks_like_insulin_or_food, [name, *sheet.headings])):
        found.warn_of_unread(f"The table '{name}'")
    return []


def _glooko_boluses(sheet: Sheet) -> list[tuple[EntryKind, pd.Series]]:
    units, automatic = sheet.column("^insulin delivered", 5), has(sheet.at(1), "^auto")
    return [
        (EventKind.CARBS, sheet.column("^carbs input", 3)),
        (EventKind.INSULIN, only(units, ~automatic)),
        (EventKind.AUTO_BOLUS, only(units, automatic)),
        (InUse.CARB_RATIO, sheet.column("^carbs ratio", 4)),
    ]


def _glooko_basal(sheet: Sheet) -> list[tuple[EntryKind, pd.Series]]:
    duration, suspended = sheet.column("^duration", 2), has(sheet.at(1), "suspend|unterbr|pause")
    rate = only(sheet.column("^rate", 4), ~suspended)
    units = only(sheet.column("^insulin delivered", 5), rate == "")
    percent = only(sheet.column("^percentage", 3), ~suspended & (rate == "") & (units == ""))
    return [
        (EventKind.BASAL_RATE, rate),
        (InUse.BASAL_RATE, only(rate, has(sheet.at(1), "schedul|geplant|programm?|pianif"))),
        (EventKind.BASAL_PERCENT, percent),
        (EventKind.BASAL_MINUTES, only(duration, (rate != "") | (percent != ""))),
        (EventKind.BASAL_DOSE, units),
        (EventKind.SUSPENSION, noted(only(duration, suspended), suspended)),
    ]
