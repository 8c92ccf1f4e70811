"""A user's own labelled days, from a table of patient, date and label."""

import csv
import io
import re
from collections.abc import Iterable
from datetime import date

from glucose_core.errors import UnreadableFileError
from glucose_core.experiments.trial import ANOMALOUS, NORMAL, SHIFTED
from glucose_core.importers import DateOrder
from glucose_core.importers.containers.text import decode
from glucose_core.importers.dates import read_date
from glucose_core.importers.timestamps import spreadsheet_date
from glucose_core.record.plain_csv import inert

COLUMNS = ("patient", "date", "label")
_LABELS = {name.lower(): name for name in (NORMAL, SHIFTED, ANOMALOUS)}

Labels = dict[tuple[str, date], str]


def template(days: Iterable[tuple[str, date]]) -> str:
    """Write a CSV of these days, with the label left for the user."""
    text = io.StringIO()
    csv.writer(text).writerows([COLUMNS, *((inert(name), day, "") for name, day in days)])
    return "\ufeff" + text.getvalue()


def read_labels(data: bytes) -> Labels:
    """Read a CSV of labels. Rows with none are passed over, and any other doubt refuses it."""
    rows = _rows(decode(data))
    header = next(
        (n for n, row in enumerate(rows) if set(COLUMNS) <= set(map(str.lower, row))), None
    )
    if header is None:
        raise UnreadableFileError(
            "The file needs the columns patient, date and label. Start from the template."
        )
    columns = [[cell.lower() for cell in rows[header]].index(name) for name in COLUMNS]
    cells = [[row[n] if n < len(row) else "" for n in columns] for row in rows[header + 1 :]]
    cells = [[name, re.sub(r"[T ]\d+:\d\d.*", "", day), label] for name, day, label in cells]
    orders = _possible_orders([written for _, written, _ in cells if written])
    labels: Labels = {}
    for line, (name, written, label) in enumerate(cells, header + 2):
        if not label:
            continue
        if label.lower() not in _LABELS:
            raise UnreadableFileError(
                f"Line {line}: '{label}' is not a label. Use normal, shifted or anomalous."
            )
        key = name.removeprefix("'"), _date(written, orders, line)
        if labels.setdefault(key, _LABELS[label.lower()]) != _LABELS[label.lower()]:
            raise UnreadableFileError(f"Line {line} gives that day a second label. Keep one.")
    if not labels:
        raise UnreadableFileError(
            "No row has a label. Write normal, shifted or anomalous in the label column."
        )
    return labels


def _rows(text: str) -> list[list[str]]:
    heading = next((line for line in text.splitlines() if "label" in line.lower()), "")
    separator = max(",;\t|", key=heading.count)
    try:
        rows = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
        return [[cell.strip() for cell in row] for row in rows]
    except csv.Error as error:
        raise UnreadableFileError(
            f"The file is not a CSV table ({error}). Save it as CSV."
        ) from None


def _read(text: str, order: DateOrder) -> date | None:
    return spreadsheet_date(text) or read_date(text.lower(), order)


def _possible_orders(texts: list[str]) -> list[DateOrder]:
    """List the date orders that fit every date, since a spreadsheet respells the template's."""
    fitting = [order for order in DateOrder if all(_read(text, order) for text in texts)]
    return fitting or list(DateOrder)


def _date(written: str, orders: list[DateOrder], line: int) -> date:
    meanings = {day for order in orders if (day := _read(written, order))}
    if len(meanings) != 1:
        raise UnreadableFileError(
            f"Line {line}: '{written}' is not a clear date. Write the year first, as in 2025-03-14."
        )
    return meanings.pop()
