"""Diasend's workbook: sheets of a meter, a sensor, a pump's log and its settings."""

import re
from collections.abc import Iterator
from itertools import takewhile

import pandas as pd

from glucose_core.importers.extract import AT_LAST_ENTRY, EntryKind, Extract, Glucose
from glucose_core.importers.layouts.glooko import DATE, WHERE
from glucose_core.importers.numbers import number, plain, unit_in
from glucose_core.importers.schedules import schedule_words, start_minute
from glucose_core.importers.sheet import Sheet, sheets
from glucose_core.importers.table import Table
from glucose_core.record.events import EventKind
from glucose_core.record.units import Unit

_SETTING_TITLES = {
    EventKind.CARB_RATIOS: r"^i:c|carb",
    EventKind.CORRECTION_FACTORS: r"^isf",
    EventKind.GLUCOSE_TARGETS: r"^bg target",
}
_PUMP_TITLE = "insulin pump settings for"


def extract(table: Table) -> Extract | None:
    found = Extract("Diasend", WHERE, has_unlabelled_scans=True, has_meter=False)
    if any(plain(cells[0]).startswith(_PUMP_TITLE) for cells in table.top.values()):
        _settings(table, found)
        return found
    for sheet in sheets(table, _is_header):
        preamble = " ".join(cell for row in sheet.preamble for cell in row)
        period = re.search(rf"{DATE} \S+ ({DATE})", preamble)
        entries: list[tuple[EntryKind, pd.Series]]
        if not unit_in(sheet.heading(1)):
            entries = [
                (EventKind.BASAL_RATE, sheet.at(1)),
                (EventKind.INSULIN, sheet.at(3)),
                (EventKind.CARBS, sheet.column(r"\(g\)")),
                *_totals(sheet),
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


def _is_header(cells: list[str]) -> bool:
    if len(cells) < 2 or not cells[0]:
        return False
    pump = len(cells) >= 8 and re.search(r"\(\w+/h\)", cells[1]) and re.search(r"\(g\)", cells[7])
    return bool(pump) or cells[1] in ("mg/dl", "mmol/l")


def _totals(sheet: Sheet) -> list[tuple[EntryKind, pd.Series]]:
    """The device's daily totals. In any language, the total basal follows the total dose."""
    basal = sheet.position("^total daily basal") or (10 if "basal" in sheet.heading(10) else None)
    return [
        (EventKind.DEVICE_TOTAL, sheet.column("^total daily dose", basal and basal - 1)),
        (EventKind.DEVICE_BASAL, sheet.at(basal)),
    ]


def _settings(table: Table, found: Extract) -> None:
    """Take the sheet of pump settings.

    It has no date, and is what the pump held when it was last uploaded.
    """
    rows = [[*map(plain, cells), "", "", ""] for cells in table.cells.to_numpy().tolist()]
    if sum(cells[0].startswith(_PUMP_TITLE) for cells in rows) > 1:
        found.warnings.append("The settings are of several pumps, so none were read.")
        return
    stated = {cells[0]: cells[1] for cells in rows}
    lists = list(_lists(rows))
    programmes = [title for title, _, _ in lists if title.startswith("program")]
    active = f"program: {stated.get('active basal program')}"
    active = programmes[0] if len(programmes) == 1 else active
    titles = _SETTING_TITLES | {EventKind.BASAL_SCHEDULE: f"^{re.escape(active)}$"}
    sheet = Sheet(table, 0, [], table.cells.head(1))
    blank, entries = sheet.at(None), []
    for title, headings, segments in lists:
        unit = unit_in(headings[2]) or unit_in(stated.get("bg unit", "")) or Unit.MG_DL
        for kind in (kind for kind, pattern in titles.items() if re.search(pattern, title)):
            entries.append((kind, blank + schedule_words(kind, map(_segment, segments), unit)))
    found.take(sheet, blank + AT_LAST_ENTRY, list(entries))


def _lists(rows: list[list[str]]) -> Iterator[tuple[str, list[str], list[list[str]]]]:
    """Each list's title, headings and numbered rows."""
    for n, cells in enumerate(rows):
        if n and cells[:2] == ["interval", "start"]:
            numbered = takewhile(lambda each: number(each[0]) > 0, rows[n + 1 :])
            yield rows[n - 1][0], cells, list(numbered)


def _segment(cells: list[str]) -> tuple[float, float, float]:
    """A segment's start minute, value and upper end.

    A target may have a margin, as in "+/- 20", in place of an upper end.
    """
    minute, value = start_minute(cells[1]), number(cells[2])
    beside = number(cells[3].lstrip("'+/-± "))
    if beside < value:
        return minute, value - beside, value + beside
    return minute, value, beside
