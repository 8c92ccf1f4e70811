"""Nightscout: entries, treatments and profile as JSON or CSV, and a common exporter's CSV."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd

from glucose_core.importers import sensor_names, timestamps, treatments
from glucose_core.importers.extract import (
    EntryKind,
    Extract,
    Glucose,
    Other,
    only,
    spelled,
    valued_only,
)
from glucose_core.importers.numbers import keywords, numbers, plain
from glucose_core.importers.sheet import Sheet, either, has, sheets, unit_positions
from glucose_core.importers.table import Table
from glucose_core.record.events import EventKind
from glucose_core.record.units import Unit

_API_MARKS = (
    {"sgv", "date"},
    {"sgv", "datestring"},
    {"mbg", "date"},
    {"eventtype", "createdat"},
    {"store", "defaultprofile"},
)
_HIGHEST_CODE = 12
_OFFSET = r"^\d{4}-.*t.*[+-](?:0[1-9]|1\d):?\d\d$"
_EPOCH_MILLISECONDS = r"1\d{12}(?:\.0)?|1[.,]\d+e\+12"


def extract(table: Table) -> Extract | None:
    found = Extract(
        "Nightscout",
        "Bring the site's /api/v1/entries.json?count=100000&find[date][$gte]=0 as well.",
        has_error_codes=True,
    )
    for sheet in sheets(table, _is_api_header):
        _api(sheet, found)
    if not found.sheets:
        for sheet in sheets(table, _is_exporter_header):
            _exporter(sheet, found)
    if not found.sheets and _is_headerless(table):
        sheet = Sheet(table, 0, [], table.cells)
        found.take(sheet, sheet.at(0), sensor_entries(sheet.at(2)), unit="mg/dL")
    return found if found.sheets else None


def sensor_entries(values: pd.Series) -> list[tuple[EntryKind, pd.Series]]:
    mg_dl = numbers(values)
    # Fractions this small are mmol/L under the wrong name, for the unit check to find.
    small = mg_dl <= _HIGHEST_CODE
    codes = pd.Series(small & ~np.any(mg_dl[small] % 1), index=values.index)
    return [(Glucose.SENSOR, only(values, ~codes)), (Other.ERROR_CODE, only(values, codes))]


def _is_api_header(cells: list[str]) -> bool:
    names = {cell.replace(" ", "") for cell in cells}
    return any(marks <= names for marks in _API_MARKS)


def _api(sheet: Sheet, found: Extract) -> None:
    zones = sheet.column("^store$").str.extract(r'"timezone": "([^"]+)"')[0].dropna().unique()
    if len(zones) == 1:
        found.timezone = zones[0]
    written, epoch = sheet.column("^datestring$|^created at$"), sheet.column("^date$")
    if sheet.position("^datestring$") is not None:
        written = sheet.column("^datestring$")
    # Only an ISO time with its zone is as trustworthy as the epoch, and says more.
    zoned = has(written, r"^\d{4}-.*(?:z|[+-]\d\d:?\d\d)$")
    time = written.where(zoned | ~has(epoch, r"^\d{10,13}(?:\.\d+)?$"), epoch)
    kind, clock = keywords(sheet.column("^type$")), sheet.column("^time$")
    if (clock != "").all() and not has(epoch, r"^\d{10}").any() and (written == "").all():
        time = timestamps.join(epoch, clock)
    # Some uploaders keep the phone's offset only in another field.
    for name in ("^systime$", "^timestamp$"):
        local = sheet.column(name)
        time = time.mask(has(local, _OFFSET) & ~has(time, _OFFSET), local)
    deleted = keywords(sheet.column("^isvalid$")) == "false"
    found.take(
        sheet,
        either(time, epoch),
        [
            *sensor_entries(only(sheet.column("^sgv$"), has(kind, "^(?:sgv)?$") & ~deleted)),
            (Other.FINGER_STICK, _finger_sticks(sheet, kind, deleted)),
            (Other.CALIBRATION, only(kind, has(kind, "^cal$"))),
            (Other.PROFILE, sheet.column("^store$")),
            (Other.DELETED, only(sheet.column("^isvalid$"), deleted)),
            *_treatments(sheet, (sheet.column("^sgv$") == "") & ~deleted, found),
        ],
        unit="mg/dL",
        offset=sheet.column("^utcoffset$"),
        device=either(sheet.column("^enteredby$"), sheet.column("^device$")),
        sensor=sensor_names.makes(sheet.column("^device$")),
    )


def _finger_sticks(sheet: Sheet, kind: pd.Series, deleted: pd.Series) -> pd.Series:
    """In mg/dL. A treatment's glucose has its own unit, and may be a copy of the sensor's."""
    metered, noted = sheet.column("^mbg$"), only(sheet.column("^glucose$"), kind == "")
    amounts, units = pd.Series(numbers(noted), index=noted.index), sheet.column("^units$")
    in_mg_dl = spelled(amounts.mask(has(units, "mmol"), Unit.MMOL_L.to_mg_dl(amounts.to_numpy())))
    is_usable = has(sheet.column("^glucosetype$"), "finger") & has(units, "mmol|mg")
    noted = valued_only(either(in_mg_dl, noted), is_usable)
    return valued_only(either(metered, noted), ~deleted)


def _treatments(sheet: Sheet, rows: pd.Series, found: Extract) -> list[tuple[EntryKind, pd.Series]]:
    keys = [re.sub(r" ?\(.*\)| ", "", heading) for heading in sheet.headings]
    by_kind: dict[EntryKind, dict[int, str]] = defaultdict(dict)
    for row, *cells in sheet.body[rows].itertuples():
        entries = treatments.entries(dict(zip(keys, cells, strict=True)))
        # Without a column of durations, a temporary basal cannot be told from its cancelling.
        minutes = entries.get(EventKind.BASAL_MINUTES, "")
        if minutes and "duration" not in keys:
            del entries[EventKind.BASAL_MINUTES]
        lacks_rate = minutes != "0" and EventKind.BASAL_RATE not in entries
        if minutes and ("duration" not in keys or lacks_rate):
            found.warn_of_unread("A temporary basal without its rate or its duration")
        for kind, text in entries.items():
            by_kind[kind][row] = text
    return [
        (kind, pd.Series(texts, dtype="str").reindex(rows.index, fill_value=""))
        for kind, texts in by_kind.items()
    ]


def _is_exporter_header(cells: list[str]) -> bool:
    return (
        cells[:2] == ["date", "time"]
        and "id" in cells
        and bool({"trend", "event type"} & set(cells))
    )


def _exporter(sheet: Sheet, found: Extract) -> None:
    column = next(iter(unit_positions(sheet.headings)), None)
    value, sensor = sheet.at(column), has(keywords(sheet.column("^type$")), "^(?:sgv)?$")
    in_mg_dl = "mg" in sheet.heading(column)
    found.take(
        sheet,
        timestamps.join(sheet.at(0), sheet.at(1)),
        [
            *(
                sensor_entries(only(value, sensor))
                if in_mg_dl
                else [(Glucose.SENSOR, only(value, sensor))]
            ),
            (Other.FINGER_STICK, only(value, ~sensor)),
            *_treatments(sheet, value == "", found),
        ],
        unit=sheet.heading(column),
    )


def _is_headerless(table: Table) -> bool:
    rows = [cells for cells in table.top.values() if len(cells) >= 3 and cells[2]]
    fitting = [re.fullmatch(_EPOCH_MILLISECONDS, plain(cells[1])) for cells in rows]
    return sum(map(bool, fitting)) > len(rows) / 2 and rows[0][0][:1].isdigit()
