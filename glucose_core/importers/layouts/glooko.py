"""Glooko's zip of CSV files, and the workbook of Diasend, which Glooko took over. Both put meter
and sensor readings in tables that look alike."""

import re
from itertools import pairwise

import pandas as pd

from glucose_core.importers import sensor_names
from glucose_core.importers.extract import EntryKind, Extract, Glucose, Other, noted, only
from glucose_core.importers.layouts.generic.vocabulary import looks_like_insulin_or_food
from glucose_core.importers.numbers import numbers, plain, unit_in
from glucose_core.importers.sheet import Sheet, has, sheets
from glucose_core.importers.stated import stated
from glucose_core.importers.table import Table
from glucose_core.record.events import EventKind
from glucose_core.record.insulin import LONG_ACTING

_DATE = r"\d{1,4}[./-]\d\d?[./-]\d{1,4}"
_WHERE = "In Glooko, use Export to CSV on a period when the sensor's account was connected."
_BELOW_RANGE = 1.0


def extract_glooko(table: Table) -> Extract | None:
    rows = list(table.top.items())
    period = rf":\s*{_DATE}\D{{1,8}}({_DATE})$"
    for (_, title), (header_row, header) in pairwise(rows[:5]):
        if len(title) > 1 and ":" in title[0] and (match := re.search(period, title[1])):
            sheet = Sheet(table, header_row, list(map(plain, header)), table.below(header_row))
            found = Extract("Glooko", _WHERE, exported=match[1])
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
    if name.startswith("insulin_") or sheet.heading(1).startswith("total bolus"):
        return [(Other.DAILY_TOTAL, sheet.at(0))]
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
    ]


def _glooko_basal(sheet: Sheet) -> list[tuple[EntryKind, pd.Series]]:
    duration, suspended = sheet.column("^duration", 2), has(sheet.at(1), "suspend|unterbr|pause")
    rate = only(sheet.column("^rate", 4), ~suspended)
    return [
        (EventKind.BASAL_RATE, rate),
        (EventKind.BASAL_MINUTES, only(duration, rate != "")),
        (EventKind.BASAL_DOSE, only(sheet.column("^insulin delivered", 5), rate == "")),
        (EventKind.SUSPENSION, noted(only(duration, suspended), suspended)),
    ]


def extract_diasend(table: Table) -> Extract | None:
    found = Extract("Diasend", _WHERE, has_unlabelled_scans=True, has_meter=False)
    for sheet in sheets(table, _is_diasend_header):
        preamble = " ".join(cell for row in sheet.preamble for cell in row)
        period = re.search(rf"{_DATE} \S+ ({_DATE})", preamble)
        entries: list[tuple[EntryKind, pd.Series]]
        if not unit_in(sheet.heading(1)):
            entries = [
                (EventKind.BASAL_RATE, sheet.at(1)),
                (EventKind.INSULIN, sheet.at(3)),
                (EventKind.CARBS, sheet.column(r"\(g\)")),
            ]
        elif "cgm" in table.name.lower():
            entries = [(Glucose.SENSOR, sheet.at(1))]
        elif period:
            entries = [(Glucose.UNLABELLED, sheet.at(1))]
        else:
            return None
        found.exported = period[1] if period else ""
        found.take(sheet, sheet.at(0), entries, unit=sheet.heading(1))
    return found if found.sheets else None


def _is_diasend_header(cells: list[str]) -> bool:
    if len(cells) < 2 or not cells[0]:
        return False
    pump = len(cells) >= 8 and re.search(r"\(\w+/h\)", cells[1]) and re.search(r"\(g\)", cells[7])
    return bool(pump) or cells[1] in ("mg/dl", "mmol/l")
