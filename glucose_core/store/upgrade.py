"""What a patient from schema 0003 lacks, and only their readings can tell.

It is done when the patient is first used, so that opening a large clinic does not wait for it.
"""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import sqlalchemy as sa

from glucose_core import merging
from glucose_core.period import DEFAULT_PERIOD_DAYS, Period
from glucose_core.readings import Readings
from glucose_core.review.marks import Seen, SeenDanger
from glucose_core.review.patient import Patient
from glucose_core.store import floors, tables
from glucose_core.store.clinic import day_date, patient_row
from glucose_core.store.patient import load, readings_by_import, seen_json


def finish(db: sa.Connection, name: str) -> None:
    if not (row := patient_row(db, name)).needs_upgrade:
        return
    for import_id, readings in readings_by_import(db, row.id).items():
        floors.mark(db, row.id, import_id, readings)
    patient, parts = load(db, name), readings_by_import(db, row.id)
    for mark in db.execute(tables.reviews.select().filter_by(patient_id=row.id)).all():
        if mark.seen is None:
            then = replace(patient, all_readings=_known_at(db, row.id, parts, mark.at))
            update = tables.reviews.update().filter_by(id=mark.id)
            db.execute(update.values(seen=seen_json(_seen(then, mark))))
    db.execute(tables.patients.update().filter_by(id=row.id).values(needs_upgrade=None))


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
        period, readings = then.latest_period(DEFAULT_PERIOD_DAYS, mark.at.date()), then.readings
    else:
        period = Period(day_date(mark.day), 1)
        readings = then.readings.on(np.datetime64(period.last))
    dangers = (each for each in then.dangers if each.overlaps(period.start, period.stop))
    return Seen(
        len(readings), tuple(map(SeenDanger.of, dangers)), last_day=period.last, preset=then.preset
    )
