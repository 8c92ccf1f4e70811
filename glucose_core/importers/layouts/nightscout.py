"""Nightscout: entries, treatments and profile as JSON or CSV, and a common exporter's CSV."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime

import numpy as np
import pandas as pd

from glucose_core.errors import GlucoDayError
from glucose_core.importers import sensor_names, timestamps
from glucose_core.importers.extract import (
    EntryKind,
    Extract,
    Glucose,
    Other,
    only,
    valued_only,
)
from glucose_core.importers.nightscout import linked, profiles, times, treatments
from glucose_core.importers.nightscout.fields import (
    Item,
    amount_text,
    event_type,
    field_name,
    fields_of,
)
from glucose_core.importers.numbers import keywords, numbers, plain
from glucose_core.importers.sheet import Sheet, either, has, sheets, unit_positions
from glucose_core.importers.table import Table
from glucose_core.record.events import NO_AMOUNT, RATE_KINDS, EventKind

_API_MARKS = (
    {"sgv", "date"},
    {"sgv", "datestring"},
    {"mbg", "date"},
    {"eventtype", "createdat"},
    {"eventtype", "date", "utcoffset"},
    {"store", "defaultprofile"},
    {"store", "startdate"},
    {"basal", "carbratio", "sens"},
)
_HIGHEST_CODE = 12
_ZONED = r"^\d{4}-.*(?:z|[+-]\d\d:?\d\d)$"
_UNREAD_BASAL = "A temporary basal without its rate or its duration"
_TIME_KEYS = {
    field_name(key): key
    for key in (*times.TREATMENT_TIMES, *profiles.START_TIMES, times.OFFSET_FIELD)
}
# A spreadsheet keeps six digits of a time in milliseconds.
_ROUNDED_EPOCH = r"e\+|0{7}$"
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
        time, offset = _moments({"dateString": sheet.at(0), "date": sheet.at(1)})
        # A time without a zone is the only sign here of the patient's clock.
        time = either(only(time, has(sheet.at(0), _ZONED)), sheet.at(0))
        found.take(sheet, time, sensor_entries(sheet.at(2)), unit="mg/dL", offset=offset)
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
    kind, sgv = keywords(sheet.column("^type$")), sheet.column("^sgv$")
    is_entry = (sgv != "") | (sheet.column("^mbg$") != "") | (kind == "cal")
    deleted = keywords(sheet.column("^isvalid$")) == "false"
    stored_settings = either(sheet.column("^store$"), sheet.column("^carbratio$"))
    is_profile = stored_settings != ""
    found.profiles += filter(None, map(profiles.read_profile, _items(sheet, is_profile)))
    is_treatment = ~is_entry & ~is_profile
    for name in treatments.BESIDE_A_READING:
        is_treatment |= sheet.column(f"^{name}$") != ""

    keys = _keys(sheet)
    columns = {key: sheet.at(n) for n, key in enumerate(keys) if key in _TIME_KEYS.values()}
    time, offset = _moments(columns | {"date": sheet.column("^date$")}, ~is_entry)
    time = either(time, _time_as_written(sheet))
    found.take(
        sheet,
        time,
        [
            *sensor_entries(only(sgv, has(kind, "^(?:sgv)?$") & ~deleted)),
            (Other.FINGER_STICK, valued_only(sheet.column("^mbg$"), ~deleted)),
            (Other.CALIBRATION, only(kind, has(kind, "^cal$"))),
            (Other.PROFILE, stored_settings),
            (Other.DELETED, only(sheet.column("^isvalid$"), deleted)),
            *_treatments(sheet, is_treatment & ~deleted, time, found),
        ],
        unit="mg/dL",
        offset=offset,
        device=either(sheet.column("^enteredby$"), sheet.column("^device$")),
        sensor=sensor_names.makes(sheet.column("^device$")),
    )


def _keys(sheet: Sheet) -> list[str]:
    """The headings as an item's keys, without any unit in brackets."""
    written = sheet.table.cells.loc[sheet.header_row]
    names = (field_name(re.sub(r" ?\(.*\)", "", plain(heading))) for heading in written)
    return [_TIME_KEYS.get(name, name) for name in names]


def _items(sheet: Sheet, rows: pd.Series) -> Iterator[Item]:
    keys = _keys(sheet)
    for cells in sheet.body[rows].to_numpy(object):
        yield {key: cell for key, cell in zip(keys, cells, strict=True) if cell}


