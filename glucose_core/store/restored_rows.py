"""Adding rows from an export to a patient who may already have some of them."""

import json
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from glucose_core.store import tables

Row = dict[str, Any]

# In these tables the latest row applies, among the rows that share these columns.
_LATEST_APPLIES = {tables.baselines: (), tables.thresholds: ("model",), tables.reviews: ("day",)}
# Two copies of one row may differ in these, which belong to a clinic or change afterwards.
_MAY_DIFFER = {
    *("id", "patient_id", "amends_id", "revision", "sources", "device_id"),
    *("report", "seen", "readings", "lapsed", "restored", "withdrawn"),
    *("acknowledged_by", "acknowledged_at"),
}


@dataclass(frozen=True)
class StoredRows:
    """What one patient has in one table, oldest first."""

    table: sa.Table
    key: int
    rows: list[Row]

    @classmethod
    def load(cls, db: sa.Connection, table: sa.Table, patient: sa.Row[Any]) -> "StoredRows":
        found = db.execute(table.select().filter_by(patient_id=patient.id).order_by(table.c.id))
        return cls(table, patient.id, [dict(row) for row in found.mappings()])

    def copies_of(self, rows: list[Row]) -> dict[int, Row]:
        """The stored copy of each of these rows that has one, by the given row's id."""
        unpaired = defaultdict(list)
        for stored in self.rows:
            unpaired[_fixed_part(stored)].append(stored)
        return {row["id"]: same.pop(0) for row in rows if (same := unpaired[_fixed_part(row)])}

    def rivals_of(self, row: Row) -> list[Row]:
        """The stored decisions on the same matter, of which only the latest applies."""
        # A date to look again can outlast later marks.
        if (shared := _LATEST_APPLIES.get(self.table)) is None or row.get("look_again"):
            return []
        return [each for each in self.rows if all(each[name] == row[name] for name in shared)]

    def lacks(self, rows: list[Row]) -> list[Row]:
        """Those of the rows that are neither stored nor overtaken by a later decision."""
        copies = self.copies_of(rows)
        return [
            row
            for row in rows
            if row["id"] not in copies
            and not any(rival["at"] > row["at"] for rival in self.rivals_of(row))
        ]

    def ended_since(self, rows: list[Row]) -> list[tuple[int, str]]:
        """The stored rows that these say were restored or withdrawn, each with that column."""
        copies = self.copies_of(rows)
        return [
            (copies[row["id"]]["id"], column)
            for row in rows
            for column in ("restored", "withdrawn")
            if row.get(column) and row["id"] in copies and not copies[row["id"]][column]
        ]

    def add(self, db: sa.Connection, row: Row) -> int:
        """Store a copy of the row as this patient's, and return its id."""
        values = {name: value for name, value in row.items() if name != "id"}
        insert = self.table.insert().values(values | {"patient_id": self.key})
        return db.execute(insert.returning(self.table.c.id)).scalar_one()


def _fixed_part(row: Row) -> str:
    fixed = {name: value for name, value in row.items() if name not in _MAY_DIFFER}
    return json.dumps(fixed, sort_keys=True, default=str)
