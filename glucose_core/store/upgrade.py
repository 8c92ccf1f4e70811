"""What a patient from schema 0003 lacks, and only their readings can tell.

It is done when the patient is first used, so that opening a large clinic does not wait for it.
"""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa

from glucose_core.record import merging
from glucose_core.record.period import DEFAULT_PERIOD_DAYS, Period
from glucose_core.record.readings import Readings
from glucose_core.review.marks import Seen, SeenDanger
from glucose_core.review.patient import Patient
from glucose_core.store import floors, packing, tables
from glucose_core.store.clinic import Clinic, day_date, note_changed, patient_row
from glucose_core.store.patient import load, readings_by_import, seen_json


def finish(clinic: Clinic, name: str) -> None:
    with clinic.database.reading() as db:
        if not patient_row(db, name).needs_upgrade:
            return
    with clinic.database.writing() as db:
        row = patient_row(db, name)
        for import_id, readings in readings_by_import(db, row.id).items():
            for day, packed in packing.pack(readings):
                same_day = tables.reading_days.update().filter_by(import_id=import_id, day=day)
                db.execute(same_day.values(checksum=packing.checksum(packed)))
            floors.mark(db, row.id, import_id, readings)
            note_changed(db, row.id, readings.dates)
        fill_in_seen(db, row.id, name)
        db.execute(tables.patients.update().filter_by(id=row.id).values(needs_upgrade=None))
        note_changed(db, row.id)


def fill_in_seen(db: sa.Connection, key: int, name: str) -> None:
    """Work out what was on the screen for each mark that does not say."""
    marks = db.execute(tables.reviews.select().filter_by(patient_id=key)).all()
    if marks := [mark for mark in marks if mark.seen is None]:
        patient, parts = load(db, name, with_events=False), readings_by_import(db, key)
        for mark in marks:
            then = replace(patient, all_readings=_known_at(db, key, parts, mark.at))
            update = tables.reviews.update().filter_by(id=mark.id)
            db.execute(update.values(seen=seen_json(_seen(then, mark))))


def _known_at(db: sa.Connection, key: int, parts: dict[int, Readings], utc: datetime) -> Readings:
    """The files imported by then, and what devices had measured by then."""
    imports, devices = tables.imports.c, tables.devices.c
    query = (
        sa.select(imports.id, devices.latest_wall, devices.latest_utc)
        .outerjoin(tables.devices, devices.id == imports.device_id)
        .where(imports.patient_id == key, imports.id.in_(parts), imports.at <= utc)
    )
    known = []
    for import_id, latest_wall, latest_utc in db.execute(query.order_by(imports.id)):
        readings = parts[import_id]
        if latest_utc:
            wall = utc + (latest_wall - latest_utc) + timedelta(seconds=1)
            readings = readings.between(datetime.min, wall)
        known.append(readings)
    return merging.merge(known)


def _seen(then: Patient, mark: sa.Row[Any]) -> Seen:
    if mark.day is None:
        period = then.latest_period(DEFAULT_PERIOD_DAYS)
    else:
        period = Period(day_date(mark.day), 1)
    dangers = (each for each in then.dangers if each.overlaps(period.start, period.stop))
    return Seen(
        len(period.select(then.readings)),
        tuple(map(SeenDanger.of, dangers)),
        period=period,
        preset=then.preset,
    )
