"""Turning a file's readings, cross-checks and events into rows of their tables."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

import numpy as np
import sqlalchemy as sa

from glucose_core.record.cross_checks import CrossChecks
from glucose_core.record.events import Events
from glucose_core.store import (
    packing,
    tables,
)
from glucose_core.store.clinic import (
    storable,
)
from glucose_core.store.incoming import Incoming

_DAY_IN_ROWS = 5
"""A packed day of readings takes about as long to write as this many events."""

Rows = tuple[sa.Table, list[dict[str, Any]]]


def size(incoming: Incoming) -> int:
    """The work of writing a file, counted in rows of events."""
    return _DAY_IN_ROWS * len(incoming.dates) + len(incoming.events)


def pieces(import_id: int, incoming: Incoming, rows_at_once: int) -> Iterator[Rows]:
    """Yield a file's rows in pieces, each no more work to write than `rows_at_once` events."""
    days_at_once = rows_at_once // _DAY_IN_ROWS
    for table, rows, at_once in (
        (tables.reading_days, packing.rows(import_id, incoming.readings), days_at_once),
        (tables.check_days, _check_rows(import_id, incoming.cross_checks), days_at_once),
        (tables.events, _event_rows(import_id, incoming.events), rows_at_once),
    ):
        for first in range(0, len(rows), at_once):
            yield table, rows[first : first + at_once]


def write_events(db: sa.Connection, import_id: int, events: Events) -> None:
    if rows := _event_rows(import_id, events):
        db.execute(tables.events.insert(), rows)


def _check_rows(import_id: int, checks: CrossChecks) -> list[dict[str, Any]]:
    return [
        row | {"kind": kind}
        for kind, readings in checks.by_kind.items()
        for row in packing.rows(import_id, readings)
    ]


def _event_rows(import_id: int, events: Events) -> list[dict[str, Any]]:
    return [
        {
            "import_id": import_id,
            "time": time,
            "kind": str(kind),
            "amount": None if np.isnan(amount) else amount,
            "words": storable(words) or None,
            "utc": None if np.isnan(offset) else time - timedelta(minutes=offset),
        }
        for time, kind, amount, words, offset in zip(
            *(each.tolist() for each in events.columns),
            events.words,
            events.offset_minutes,
            strict=True,
        )
    ]
