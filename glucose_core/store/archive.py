"""A patient whole: exported or deleted."""

import io
import json
import secrets
import zipfile
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from glucose_core.record.events import NO_AMOUNT, EventKind, Events
from glucose_core.review.patient import Patient
from glucose_core.store import exported, identities, imports, tables
from glucose_core.store.clinic import Clinic, day_date, patient_row
from glucose_core.store.database import SCHEMA_VERSIONS
from glucose_core.store.patient import load

_EXPORTED = (tables.imports, tables.devices, *exported.RESTORED)


def export(clinic: Clinic, name: str, warn: Callable[[str], object] = lambda _: None) -> bytes:
    """A zip of readings.csv, in the plain format, and patient.json with all else."""
    with clinic.database.reading() as db:
        patient = load(db, name)
        record = {
            "glucoday_export": SCHEMA_VERSIONS[-1],
            "id": patient.id,
            "former_ids": identities.former_ids(db, patient.key),
            "identity": asdict(patient.identity),
            "uuid": patient_row(db, name).uuid,
            "preset": patient.preset,
            "diabetes": patient.group,
            "body_mass_kg": patient.body_mass_kg,
            "counts": [len(patient.all_readings), len(patient.events)],
            "remarks": _remarks(patient.events),
            "in_repeated_hour": np.flatnonzero(patient.all_readings.in_repeated_hour).tolist(),
            **{table.name: _rows(db, table, patient) for table in _EXPORTED},
        }
    clinic.log("exported the whole record", patient.id)
    for message in patient.damage:
        warn(message)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(exported.READINGS_FILE, _readings_csv(patient))
        archive.writestr(exported.RECORD_FILE, json.dumps(record, default=str, ensure_ascii=False))
    return buffer.getvalue()


def delete(clinic: Clinic, name: str) -> None:
    """The access log keeps its rows, under a random name: a short id's hash can be guessed."""
    clinic.require_administrator("delete a record")
    log = tables.access_log
    with clinic.database.writing() as db:
        patient = patient_row(db, name)
        alias = f"deleted patient {secrets.token_hex(4)}"
        db.execute(tables.patients.delete().filter_by(id=patient.id))
        imports.clear_abandoned(clinic, db)
        db.execute(log.update().filter_by(patient=patient.name).values(patient=alias))
        clinic.add_row(db, log, action="deleted the whole record", patient=alias)
    clinic.database.scrub()


def _rows(db: sa.Connection, table: sa.Table, patient: Patient) -> list[dict[str, Any]]:
    owner = exported.owner(table, patient.key, patient.id)
    rows = [dict(row) for row in db.execute(table.select().filter_by(**owner)).mappings()]
    for row in rows:
        row.pop("secret_hash", None)
        if row.get("day") is not None:
            row["day"] = day_date(row["day"])
        if row.get("days"):
            row["days"] = list(map(day_date, row["days"]))
    return rows


def _remarks(events: Events) -> list[dict[str, Any]]:
    """They are users' text, so they stay out of the file that a spreadsheet opens."""
    remarks = events[events.is_remark]
    rows = zip(remarks.times.tolist(), remarks.kinds, remarks.words, strict=True)
    return [{"time": time, "kind": kind, "words": words} for time, kind, words in rows]


def _readings_csv(patient: Patient) -> str:
    readings, events = patient.all_readings, patient.events
    glucose = pd.DataFrame(
        {
            "time": readings.times,
            "glucose_mg_dl": readings.mg_dl,
            "at_sensor_limit": readings.at_limit,
            "set_aside": patient.is_set_aside,
        }
    )
    amounts = pd.Series(events.amounts, dtype=object).fillna(NO_AMOUNT)
    others = [
        pd.DataFrame({"time": events.times[own], kind.column: amounts[own].to_numpy()})
        for kind in EventKind
        if (own := events.kinds == kind).any() and not kind.is_remark
    ]
    table = pd.concat([glucose, *others]).sort_values("time", kind="stable")
    return table.to_csv(index=False, date_format="%Y-%m-%dT%H:%M:%S")