def _moments(
    columns: dict[str, pd.Series], is_treatment: pd.Series | None = None
) -> tuple[pd.Series, pd.Series]:
    """Each row's time in milliseconds and its offset, as a site's item would be read. Blank where
    it has none."""
    index = columns["date"].index
    if len(columns) > 1 and has(columns["date"], _ROUNDED_EPOCH).mean() > 0.5:
        columns = {key: cells for key, cells in columns.items() if key != "date"}
    rows = zip(*(cells.tolist() for cells in columns.values()), strict=True)
    kinds = [False] * len(index) if is_treatment is None else is_treatment.tolist()
    epochs, offsets = [], []
    for cells, as_treatment in zip(rows, kinds, strict=True):
        item = dict(zip(columns, cells, strict=True))
        try:
            at = times.treatment_time(item) if as_treatment else times.entry_time(item)
        except times.UnusableItemError:
            epochs.append("")
            offsets.append(item.get(times.OFFSET_FIELD, ""))
        else:
            epochs.append(str(times.epoch_ms(at)))
            offsets.append(str(times.stated_offset(item) or ""))
    return pd.Series(epochs, index, "str"), pd.Series(offsets, index, "str")


def _time_as_written(sheet: Sheet) -> pd.Series:
    """Each row's time as text, for a table whose times a spreadsheet or a script has rewritten."""
    written = either(sheet.column("^datestring$"), sheet.column("^createdat$"))
    epoch, clock = sheet.column("^date$"), sheet.column("^time$")
    if (clock != "").all() and not has(epoch, r"^\d{10}").any() and (written == "").all():
        return timestamps.join(epoch, clock)
    in_seconds = has(epoch, r"^\d{10}(?:\.\d+)?$")
    return either(written.mask(in_seconds, epoch), epoch)


def _treatments(
    sheet: Sheet, rows: pd.Series, time: pd.Series, found: Extract
) -> list[tuple[EntryKind, pd.Series]]:
    has_durations, items = "duration" in _keys(sheet), list(_items(sheet, rows))
    instants = [times.utc_if_any(item) for item in items]
    order = instants
    if not all(instants) and (as_written := _on_one_clock(time[rows])):
        order = [at or written for at, written in zip(instants, as_written, strict=True)]
    read = linked.read_together(zip(order, map(fields_of, items), strict=True))
    by_kind: dict[EntryKind, dict[int, str]] = defaultdict(dict)
    for row, item, at, treatment in zip(rows.index[rows], items, instants, read, strict=True):
        entries = treatment.entries
        # Without a column of durations, a temporary basal cannot be told from its cancelling.
        minutes = entries.get(EventKind.BASAL_MINUTES, "")
        if minutes and not has_durations and "temp basal" in event_type(treatment.fields):
            del entries[EventKind.BASAL_MINUTES]
            found.warn_of_unread(_UNREAD_BASAL)
        elif minutes not in ("", "0") and entries.keys().isdisjoint(RATE_KINDS):
            found.warn_of_unread(_UNREAD_BASAL)
        for kind, text in entries.items():
            by_kind[kind][row] = text
        if treatment.is_equivalent:
            by_kind[Other.EQUIVALENT][row] = NO_AMOUNT
        if mg_dl := treatments.finger_stick_mg_dl(treatment.fields):
            by_kind[Other.FINGER_STICK][row] = amount_text(mg_dl)
        elif "glucose" in item and "sgv" not in item and "mbg" not in item:
            by_kind[Other.FINGER_STICK][row] = NO_AMOUNT
        if at:
            found.first_treatment = min(at, found.first_treatment or at)
            if switch := profiles.read_switch(at, treatment.fields):
                found.profiles.append(switch)
                by_kind[Other.PROFILE][row] = NO_AMOUNT
    return [
        (kind, pd.Series(texts, dtype="str").reindex(rows.index, fill_value=""))
        for kind, texts in by_kind.items()
    ]


def _on_one_clock(time: pd.Series) -> list[datetime | None]:
    """The times as written, which is enough to order treatments.

    Empty where the dates are in doubt.
    """
    with suppress(GlucoDayError):
        return list(timestamps.read_timestamps(time).times.tolist())
    return []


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
    time = timestamps.join(sheet.at(0), sheet.at(1))
    found.take(
        sheet,
        time,
        [
            *(
                sensor_entries(only(value, sensor))
                if in_mg_dl
                else [(Glucose.SENSOR, only(value, sensor))]
            ),
            (Other.FINGER_STICK, only(value, ~sensor)),
            *_treatments(sheet, value == "", time, found),
        ],
        unit=sheet.heading(column),
    )


def _is_headerless(table: Table) -> bool:
    rows = [cells for cells in table.top.values() if len(cells) >= 3 and cells[2]]
    fitting = [re.fullmatch(_EPOCH_MILLISECONDS, plain(cells[1])) for cells in rows]
    return sum(map(bool, fitting)) > len(rows) / 2 and rows[0][0][:1].isdigit()
