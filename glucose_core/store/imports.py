"""Importing files into patients' records, and listing a patient's imports."""

import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from datetime import datetime, timedelta
from functools import partial
from typing import Any

import numpy as np
import sqlalchemy as sa

from glucose_core.arrays import TimeArray
from glucose_core.errors import InvalidSettingError, UnknownPatientError
from glucose_core.metrics.targets import Preset
from glucose_core.record.identity import Identity
from glucose_core.record.period import DEFAULT_PERIOD_DAYS, PERIOD_DAYS
from glucose_core.store import (
    brought,
    derived,
    identities,
    import_rows,
    restoring,
    roster,
    tables,
    workers,
)
from glucose_core.store.clinic import (
    Clinic,
    find_patient,
    note_changed,
    patient_row,
    valid_id,
)
from glucose_core.store.import_plans import Planned, plan
from glucose_core.store.incoming import Incoming as Incoming
from glucose_core.store.incoming import Outcome as Outcome
from glucose_core.store.patient import BETWEEN_SENSORS
from glucose_core.wording import count

# About a tenth of a second under the write lock.
_ROWS_AT_ONCE = 5000
_ABANDONED_AFTER = timedelta(days=1)


@dataclass(frozen=True)
class StoredImport:
    id: int
    file_name: str
    readings_added: int
    events_added: int
    device_id: int | None
    author: str
    at: datetime


def add(
    clinic: Clinic,
    batch: Sequence[Incoming],
    *,
    despite_doubt: bool = False,
    progress: Callable[[float], object] = lambda _: None,
    list_periods: Sequence[int] = PERIOD_DAYS,
) -> list[Outcome]:
    """Store a batch, and then review its patients."""
    outcomes = store(clinic, batch, despite_doubt=despite_doubt)
    return review(clinic, outcomes, progress, list_periods)


def store(clinic: Clinic, batch: Sequence[Incoming], *, despite_doubt: bool) -> list[Outcome]:
    """Store all of a batch or none of it. No step holds the write lock for long."""
    planned = list(plan(clinic, batch, despite_doubt))
    new = [each for each in planned if each.is_new]
    size = sum(import_rows.size(each.incoming) for each in new)
    import_ids = (_write_in_stages if size > _ROWS_AT_ONCE else _write_at_once)(clinic, new)
    id_of = dict(zip(new, import_ids, strict=True))
    return [replace(each.outcome, import_id=id_of.get(each)) for each in planned]


def review(
    clinic: Clinic,
    outcomes: Sequence[Outcome],
    progress: Callable[[float], object],
    list_periods: Sequence[int] = PERIOD_DAYS,
) -> list[Outcome]:
    """Score what was just stored, and make the patient list's rows ahead for `list_periods`.

    Many patients get the default period alone. The list makes the others when they are chosen.
    """
    names = list(dict.fromkeys(each.patient for each in outcomes if each.import_id))
    if len(names) >= workers.MANY_PATIENTS:
        list_periods = [days for days in list_periods if days == DEFAULT_PERIOD_DAYS]
    counts, scored = workers.for_each(clinic, partial(_review_one, list_periods), names), {}
    for name, days_scored in zip(names, counts, strict=True):
        scored[name] = days_scored
        progress(len(scored) / len(names))
    return [
        replace(each, days_scored=scored[each.patient]) if each.import_id else each
        for each in outcomes
    ]


def _review_one(list_periods: Sequence[int], clinic: Clinic, name: str) -> int:
    try:
        days_scored = derived.catch_up(clinic, name)
        if list_periods:
            roster.prepare(clinic, name, lengths=list_periods)
    except UnknownPatientError:  # Someone has deleted them meanwhile.
        return 0
    return days_scored


def checks_sentence(checks_added: int) -> str:
    return f"Kept {count(checks_added, 'reading')} of a meter or a second sensor, to check lows."


def listing(clinic: Clinic, name: str) -> list[StoredImport]:
    """The patient's imports, latest first."""
    columns = [tables.imports.c[each.name] for each in fields(StoredImport)]
    with clinic.database.reading() as db:
        query = sa.select(*columns).filter_by(patient_id=patient_row(db, name).id)
        return [StoredImport(*row) for row in db.execute(query.order_by(sa.desc("id")))]


def days_of_import(db: sa.Connection, import_id: int) -> TimeArray:
    days = db.scalars(sa.select(tables.reading_days.c.day).filter_by(import_id=import_id)).all()
    return np.array(days, dtype="datetime64[D]")


def add_patient(clinic: Clinic, name: str) -> str:
    """Add a patient with no file, whose readings will arrive by themselves. Returns their id."""
    with clinic.database.writing() as db:
        if known := find_patient(db, name):
            raise InvalidSettingError(
                f"There is already a patient '{known.name}'. Open their Record, or use another id."
            )
        clinic.log_change(db, patient := ensure_patient(db, name), "added the patient")
    return patient.name


