"""A patient whole: exported or deleted."""

import io
import json
import math
import secrets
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
from glucose_core.store import exported, identities, imports, restored_rows, tables, upgrade
from glucose_core.store.clinic import Clinic, day_date, patient_row
from glucose_core.store.database import SCHEMA_VERSIONS
from glucose_core.store.patient import load

_EXPORTED = (tables.imports, tables.devices, *exported.RESTORED)


def export(clinic: Clinic, name: str, warn: Callable[[str], object] = lambda _: None) -> bytes:
    """A zip of readings.csv, in the plain format, and patient.json with all else."""
    upgrade.finish(clinic, name)
    with clinic.database.reading() as db:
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
    owner = restored_rows.owner(table, patient.key, patient.id)
    rows = [dict(row) for row in db.execute(table.select().filter_by(**owner)).mappings()]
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
    """They are users' text, so they stay out of the file that a spreadsheet opens."""
    remarks = events[events.is_remark]
    offsets = map(_known, remarks.offset_minutes)
    rows = zip(remarks.times.tolist(), remarks.kinds, remarks.words, offsets, strict=True)
    return [
        dict(zip(("time", "kind", "words", "offset_minutes"), row, strict=True)) for row in rows
    ]


def _check_rows(checks: Readings) -> list[tuple[datetime, float, float | None]]:
    """They stay out of readings.csv, where another program could take them for the sensor's."""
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
