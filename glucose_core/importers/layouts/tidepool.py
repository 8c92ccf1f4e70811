"""Tidepool: the API's JSON, the research export and the web export."""

import pandas as pd

from glucose_core.importers import sensor_names
from glucose_core.importers.extract import (
    EntryKind,
    Extract,
    Glucose,
    Other,
    marked,
    noted,
    only,
    spelled,
    total,
)
from glucose_core.importers.layouts import tidepool_settings
from glucose_core.importers.numbers import keywords, numbers
from glucose_core.importers.sheet import Sheet, either, has, sheets
from glucose_core.importers.table import Table
from glucose_core.record.events import EventKind
from glucose_core.record.insulin import LONG_ACTING

_MINUTES_PER = {"sec": 1 / 60, "hour": 60}


def extract(table: Table) -> Extract | None:
    found = Extract("Tidepool", "In Tidepool, use Export on a period when a sensor was uploaded.")
    for sheet in sheets(table, _is_header):
        kind = keywords(sheet.column("^(tidepool (data|wizard) )?type$"))
        kind = kind.mask(keywords(sheet.column("^active$")) == "false", "deleted")
        sensor, value = kind == "cbg", sheet.column("^value$")
        utc, offset = sheet.column("^(zulu )?time$"), sheet.column("^timezone ?offset$")
        # With its offset known a time needs no zone, even where that offset is 0.
        naive = utc.str.replace(r"(?i)z$", "", regex=True)
        in_utc = naive.where(has(naive, r"^[\d.,]+$|[+-]\d\d:\d\d$"), naive + "Z")
        time = naive.where(offset != "", either(sheet.column("^device ?time$"), in_utc))
        eaten = either(
            sheet.column("^carb ?input$|^carbohydrate net"), _inner(sheet, "nutrition", "net")
        )
        exercise = kind == "physicalactivity"
        found.take(
            sheet,
            time,
            [
                (Glucose.SENSOR, only(_with_limits(sheet, value), sensor)),
                (Other.NO_VALUE, only(kind, sensor & (value == ""))),
                (Other.FINGER_STICK, noted(only(value, kind == "smbg"), kind == "smbg")),
                *_insulin(sheet, kind),
                *_remarks(sheet, kind),
                *tidepool_settings.entries(sheet, kind),
                (Other.DELETED, only(kind, kind == "deleted")),
                (EventKind.CARBS, only(eaten, kind.isin(["wizard", "food"]))),
                (EventKind.EXERCISE, noted(only(_minutes(sheet), exercise), exercise)),
            ],
            unit=sheet.column("^units$"),
            offset=offset,
            utc=only(utc, offset == ""),
            device=sheet.column("^device ?id$") + only(sheet.column("^upload ?id$"), ~sensor),
            sensor=sensor_names.makes(sheet.column("^device ?id$")),
        )
    return found if found.sheets else None


def _insulin(sheet: Sheet, kind: pd.Series) -> list[tuple[EntryKind, pd.Series]]:
    bolus = only(total(sheet.column("^normal$"), sheet.column("^extended$")), kind == "bolus")
    automatic = has(sheet.column("^sub ?type$"), "automated")
    injected = either(_inner(sheet, "dose", "total"), sheet.column("^dose total"))
    injected = only(injected, kind == "insulin")
    is_long = has(sheet.column("^formulation") + sheet.column("acting ?type$"), LONG_ACTING)
    basal = kind == "basal"
    suspended = basal & has(sheet.column("^delivery ?type$"), "suspend")
    milliseconds = pd.Series(numbers(sheet.column("^duration$")), index=kind.index)
    minutes = either(sheet.column(r"^duration \(min"), spelled(milliseconds / 60_000))
    rate = only(sheet.column("^rate$"), basal & ~suspended)
    share = pd.Series(numbers(sheet.column("^percent$")), index=kind.index)
    percent = only(spelled(100 * share), basal & ~suspended & (rate == ""))
    return [
        (EventKind.INSULIN, only(bolus, ~automatic)),
        (EventKind.AUTO_BOLUS, only(bolus, automatic)),
        (EventKind.INSULIN, only(injected, ~is_long)),
        (EventKind.LONG_INSULIN, only(injected, is_long)),
        (EventKind.BASAL_RATE, rate),
        (EventKind.BASAL_PERCENT, percent),
        (EventKind.BASAL_MINUTES, only(minutes, (rate != "") | (percent != ""))),
        (EventKind.SUSPENSION, noted(only(minutes, suspended), suspended)),
    ]


def _remarks(sheet: Sheet, kind: pd.Series) -> list[tuple[EntryKind, pd.Series]]:
    alarm = only(sheet.column("^alarm ?type$"), kind == "deviceevent")
    new_site = (kind == "deviceevent") & has(sheet.column("^prime ?target$"), "cannula")
    notes = sheet.column("^notes$").str.replace(r"""^\[["']?|["']?\]$""", "", regex=True)
    return [
        (EventKind.ALARM, alarm.str.replace("_", " ")),
        (EventKind.SITE_CHANGE, marked(new_site)),
        (EventKind.NOTE, only(notes, kind != "deleted")),
    ]


def _is_header(cells: list[str]) -> bool:
    own = {"uploadid", "devicetime", "timezoneoffset", "deviceid"} & set(cells)
    is_web_export = bool({"tidepool data type", "tidepool wizard type"} & set(cells))
    return is_web_export or ({"type", "time"} <= set(cells) and bool(own))


def _with_limits(sheet: Sheet, value: pd.Series) -> pd.Series:
    note = sheet.column("^annotations$|^out of range")
    beyond = (value != "") & has(note, "out-of-range|^(?:low|high)$")
    return value.mask(beyond & has(note, "low"), "<" + value).mask(
        beyond & has(note, "high"), ">" + value
    )


def _inner(sheet: Sheet, column: str, key: str) -> pd.Series:
    """A number from a nested object, which a table holds as text."""
    return sheet.column(f"^{column}$").str.extract(rf"""{key}["']: *"?([\d.]+)""")[0].fillna("")


def _minutes(sheet: Sheet) -> pd.Series:
    amount = pd.Series(numbers(_inner(sheet, "duration", "value")), index=sheet.body.index)
    for unit, factor in _MINUTES_PER.items():
        amount = amount.mask(has(sheet.column("^duration$"), unit), amount * factor)
    return either(spelled(amount), sheet.column(r"^duration \(min|^duration$"))