def ensure_patient(db: sa.Connection, name: str) -> sa.Row[Any]:
    if row := find_patient(db, name := valid_id(name)):
        return row
    db.execute(tables.patients.insert().values(name=name, preset=Preset.STANDARD.value, revision=0))
    return patient_row(db, name)


def add_hidden_owner(clinic: Clinic, db: sa.Connection) -> int:
    """Add a row that can own imports and that nothing shows, and return its key."""
    hidden = {"name": f"import {secrets.token_hex(8)}", "staging_since": clinic.now()}
    insert = tables.patients.insert().values(**hidden, preset=Preset.STANDARD.value, revision=0)
    return db.execute(insert.returning(tables.patients.c.id)).scalar_one()


def clear_abandoned(clinic: Clinic, db: sa.Connection) -> None:
    """Remove what a large import had written before it was killed."""
    owners = tables.patients.c
    of_undone = sa.select(tables.imports.c.patient_id).join(tables.undone_imports)
    abandoned = owners.staging_since < clinic.now() - _ABANDONED_AFTER
    db.execute(tables.patients.delete().where(abandoned, owners.id.not_in(of_undone)))


def summary(db: sa.Connection, import_id: int) -> str:
    """An import as the audit trail tells it: its number, its size and its days."""
    row = db.execute(tables.imports.select().filter_by(id=import_id)).one()
    added = f"{count(row.readings_added, 'reading')} and {count(row.events_added, 'event')}"
    days = days_of_import(db, import_id)
    return f"import {import_id}: {added}" + (f", {days.min()} to {days.max()}" if len(days) else "")


def _write_at_once(clinic: Clinic, new: list[Planned]) -> list[int]:
    import_ids = []
    with clinic.database.writing() as db:
        for each in new:
            patient = ensure_patient(db, each.outcome.patient)
            import_ids.append(_add_import_row(clinic, db, patient.id, each))
            for table, rows in import_rows.pieces(import_ids[-1], each.incoming, _ROWS_AT_ONCE):
                db.execute(table.insert(), rows)
            _note_import(clinic, db, patient, import_ids[-1], each)
    return import_ids


def _write_in_stages(clinic: Clinic, new: list[Planned]) -> list[int]:
    """Write a large batch a few rows at a time, under an owner that nothing shows.

    One last step hands the rows to their patients, so that a kill before it leaves the clinic as it
    was.
    """
    with clinic.database.writing() as db:
        clear_abandoned(clinic, db)
        holder_key = add_hidden_owner(clinic, db)
    try:
        import_ids = []
        for each in new:
            with clinic.database.writing() as db:
                import_ids.append(_add_import_row(clinic, db, holder_key, each))
            for table, rows in import_rows.pieces(import_ids[-1], each.incoming, _ROWS_AT_ONCE):
                with clinic.database.writing() as db:
                    db.execute(table.insert(), rows)
        with clinic.database.writing() as db:
            for each, import_id in zip(new, import_ids, strict=True):
                patient = ensure_patient(db, each.outcome.patient)
                db.execute(
                    tables.imports.update().filter_by(id=import_id).values(patient_id=patient.id)
                )
                _note_import(clinic, db, patient, import_id, each)
        return import_ids
    finally:
        with clinic.database.writing() as db:
            db.execute(tables.patients.delete().filter_by(id=holder_key))


def _add_import_row(clinic: Clinic, db: sa.Connection, key: int, new: Planned) -> int:
    return clinic.add_row(
        db,
        tables.imports,
        patient_id=key,
        file_name=new.incoming.stored_file_name,
        readings_added=new.outcome.readings_added,
        events_added=new.outcome.events_added,
        sensor=BETWEEN_SENSORS.join(new.incoming.sensors) or None,
    )


def _note_import(
    clinic: Clinic, db: sa.Connection, patient: sa.Row[Any], import_id: int, new: Planned
) -> None:
    stated, export, alias = new.incoming.stated, new.incoming.export, new.incoming.alias
    if export:
        kept = export if stated.to_keep else export.anonymous()
        restoring.restore(db, patient, import_id, kept, clinic.today())
    else:
        identity = stated.identity if stated.to_keep else Identity()
        states = brought.details_of(identities.checked(identity, clinic.today()))
        if alias:
            states.append(brought.Detail(brought.FORMER_ID, valid_id(alias)))
        brought.give(db, patient.id, import_id, states)
    clinic.log_change(db, patient, "imported a file", summary(db, import_id))
    note_changed(db, patient.id, new.touched)
