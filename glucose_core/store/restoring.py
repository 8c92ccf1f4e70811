"""Giving a patient back what their export holds besides readings and events."""

from typing import Any

import sqlalchemy as sa

from glucose_core.store import identities, tables
from glucose_core.store.clinic import find_patient
from glucose_core.store.exported import Exported, Row, owner

_LAST_VERSION_WITHOUT_SEEN = "0003"
# In these tables the latest row applies, among the rows that share these columns.
_LATEST_APPLIES = {tables.baselines: (), tables.thresholds: ("model",), tables.reviews: ("day",)}
_MAY_DIFFER = {"id", "amends_id", "revision", "report", "seen", "restored", "withdrawn"}
_MAY_DIFFER |= {"acknowledged_by", "acknowledged_at"}


def adds_anything(db: sa.Connection, patient: sa.Row[Any] | None, export: Exported) -> bool:
    if patient is None:
        return True
    decisions = (table for table in export.rows if table is not tables.access_log)
    return any(_missing(db, patient, table, export.rows[table]) for table in decisions)


def restore(db: sa.Connection, patient: sa.Row[Any], import_id: int, export: Exported) -> None:
    """`patient` is their row before this import. What they have decided here since prevails."""
    own_row = tables.patients.update().filter_by(id=patient.id)
    if patient.revision == 0:
        db.execute(own_row.values(export.settings))
    identities.write(db, patient.id, identities.of_row(patient).filled_from(export.identity))
    for name in dict.fromkeys(export.former_ids):
        if not find_patient(db, name):
            db.execute(tables.former_ids.insert().values(name=name, patient_id=patient.id))
    for table, rows in export.rows.items():
        new_ids: dict[int, int] = {}
        for row in _missing(db, patient, table, rows):
            values = owner(table, patient.id, patient.name) | {
                k: v for k, v in row.items() if k != "id"
            }
            if table is tables.signed_reviews:
                values |= {"amends_id": new_ids.get(row["amends_id"]), "revision": -1}
            insert = table.insert().values(values).returning(table.c.id)
            new_ids[row["id"]] = db.execute(insert).scalar_one()
    if export.version <= _LAST_VERSION_WITHOUT_SEEN:
        # Its marks do not say what they covered. One made before the last reading came covers none.
        if export.last_added_at:
            this_import = tables.imports.update().filter_by(id=import_id)
            db.execute(this_import.values(at=export.last_added_at))
        db.execute(own_row.values(needs_upgrade=True))


def _missing(
    db: sa.Connection, patient: sa.Row[Any], table: sa.Table, rows: list[Row]
) -> list[Row]:
    stored = (
        db.execute(table.select().filter_by(**owner(table, patient.id, patient.name)))
        .mappings()
        .all()
    )

    def is_there(row: Row) -> bool:
        fixed = row.keys() - _MAY_DIFFER
        return any(all(each[name] == row[name] for name in fixed) for each in stored)

    def is_overtaken(row: Row) -> bool:
        if (shared := _LATEST_APPLIES.get(table)) is None:
            return False
        rivals = (each for each in stored if all(each[name] == row[name] for name in shared))
        return any(each["at"] > row["at"] for each in rivals)

    return [row for row in rows if not is_there(row) and not is_overtaken(row)]
