"""Exporting or deleting a patient's whole record."""

import io
import json
import math
import zipfile
from collections.abc import Callable
from dataclasses import asdict
from datetime import datetime
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from glucose_core.arrays import FloatArray
from glucose_core.metrics import own_targets
from glucose_core.record.events import NO_AMOUNT, EventKind, Events
from glucose_core.record.readings import Readings
from glucose_core.review.patient import Patient
from glucose_core.store import audit, derived, exported, identities, imports, tables, undone
from glucose_core.store.clinic import Clinic, day_date, patient_row
from glucose_core.store.database import SCHEMA_VERSIONS
from glucose_core.store.patient import load

_EXPORTED = [
    table
    for table in (tables.imports, tables.devices, *exported.RESTORED)
    if table is not tables.restored_log
]


def export(clinic: Clinic, name: str, warn: Callable[[str], object] = lambda _: None) -> bytes:
    """Export a patient as a zip of readings.csv, in the plain format, and patient.json."""
    with derived.upgraded(clinic, name).database.reading() as db:
        patient = load(db, name)
        table = _readings_table(patient)
        record = {
            "glucoday_export": SCHEMA_VERSIONS[-1],
            "id": patient.id,
            "former_ids": identities.former_ids(db, patient.key),
            "identity": asdict(patient.identity),
            "uuid": patient_row(db, name).uuid,
            "preset": patient.preset,
            "own_targets": own_targets.to_stored(patient.own_targets),
            "diabetes": patient.group,
            "body_mass_kg": patient.body_mass_kg,
            "counts": [len(patient.all_readings), len(patient.events)],
            "remarks": _remarks(patient.events),
            "sensors": patient.sensors,
            "cross_checks": {
                kind: _check_rows(own) for kind, own in patient.cross_checks.by_kind.items()
            },
            "in_repeated_hour": np.flatnonzero(patient.all_readings.in_repeated_hour).tolist(),
            "offset_minutes": _offset_changes(table.pop("offset_minutes").to_numpy(float)),
            **{each.name: _rows(db, each, patient) for each in _EXPORTED},
            exported.LOG_KEY: _log_rows(db, patient),
        }
    clinic.log("exported the whole record", patient.id)
    for message in patient.damage:
        warn(message)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(
            exported.READINGS_FILE, table.to_csv(index=False, date_format="%Y-%m-%dT%H:%M:%S")
        )
        archive.writestr(exported.RECORD_FILE, json.dumps(record, default=str, ensure_ascii=False))
    return buffer.getvalue()


def delete(clinic: Clinic, name: str) -> None:
    """Erase a record for good, undone imports included. The audit trail keeps its entries."""
    clinic.require_administrator("delete a record", name)
    with clinic.database.writing() as db:
        patient = patient_row(db, name)
        alias = audit.erase_ids(db, patient)
        undone.erase_all_of(db, patient.id)
        db.execute(tables.patients.delete().filter_by(id=patient.id))
        imports.clear_abandoned(clinic, db)
        clinic.log_within(db, "deleted the whole record", patient=alias)
    clinic.database.scrub()


def _log_rows(db: sa.Connection, patient: Patient) -> list[dict[str, Any]]:
    """The patient's part of the audit trail, oldest first, without any other patient's id."""
    entries = reversed(audit.of_patient(db, patient_row(db, patient.id)))
    return [
        {"id": number, "patient": patient.id}
        | {name: getattr(entry, name) for name in ("action", "detail", "author", "at")}
        for number, entry in enumerate(entries, start=1)
    ]


def _rows(db: sa.Connection, table: sa.Table, patient: Patient) -> list[dict[str, Any]]:
    own = table.select().filter_by(patient_id=patient.key)
    rows = [dict(row) for row in db.execute(own).mappings()]
    for row in rows:
        row.pop("secret_hash", None)
        # It may hold the header of someone else's file.
        row.pop("brought", None)
        if row.get("day") is not None:
            row["day"] = day_date(row["day"])
        if row.get("days"):
            row["days"] = list(map(day_date, row["days"]))
    return rows


def _remarks(events: Events) -> list[dict[str, Any]]:
    """The remarks, for patient.json. Users' text stays out of the file that a spreadsheet opens."""
    remarks = events[events.is_remark]
    offsets = map(_known, remarks.offset_minutes)
    rows = zip(remarks.times.tolist(), remarks.kinds, remarks.words, offsets, strict=True)
    return [
        dict(zip(("time", "kind", "words", "offset_minutes"), row, strict=True)) for row in rows
    ]


def _check_rows(checks: Readings) -> list[tuple[datetime, float, float | None]]:
    """The cross-checks, for patient.json.

    In readings.csv, another program could take them for the sensor's.
    """
    offsets = map(_known, checks.offset_minutes.tolist())
    return list(zip(checks.times.tolist(), checks.mg_dl.tolist(), offsets, strict=True))


def _offset_changes(offset_minutes: FloatArray) -> list[tuple[int, float | None]]:
    """Each row of readings.csv at which the offset from UTC changes, with the new offset."""
    changes, row = [], 0
    for offset, run in groupby(map(_known, offset_minutes.tolist())):
        changes.append((row, offset))
        row += len(list(run))
    return changes


def _known(offset_minutes: float) -> float | None:
    return None if math.isnan(offset_minutes) else offset_minutes


def _readings_table(patient: Patient) -> pd.DataFrame:
    readings, events = patient.all_readings, patient.events
    glucose = pd.DataFrame(
        {
            "time": readings.times,
            "glucose_mg_dl": readings.mg_dl,
            "at_sensor_limit": readings.at_limit,
            "set_aside": patient.is_set_aside,
            "offset_minutes": readings.offset_minutes,
        }
    )
    amounts = pd.Series(events.amounts, dtype=object).fillna(NO_AMOUNT)
    others = [
        pd.DataFrame(
            {
                "time": events.times[own],
                kind.column: amounts[own].to_numpy(),
                "offset_minutes": events.offset_minutes[own],
            }
        )
        for kind in EventKind
        if (own := events.kinds == kind).any() and not kind.is_remark
    ]
    return pd.concat([glucose, *others]).sort_values("time", kind="stable")
