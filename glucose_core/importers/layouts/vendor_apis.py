"""Saved replies from Dexcom's API, Dexcom Share and LibreLinkUp."""

import pandas as pd

from glucose_core.importers import sensor_names
from glucose_core.importers.extract import Extract, Glucose, Other, only
from glucose_core.importers.numbers import keywords
from glucose_core.importers.sheet import Sheet, either, has, sheets
from glucose_core.importers.table import Table
from glucose_core.record.events import EventKind


def extract_dexcom(table: Table) -> Extract | None:
    found = Extract("Dexcom API", "Bring the reply of the egvs endpoint as well.")
    for sheet in sheets(table, lambda cells: {"systemtime", "displaytime", "value"} <= set(cells)):
        if sheet.position("^eventtype$") is not None:
            _dexcom_events(sheet, found)
            continue
        status, value = keywords(sheet.column("^status$")), sheet.column("^value$")
        at_limit = status.isin(["low", "high"])
        value = value.mask(at_limit & (value == ""), status)
        for side, sign in (("low", "<"), ("high", ">")):
            value = value.mask((status == side) & (value != side), sign + value)
        # The calibrations endpoint has the same three fields, and no trend.
        is_sensor = sheet.position("^(trend|status)") is not None
        found.take(
            sheet,
            either(sheet.column("^displaytime$"), sheet.column("^systemtime$")),
            [(Glucose.SENSOR if is_sensor else Other.CALIBRATION, value)],
            unit=sheet.column("^unit$"),
            device=sheet.column("^transmitterid$"),
            sensor=sensor_names.models("Dexcom " + sheet.column("^transmittergeneration$")),
            utc=sheet.column("^systemtime$"),
        )
    return found if found.sheets else None


def _dexcom_events(sheet: Sheet, found: Extract) -> None:
    ids, kind = sheet.column("^(event|record)id$"), keywords(sheet.column("^eventtype$"))
    deleted = has(sheet.column("^eventstatus$"), "deleted")
    deleted |= (ids != "") & ids.isin(ids[deleted])
    value, subtype = only(sheet.column("^value$"), ~deleted), sheet.column("^eventsubtype$")
    is_long = has(subtype, "long")
    found.take(
        sheet,
        sheet.column("^displaytime$"),
        [
            (Other.DELETED, only(kind, deleted)),
            (EventKind.CARBS, only(value, kind == "carbs")),
            (EventKind.INSULIN, only(value, (kind == "insulin") & ~is_long)),
            (EventKind.LONG_INSULIN, only(value, (kind == "insulin") & is_long)),
            (EventKind.EXERCISE, only(value, kind == "exercise")),
            (EventKind.NOTE, only(value, kind == "notes")),
            (EventKind.NOTE, only(subtype, (kind == "health") & ~deleted)),
            (Other.FINGER_STICK, only(value, kind == "bloodglucose")),
        ],
        unit=sheet.column("^unit$"),
        utc=sheet.column("^systemtime$"),
    )


def extract_share(table: Table) -> Extract | None:
    """Extract a Dexcom Share reply.

    Its values are mg/dL, whatever the app shows. Only DT has the phone's offset.
    """
    found = Extract("Dexcom Share")
    for sheet in sheets(table, lambda cells: {"wt", "value", "trend"} <= set(cells)):
        time = either(sheet.column("^dt$"), sheet.column("^wt$"))
        found.take(
            sheet,
            time,
            [(Glucose.SENSOR, sheet.column("^value$"))],
            unit="mg/dL",
            sensor=sensor_names.DEXCOM,
        )
    return found if found.sheets else None


def extract_libre_link_up(table: Table) -> Extract | None:
    found = Extract("LibreLinkUp", "Bring the reply of the graph endpoint.", has_meter=False)
    for sheet in sheets(table, lambda cells: {"timestamp", "valueinmgperdl"} <= set(cells)):
        time = _year_first(sheet.column("^timestamp$"))
        utc = _year_first(sheet.column("^factorytimestamp$"))
        value, is_history = sheet.column("^valueinmgperdl$"), sheet.column("^type$").isin(["", "0"])
        entries = [
            (Glucose.SENSOR, only(value, is_history)),
            (Glucose.UNLABELLED, only(value, ~is_history)),
        ]
        found.take(sheet, time, list(entries), unit="mg/dL", utc=utc, sensor=sensor_names.LIBRE)
    return found if found.sheets else None


def _year_first(times: pd.Series) -> pd.Series:
    """The times with the year first. LibreLinkUp puts the month first, in every country."""
    return times.str.replace(r"^(\d\d?)/(\d\d?)/(\d{4})", r"\3-\1-\2", regex=True)
