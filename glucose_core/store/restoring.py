"""Giving a patient back what their export holds besides readings and events."""

from datetime import date
from typing import Any

import sqlalchemy as sa

from glucose_core.store import brought, identities, lapsing, tables
from glucose_core.store.brought import Detail
from glucose_core.store.exported import Exported
from glucose_core.store.restored_rows import Row, StoredRows

_FIRST_VERSION_WITH_SOURCES = "0010"


def adds_anything(db: sa.Connection, patient: sa.Row[Any] | None, export: Exported) -> bool:
    if patient is None:
        return True
    decisions = {
        table: rows for table, rows in export.rows.items() if table is not tables.restored_log
    }
    pairs = ((StoredRows.load(db, table, patient), rows) for table, rows in decisions.items())
    return any(stored.lacks(rows) or stored.ended_since(rows) for stored, rows in pairs)


def restore(
    db: sa.Connection, patient: sa.Row[Any], import_id: int, export: Exported, today: date
) -> None:
    """Restore an export as one import. What has been decided here since prevails."""
    states = brought.details_of(identities.checked(export.identity, today), **export.settings)
    states += [Detail(brought.FORMER_ID, name) for name in export.former_ids]
    new_rows = []
    for table, rows in export.rows.items():
        stored = StoredRows.load(db, table, patient)
        copies = stored.copies_of(rows)
        id_here = {exported_id: copy["id"] for exported_id, copy in copies.items()}
        lacking = stored.lacks(rows)
        for row in lacking:
            id_here[row["id"]] = stored.add(db, row | _local_columns(row, import_id, id_here))
        for row_id, column in stored.ended_since(rows):
            db.execute(table.update().filter_by(id=row_id).values({column: True}))
        if "sources" in table.c:
            _take_up_again(db, stored, rows, import_id)
        if table.name in brought.ROW_TABLES:
            states += [Detail(table.name, row_id) for row_id in id_here.values()]
            new_rows += [Detail(table.name, id_here[row["id"]]) for row in lacking]
    brought.give(db, patient.id, import_id, states, new_rows)
    lapsing.after_joining(db, patient.id, {import_id})
    if export.version < _FIRST_VERSION_WITH_SOURCES:
        # The upgrade works out what its marks saw. One from before the last reading saw none.
        if export.last_added_at:
            this_import = tables.imports.update().filter_by(id=import_id)
            db.execute(this_import.values(at=export.last_added_at))
        db.execute(tables.patients.update().filter_by(id=patient.id).values(needs_upgrade=True))


def _local_columns(row: Row, import_id: int, id_here: dict[int, int]) -> Row:
    """New values for those of a row's columns that referred to the clinic that it came from."""
    local = {
        "sources": [import_id],
        "device_id": None,
        "revision": -1,
        "amends_id": id_here.get(row.get("amends_id") or 0),
    }
    return {name: value for name, value in local.items() if name in row}


def _take_up_again(db: sa.Connection, stored: StoredRows, rows: list[Row], import_id: int) -> None:
    """Tie to this import the marks and signed reviews whose own imports have all gone."""
    own_imports = set(db.scalars(sa.select(tables.imports.c.id).filter_by(patient_id=stored.key)))
    copies = stored.copies_of(rows)
    for row in rows:
        copy = copies.get(row["id"])
        if copy and copy["sources"] is not None and own_imports.isdisjoint(copy["sources"]):
            update = stored.table.update().filter_by(id=copy["id"])
            as_exported = {name: row[name] for name in ("lapsed", "seen") if name in row}
            db.execute(update.values(sources=[import_id], **as_exported))
