"""Adding files to patients, and taking them out again."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sqlalchemy as sa

from glucose_core import merging
from glucose_core.arrays import TimeArray
from glucose_core.detection.detector import MIN_BASELINE_DAYS
from glucose_core.errors import InvalidSettingError, OtherPatientError
from glucose_core.events import Events
from glucose_core.metrics.targets import Preset
from glucose_core.readings import Readings
from glucose_core.review.patient import Patient
from glucose_core.store import derived, packing, roster, tables
from glucose_core.store.clinic import Clinic, day_number, find_patient, patient_row, storable
from glucose_core.store.patient import load
from glucose_core.wording import short_date

MAX_NAME_LENGTH = 200
_TELLING_VALUES, _DAYS_COMPARED = 12, 400


@dataclass(frozen=True, eq=False)
class Incoming:
    patient: str
    file_name: str
    readings: Readings
    events: Events


@dataclass(frozen=True)
class Outcome:
    patient: str
    file_name: str
    import_id: int | None
    """None where there was nothing new."""
    readings_added: int
    readings_already_there: int
    events_added: int
    days_scored: int
    baseline_note: str | None = None
    """What the import meant for a baseline that was already in use."""


def doubt(patient: str, known: Readings, incoming: Readings) -> str | None:
    if apart := merging.disagreement(known, incoming):
        return (
            f"This may be someone else's file: at the same times, it differs from {patient}'s "
            f"other readings by {apart:.0%}."
        )
    return None


def holder(clinic: Clinic, readings: Readings) -> str | None:
    """The one stored patient who has a whole day of these very readings, if there is one."""
    # A flat or short day could be anyone's.
    days = {
        day: packed
        for day, packed in list(packing.pack(readings))[-_DAYS_COMPARED:]
        if len(np.unique(readings.on(np.datetime64(day, "D")).mg_dl)) >= _TELLING_VALUES
    }
    stored = tables.reading_days.c
    query = (
        sa.select(tables.patients.c.name)
        .select_from(tables.reading_days.join(tables.imports).join(tables.patients))
        .where(stored.day.in_(days), stored.packed.in_(days.values()))
        .distinct()
    )
    with clinic.database.reading() as db:
        names = db.scalars(query).all()
    return names[0] if len(names) == 1 else None


def add(clinic: Clinic, batch: Sequence[Incoming], *, despite_doubt: bool = False) -> list[Outcome]:
    """All of the batch or none of it."""
    with clinic.database.writing() as db:
        names = [ensure_patient(db, incoming.patient).name for incoming in batch]
        baselines = {name: load(db, name).baseline.dates for name in dict.fromkeys(names)}
        outcomes = [
            _add(clinic, db, incoming, baselines[name], despite_doubt)
            for name, incoming in zip(names, batch, strict=True)
        ]
    for name in dict.fromkeys(each.patient for each in outcomes if each.import_id):
        roster.prepare(clinic, name)
    return outcomes


def listing(clinic: Clinic, name: str) -> list[sa.Row[Any]]:
    """Latest first."""
    with clinic.database.reading() as db:
        query = tables.imports.select().filter_by(patient_id=patient_row(db, name).id)
        return list(db.execute(query.order_by(tables.imports.c.id.desc())))


def undo(clinic: Clinic, name: str, import_id: int) -> None:
    """Reviews and thresholds stay, and apply again if the days come back."""
    with clinic.changing(name, "undid an import") as (db, key):
        days = db.scalars(sa.select(tables.reading_days.c.day).filter_by(import_id=import_id)).all()
        if not db.execute(tables.imports.delete().filter_by(id=import_id, patient_id=key)).rowcount:
            raise InvalidSettingError(
                f"{name} has no import {import_id}. It may already be undone."
            )
        derived.refresh(db, name, np.array(days, dtype="datetime64[D]"))


def ensure_patient(db: sa.Connection, name: str) -> sa.Row[Any]:
    if not 0 < len(name := storable(name)) <= MAX_NAME_LENGTH:
        raise InvalidSettingError(f"A patient's id must be 1 to {MAX_NAME_LENGTH} characters long.")
    if not find_patient(db, name):
        db.execute(
            tables.patients.insert().values(name=name, preset=Preset.STANDARD.value, revision=0)
        )
    return patient_row(db, name)


def _add(
    clinic: Clinic, db: sa.Connection, incoming: Incoming, baseline: TimeArray, despite_doubt: bool
) -> Outcome:
    name, file_name = ensure_patient(db, incoming.patient).name, storable(incoming.file_name)
    patient = load(db, name)
    if not despite_doubt and (warning := doubt(name, patient.all_readings, incoming.readings)):
        raise OtherPatientError(f"{warning} Nothing was imported.")
    readings = merging.new_only(patient.all_readings, incoming.readings)
    events = incoming.events.without(patient.events)
    import_id, days_scored, note = None, 0, None
    if len(readings) or len(events):
        import_id = clinic.sign(
            db,
            tables.imports,
            patient_id=patient.key,
            file_name=file_name,
            readings_added=len(readings),
            events_added=len(events),
        )
        _write(db, import_id, incoming)
        clinic.note_change(db, patient_row(db, name), "imported a file")
        note = _keep_baseline(clinic, db, patient, baseline, readings)
        days_scored = derived.refresh(db, name, readings.times)
    already = len(incoming.readings) - len(readings)
    return Outcome(
        name, file_name, import_id, len(readings), already, len(events), days_scored, note
    )


def _keep_baseline(
    clinic: Clinic, db: sa.Connection, patient: Patient, baseline: TimeArray, added: Readings
) -> str | None:
    """Stop older readings from taking the place of a working default baseline, and say so."""
    is_default = patient.baseline_choice.dates is None
    if not is_default or len(baseline) < MIN_BASELINE_DAYS or not (added.dates < baseline[0]).any():
        return None
    first = baseline[0].item()
    clinic.sign(db, tables.baselines, patient_id=patient.key, first_day=day_number(first))
    return (
        f"These readings are older than {patient.name}'s baseline, which still starts on "
        f"{short_date(first)}. To learn from them instead, choose them under Baseline."
    )


def write_events(db: sa.Connection, import_id: int, events: Events) -> None:
    rows = [
        {"time": time, "kind": str(kind), "amount": None if np.isnan(amount) else amount}
        for time, kind, amount in zip(*(each.tolist() for each in events.columns), strict=True)
    ]
    if rows:
        db.execute(tables.events.insert().values(import_id=import_id), rows)


def _write(db: sa.Connection, import_id: int, incoming: Incoming) -> None:
    if days := [{"day": day, "packed": packed} for day, packed in packing.pack(incoming.readings)]:
        db.execute(tables.reading_days.insert().values(import_id=import_id), days)
    write_events(db, import_id, incoming.events)
