"""Diaries of finger-sticks: GlucoDay's own table, and the AIM-94 format."""

import re

import pandas as pd

from glucose_core.importers import timestamps
from glucose_core.importers.extract import EntryKind, Extract, noted, only
from glucose_core.importers.numbers import keywords, numbers
from glucose_core.importers.sheet import Sheet, either, sheets
from glucose_core.importers.table import Table
from glucose_core.record.days import clock
from glucose_core.record.events import POINT_HOURS, EventKind

WHERE = "It is a diary: use the Forecast screen, or `glucoday forecast`."
_SHORT_NAMES = dict(zip(POINT_HOURS, ("nt", "bb", "ab", "bl", "al", "bd", "ad", "bs"), strict=True))
_AIM_AMOUNTS = {
    EventKind.INSULIN: [33],
    EventKind.LONG_INSULIN: [34, 35],
    EventKind.FINGER_STICK: [48, 57, 64],
    **{kind: [code] for code, kind in enumerate(list(POINT_HOURS)[1:7], 58)},
}
_AIM_MEALS = [66, 67, 68]
_AIM_EXERCISE = {69: "3", 70: "4", 71: "2"}


def point_entries(glucose: pd.Series, labels: pd.Series) -> list[tuple[EntryKind, pd.Series]]:
    """A diary's readings, each under the point that its label names.

    The others go by the clock later.
    """
    words = (
        keywords(labels)
        .str.replace("_", " ")
        .str.replace("supper", "dinner")
        .str.replace("bedtime", "before sleep")
    )
    at = {
        kind: (words == short) | words.str.contains(kind.replace("_", " "))
        for kind, short in _SHORT_NAMES.items()
    }
    unlabelled = ~pd.concat(at.values(), axis=1).any(axis=1)
    return [
        (EventKind.FINGER_STICK, only(glucose, unlabelled)),
        *((kind, only(glucose, rows)) for kind, rows in at.items()),
    ]


def extract_own(table: Table) -> Extract | None:
    found = Extract("Diary", WHERE)
    for sheet in sheets(table, _is_own_header):
        labels, glucose = sheet.column("^point"), sheet.position("glucose")
        usual = {
            name: clock(60 * POINT_HOURS[kind])
            for kind, short in _SHORT_NAMES.items()
            for name in (short, kind.label.lower())
        }
        clocks = either(
            sheet.column("^time$"), keywords(labels).map(usual).fillna("").astype("str")
        )
        dates = sheet.column("^date$")
        found.take(
            sheet,
            clocks if sheet.position("^date$") is None else timestamps.join(dates, clocks),
            [
                *point_entries(sheet.at(glucose), labels),
                (EventKind.INSULIN, sheet.column("^short")),
                (EventKind.LONG_INSULIN, sheet.column("^long")),
                (EventKind.CARBS, sheet.column("^food|^carb")),
                (EventKind.EXERTION, sheet.column("^exercise(?! ?min)")),
                (EventKind.STRESS, sheet.column("^stress")),
            ],
            unit=sheet.heading(glucose),
            patient=sheet.column("^patient$"),
        )
    return found if found.sheets else None


def _is_own_header(cells: list[str]) -> bool:
    marked = "point" in cells or any(re.match(r"short.*insulin", cell) for cell in cells)
    return (
        marked and bool({"date", "time"} & set(cells)) and any("glucose" in cell for cell in cells)
    )


def extract_aim94(table: Table) -> Extract | None:
    top = list(table.top.values())
    fitting = [
        len(row) >= 4
        and ":" in row[1]
        and re.fullmatch(r"(3[345]|48|5[6-9]|6\d|7[012])(\.0+)?", row[2])
        for row in top
    ]
    if sum(map(bool, fitting)) < 0.6 * len(top) or sum(map(bool, top[len(top) // 2][4:])):
        return None
    found, sheet = Extract("AIM-94", WHERE), Sheet(table, 0, [], table.cells)
    code = pd.Series(numbers(sheet.at(2)), index=sheet.body.index)
    value = sheet.at(3).str.replace(r"(?i)^0(hi|lo)$", r"\1", regex=True)
    # The format is month first.
    dates = sheet.at(0).str.replace(r"^(\d\d)-(\d\d)-(\d{4})$", r"\3-\1-\2", regex=True)
    found.take(
        sheet,
        timestamps.join(dates, sheet.at(1)),
        [
            *((kind, only(value, code.isin(own))) for kind, own in _AIM_AMOUNTS.items()),
            (EventKind.CARBS, noted(sheet.at(None), code.isin(_AIM_MEALS))),
            (EventKind.EXERTION, code.map(_AIM_EXERCISE).fillna("").astype("str")),
        ],
        unit="mg/dL",
    )
    return found
