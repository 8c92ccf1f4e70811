"""Tandem Source and t:connect: sections, or files, of sensor, meter, bolus and basal rows."""

from collections.abc import Iterator

import pandas as pd

from glucose_core.importers.extract import Extract, Glucose, InUse, Other, only, total
from glucose_core.importers.numbers import keywords, plain
from glucose_core.importers.sheet import Sheet, either, has
from glucose_core.importers.table import Table
from glucose_core.record.events import EventKind

_TIMES = {"eventdatetime", "completiondatetime"}
_OWN_HEADINGS = {"devicetype", "serialnumber", "insulindelivered", "basalrate", "iob"}


def extract(table: Table) -> Extract | None:
    if not any(map(_is_header, table.top.values())):
        return None
    found = Extract("Tandem", "In Tandem Source, export the Daily Timeline as CSV.")
    for sheet in _sections(table):
        if sheet.position("^insulindelivered") is not None:
            _boluses(sheet, found)
        else:
            _readings_and_basal(sheet, found)
    return found


def _is_header(cells: list[str]) -> bool:
    names = {plain(cell).replace(" ", "") for cell in cells}
    return bool(names & _TIMES and names & _OWN_HEADINGS)


def _sections(table: Table) -> Iterator[Sheet]:
    """The table's sections.

    Each header starts with another word, so the usual search for a repeated one finds only the
    first.
    """
    names_a_time = [has(table.cells[column], "date ?time$") for column in table.cells]
    candidates = table.cells[pd.concat(names_a_time, axis=1).any(axis=1)]
    headers = {row: cells for row, *cells in candidates.itertuples() if _is_header(cells)}
    stops = [*list(headers)[1:], table.cells.index[-1] + 1]
    for (row, cells), stop in zip(headers.items(), stops, strict=True):
        yield Sheet(table, row, list(map(plain, cells)), table.cells.loc[row + 1 : stop - 1])


def _readings_and_basal(sheet: Sheet, found: Extract) -> None:
    column = sheet.position(r"^readings|^bg\b")
    value, is_sensor = sheet.at(column), keywords(sheet.column("^description$")) == "egv"
    found.take(
        sheet,
        sheet.column("^eventdatetime$"),
        [
            (Glucose.SENSOR, only(value, is_sensor)),
            (Other.FINGER_STICK, only(value, ~is_sensor)),
            (EventKind.BASAL_RATE, sheet.column("^basalrate")),
            (InUse.BASAL_RATE, sheet.column("^basalrate")),
            (EventKind.BASAL_DOSE, sheet.column("^commandedbasaldose")),
            (EventKind.NOTE, sheet.column("^note$")),
        ],
        unit=sheet.heading(column),
    )


def _boluses(sheet: Sheet, found: Extract) -> None:
    """Take a section of boluses. An extended one counts what was delivered, at its start."""
    units, extended = sheet.column("^insulindelivered"), sheet.column("^bolexinsulindelivered")
    # Tandem Source's amount holds the extended part, and t:connect's did not.
    is_source = sheet.position("^bolusdeliverymethod$|^bolexstartdatetime$") is not None
    is_source &= sheet.position("^(event|request)datetime$|^bolexsize$") is None
    units = either(units, extended) if is_source else total(units, extended)
    automatic = pd.Series(False, index=sheet.body.index)
    for name in ("^bolustype$", "^bolusdeliverymethod$", "^description$"):
        automatic |= has(sheet.column(name), "^auto")
    time = either(sheet.column("^eventdatetime$"), sheet.column("^bolexstartdatetime$"))
    found.take(
        sheet,
        either(time, sheet.column("^completiondatetime$")),
        [
            (EventKind.INSULIN, only(units, ~automatic)),
            (EventKind.AUTO_BOLUS, only(units, automatic)),
            (EventKind.CARBS, sheet.column("^carbsize")),
            (InUse.CARB_RATIO, sheet.column("^carbratio")),
            (InUse.CORRECTION_FACTOR, sheet.column("^correctionfactor")),
            (InUse.TARGET, only(sheet.column("^targetbg"), ~automatic)),
        ],
        unit=sheet.heading(sheet.position("^targetbg")),
    )
