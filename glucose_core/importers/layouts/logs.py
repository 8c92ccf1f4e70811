"""Tables of one thing that goes with glucose: a watch's activity or sleep, or basal insulin."""

import re

import pandas as pd

from glucose_core.importers import timestamps
from glucose_core.importers.extract import EntryKind, Extract, only, spelled
from glucose_core.importers.layouts.generic.vocabulary import names_glucose
from glucose_core.importers.numbers import numbers
from glucose_core.importers.sheet import Sheet, has, sheets
from glucose_core.importers.table import Table
from glucose_core.record.events import EventKind

# The patterns are matched against headings without their spaces.
_START = r"^(activityts|basalts|startdatets|start|starttime|time|timestamp|datetime|date)$"
_MET = r"^mets?$"
_ACTIVE_SECONDS, _MINUTES = r"^activetimes$", r"^(minutes|durationmin(utes)?)$"
_MINUTES_ASLEEP, _AWAKE_SECONDS, _SECONDS = r"^minutesasleep$", r"^awakes$", r"^durationinsec$"
_MARKS = (
    (_MET, _ACTIVE_SECONDS),
    (_MET, _MINUTES),
    (_MINUTES_ASLEEP,),
    (_AWAKE_SECONDS, _SECONDS),
    ("^basaldose$", "^insulinkind$"),
)


def extract(table: Table) -> Extract | None:
    found = Extract("Log")
    for sheet in sheets(table, _is_header):
        date, clock = sheet.position("^date$"), sheet.position("^(time|start|starttime)$")
        start = sheet.column(_START) if clock is None else sheet.at(clock)
        if date is not None and clock is not None and not timestamps.what_they_hold(start)[0].any():
            start = timestamps.join(sheet.at(date), start)
        found.take(sheet, start, _entries(sheet), patient=sheet.column("^patient$"))
    return found if found.sheets else None


def _is_header(cells: list[str]) -> bool:
    def holds(pattern: str) -> bool:
        return any(re.search(pattern, cell.replace(" ", "")) for cell in cells)

    marked = holds(_START) and any(all(map(holds, marks)) for marks in _MARKS)
    return marked and not any(map(names_glucose, cells))


def _entries(sheet: Sheet) -> list[tuple[EntryKind, pd.Series]]:
    def amounts(pattern: str) -> pd.Series:
        cells = sheet.column(pattern)
        if pattern in (_ACTIVE_SECONDS, _AWAKE_SECONDS, _SECONDS):
            # Seconds are whole, so a mark before three digits groups thousands.
            cells = cells.str.replace(r"^(\d\d?)[^\d](\d{3})$", r"\1\2", regex=True)
        return pd.Series(numbers(cells), index=sheet.body.index)

    active_minutes = (amounts(_ACTIVE_SECONDS) / 60).fillna(amounts(_MINUTES))
    asleep_minutes = (amounts(_SECONDS) - amounts(_AWAKE_SECONDS).fillna(0)) / 60
    dose, insulin = sheet.column("^basaldose$"), sheet.column("^insulinkind$")
    return [
        (EventKind.ACTIVITY, spelled((amounts(_MET) - 1).clip(lower=0) * active_minutes)),
        (EventKind.SLEEP, spelled(asleep_minutes.fillna(amounts(_MINUTES_ASLEEP)))),
        (EventKind.LONG_INSULIN, only(dose, has(insulin, "^l"))),
        (EventKind.BASAL_RATE, only(dose, has(insulin, "^r"))),
    ]
