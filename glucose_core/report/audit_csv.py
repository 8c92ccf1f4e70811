"""The audit trail as a table for a spreadsheet."""

import csv
import io
from collections.abc import Iterable

from glucose_core.record.plain_csv import inert
from glucose_core.store.audit import LogEntry

COLUMNS = ("time", "user", "action", "patient", "detail", "other_patient", "from_export")


def as_row(entry: LogEntry) -> dict[str, str | bool | None]:
    """Give one entry under the names that both the CSV and the JSON use."""
    values = (
        f"{entry.at.isoformat()}Z",
        entry.author,
        entry.action,
        entry.patient,
        entry.detail,
        entry.other_patient,
        entry.is_restored,
    )
    return dict(zip(COLUMNS, values, strict=True))


def audit_csv(entries: Iterable[LogEntry]) -> str:
    """The entries as CSV, with a byte-order mark, without which Excel garbles ids."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(COLUMNS)
    for entry in entries:
        cells = as_row(entry).values()
        writer.writerow(inert(each) if isinstance(each, str) else each for each in cells)
    return "\ufeff" + text.getvalue()
