"""A user's own labelled days, from a table of patient, date and label."""

import csv
import io
from collections.abc import Iterable
from datetime import date

from glucose_core.errors import UnreadableFileError
from glucose_core.experiments.trial import ANOMALOUS, NORMAL, SHIFTED
from glucose_core.importers.containers.text import decode
from glucose_core.plain_csv import inert

COLUMNS = ("patient", "date", "label")
_LABELS = {name.lower(): name for name in (NORMAL, SHIFTED, ANOMALOUS)}

Labels = dict[tuple[str, date], str]


def template(days: Iterable[tuple[str, date]]) -> str:
    """These days, with the label left for the user."""
    text = io.StringIO()
    csv.writer(text).writerows([COLUMNS, *((inert(name), day, "") for name, day in days)])
    return "\ufeff" + text.getvalue()


def read_labels(data: bytes) -> Labels:
    """Rows with no label are passed over. Anything else that is unclear refuses the file."""
    rows = _rows(decode(data))
    header = next(
        (n for n, row in enumerate(rows) if set(COLUMNS) <= set(map(str.lower, row))), None
    )
    if header is None:
        raise UnreadableFileError(
            "The file needs the columns patient, date and label. Start from the template."
        )
    columns = [[cell.lower() for cell in rows[header]].index(name) for name in COLUMNS]
    labels: Labels = {}
    for line, row in enumerate(rows[header + 1 :], header + 2):
        name, written, label = (row[column] if column < len(row) else "" for column in columns)
        if not label:
            continue
        if label.lower() not in _LABELS:
            raise UnreadableFileError(
                f"Line {line}: '{label}' is not a label. Use normal, shifted or anomalous."
            )
        key = name.removeprefix("'"), _date(written, line)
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


def _date(written: str, line: int) -> date:
    """Only year first, since nothing else in this file could say whether 01/02 is in January."""
    try:
        return date.fromisoformat(written.replace("/", "-")[:10])
    except ValueError:
        raise UnreadableFileError(
            f"Line {line}: '{written}' is not a date such as 2025-03-14. Write the year first."
        ) from None
