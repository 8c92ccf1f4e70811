"""Noting how a change alters a patient's rows, so that it can be reversed later."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import sqlalchemy as sa

from glucose_core.store import tables

Row = dict[str, Any]
Snapshot = dict[tuple[str, int], Row]


@dataclass(frozen=True)
class RowChange:
    """One row's changed columns, as JSON holds them. It is a stored format."""

    table: str
    id: int
    before: Row
    after: Row | None
    """The columns' new values, or None for a deleted row, of which `before` is then all."""


def snapshot(db: sa.Connection, key: int, watched: Iterable[sa.Table]) -> Snapshot:
    """A patient's rows in these tables, by table and id."""
    return {
        (table.name, row["id"]): _as_json(row)
        for table in watched
        for row in db.execute(table.select().filter_by(patient_id=key)).mappings()
    }


def between(before: Snapshot, after: Snapshot) -> list[RowChange]:
    """The rows that were changed or deleted."""
    changes = []
    for place, old in before.items():
        if (new := after.get(place)) is None:
            changes.append(RowChange(*place, old, None))
        elif changed := [name for name in old if old[name] != new[name]]:
            old_part, new_part = ({name: row[name] for name in changed} for row in (old, new))
            changes.append(RowChange(*place, old_part, new_part))
    return changes


def reverse(db: sa.Connection, key: int, change: RowChange) -> None:
    """Put a row back as it was. One that has changed again since is left alone."""
    table = tables.metadata.tables[change.table]
    values = _from_json(table, change.before)
    if change.after is None:
        # Importing the same export again may already have brought a copy.
        if change.before not in snapshot(db, key, [table]).values():
            db.execute(table.insert().values(values | {"id": change.id, "patient_id": key}))
        return
    own = table.select().filter_by(id=change.id, patient_id=key)
    if row := db.execute(own).mappings().first():
        now = _as_json(row)
        if all(now[name] == value for name, value in change.after.items()):
            db.execute(table.update().filter_by(id=change.id).values(values))


def _as_json(row: sa.RowMapping) -> Row:
    return {
        name: value.isoformat() if isinstance(value, date) else value
        for name, value in row.items()
        if name not in ("id", "patient_id")
    }


def _from_json(table: sa.Table, row: Row) -> Row:
    values = dict(row)
    for name, value in row.items():
        if value and isinstance(table.c[name].type, sa.DateTime):
            values[name] = datetime.fromisoformat(value)
        elif value and isinstance(table.c[name].type, sa.Date):
            values[name] = date.fromisoformat(value)
    return values
