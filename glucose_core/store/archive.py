"""A patient whole: exported or deleted. And the whole database, backed up."""

import io
import json
import secrets
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path
from typing import Any

import pandas as pd
import sqlalchemy as sa

from glucose_core.errors import StoreError
from glucose_core.events import NO_AMOUNT, EventKind
from glucose_core.review.patient import Patient
from glucose_core.store import tables
from glucose_core.store.clinic import Clinic, day_date, patient_row
from glucose_core.store.database import SCHEMA_VERSIONS
from glucose_core.store.patient import load

_EXPORTED = (
    tables.imports,
    tables.baselines,
    tables.reviews,
    tables.signed_reviews,
    tables.treatment_changes,
    tables.set_asides,
    tables.thresholds,
    tables.models,
    tables.devices,
    tables.alerts,
)


def export(clinic: Clinic, name: str) -> bytes:
    """A zip of readings.csv, in the plain format, and patient.json with all else."""
    with clinic.database.reading() as db:
        patient = load(db, name)
        record = {table.name: _rows(db, table, patient_id=patient.key) for table in _EXPORTED}
        record[tables.access_log.name] = _rows(db, tables.access_log, patient=patient.name)
    clinic.log("exported the whole record", patient.name)
    about = {"glucoday_export": SCHEMA_VERSIONS[-1], "id": patient.name, "preset": patient.preset}
    body = {"diabetes": patient.group, "body_mass_kg": patient.body_mass_kg}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("readings.csv", _readings_csv(patient))
        archive.writestr(
            "patient.json", json.dumps(about | body | record, default=str, ensure_ascii=False)
        )
    return buffer.getvalue()


def delete(clinic: Clinic, name: str) -> None:
    """The access log keeps its rows, under a random name: a short id's hash can be guessed."""
    log = tables.access_log
    with clinic.database.writing() as db:
        patient = patient_row(db, name)
        alias = f"deleted patient {secrets.token_hex(4)}"
        db.execute(tables.patients.delete().filter_by(id=patient.id))
        db.execute(log.update().filter_by(patient=patient.name).values(patient=alias))
        clinic.sign(db, log, action="deleted the whole record", patient=alias)
    clinic.database.scrub()


def back_up(clinic: Clinic, target: Path) -> None:
    if not clinic.database.is_sqlite:
        raise StoreError("This clinic is on PostgreSQL. Back it up with pg_dump.")
    try:
        target.touch(mode=0o600, exist_ok=False)
    except OSError as error:
        raise StoreError(f"Cannot write '{target}': {error.strerror}. Choose a new file.") from None
    clinic.log("backed up the clinic")
    with closing(sqlite3.connect(target)) as copy:
        clinic.database.copy_to(copy)


def _rows(db: sa.Connection, table: sa.Table, **owner: object) -> list[dict[str, Any]]:
    rows = [dict(row) for row in db.execute(table.select().filter_by(**owner)).mappings()]
    for row in rows:
        row.pop("secret_hash", None)
        if row.get("day") is not None:
            row["day"] = day_date(row["day"])
        if row.get("days"):
            row["days"] = list(map(day_date, row["days"]))
    return rows


def _readings_csv(patient: Patient) -> str:
    readings, events = patient.all_readings, patient.events
    glucose = pd.DataFrame(
        {
            "time": readings.times,
            "glucose_mg_dl": readings.mg_dl.round(4),
            "at_sensor_limit": readings.at_limit,
            "set_aside": patient.is_set_aside,
        }
    )
    amounts = pd.Series(events.amounts, dtype=object).fillna(NO_AMOUNT)
    others = [
        pd.DataFrame({"time": events.times[own], kind.column: amounts[own].to_numpy()})
        for kind in EventKind
        if (own := events.kinds == kind).any()
    ]
    table = pd.concat([glucose, *others]).sort_values("time", kind="stable")
    return table.to_csv(index=False, date_format="%Y-%m-%dT%H:%M:%S")
