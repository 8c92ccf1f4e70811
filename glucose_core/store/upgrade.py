"""What a patient from an earlier release lacks, and only their readings can tell.

It is done when the patient is first used, so that opening a large clinic does not wait for it.
"""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa
from pydantic import TypeAdapter

from glucose_core.record import merging
from glucose_core.record.period import DEFAULT_PERIOD_DAYS, Period
from glucose_core.record.readings import Readings
from glucose_core.review import earlier_marks
from glucose_core.review.combining import combine
from glucose_core.review.earlier_marks import EarlierSeen
from glucose_core.review.marks import Seen
from glucose_core.review.patient import Patient
from glucose_core.store import brought, floors, packing, set_asides, tables
from glucose_core.store.clinic import Clinic, day_date, note_changed, patient_row
from glucose_core.store.patient import load, readings_by_import, seen_json

_EARLIER_SEEN = TypeAdapter(EarlierSeen)


def finish(clinic: Clinic, name: str) -> None:
    with clinic.database.reading() as db:
        if not patient_row(db, name).needs_upgrade:
            return
    with clinic.database.writing() as db:
        if not (row := patient_row(db, name)).needs_upgrade:
            return
        _complete_readings(db, row.id)
        parts = readings_by_import(db, row.id)
        _bind_set_asides(db, row.id, parts)
        _fill_in_seen(db, load(db, name, today=clinic.today()), parts)
        _fill_in_sources(db, row.id)
        brought.attribute_old_imports(db, row.id)
        db.execute(tables.patients.update().filter_by(id=row.id).values(needs_upgrade=None))
        note_changed(db, row.id, alters_reports=False)


def _complete_readings(db: sa.Connection, key: int) -> None:
    """Schema 0003 had no checksums, and found no sensor's floor."""
    days = tables.reading_days
    for import_id, readings in readings_by_import(db, key).items():
        if db.execute(days.select().filter_by(import_id=import_id, checksum=None)).first():
            for day, packed in packing.pack(readings):
                same_day = days.update().filter_by(import_id=import_id, day=day)
                db.execute(same_day.values(checksum=packing.checksum(packed)))
            note_changed(db, key, readings.dates)
        floors.mark(db, key, import_id, readings)


def _bind_set_asides(db: sa.Connection, key: int, parts: dict[int, Readings]) -> None:
    """A set-aside was a span of time. Readings that came into it later count from now on."""
    spans = tables.set_asides
    unbound = sa.select(spans.c.id).filter_by(patient_id=key).where(spans.c.readings.is_(None))
    unbound_ids = set(db.scalars(unbound))
    for each in set_asides.load(db, key, parts):
        if each.id in unbound_ids:
            known = merging.merge(_known_at(db, key, parts, each.at))
            # An export does not say when its readings came.
            shown = known.between(each.start, each.stop) if len(known) else each.readings
            set_asides.keep_only(db, each, shown)
            if len(shown) < len(each.readings):
                note_changed(db, key, each.readings.dates)


def _fill_in_seen(db: sa.Connection, patient: Patient, parts: dict[int, Readings]) -> None:
    for mark in db.execute(tables.reviews.select().filter_by(patient_id=patient.key)).all():
        if mark.seen and "facts" in mark.seen:
            continue
        aside = tuple(each for each in patient.set_asides if each.at <= mark.at)
        now = replace(patient, today=mark.at.date(), set_asides=aside, marks=())
        known = _known_at(db, patient.key, parts, mark.at)
        then = replace(now, all_readings=combine(known, aside))
        update = tables.reviews.update().filter_by(id=mark.id)
        db.execute(update.values(seen=seen_json(_seen(mark, then, now))))


def _seen(mark: sa.Row[Any], then: Patient, now: Patient) -> Seen:
    if mark.seen is None:
        if mark.day is None:
            return earlier_marks.seen_in(then, then.latest_period(DEFAULT_PERIOD_DAYS))
        return earlier_marks.seen_in(then, Period(day_date(mark.day), 1)).only_events()
    earlier = _EARLIER_SEEN.validate_python(mark.seen)
    if mark.day is not None or earlier.period is None:
        return earlier.as_stored
    # A restored record came after its marks, so it is known by what they kept of it.
    is_restored = not len(then.readings) and earlier.is_of(now)
    return earlier.with_the_rest(now if is_restored else then)


def _fill_in_sources(db: sa.Connection, key: int) -> None:
    imported = db.execute(sa.select(*tables.imports.c["id", "at"]).filter_by(patient_id=key)).all()
    for table in (tables.reviews, tables.signed_reviews):
        unsourced = table.select().filter_by(patient_id=key).where(table.c.sources.is_(None))
        for row in db.execute(unsourced).all():
            earlier = [each for each in imported if each.at <= row.at] or imported
            update = table.update().filter_by(id=row.id)
            db.execute(update.values(sources=[each.id for each in earlier]))


def _known_at(
    db: sa.Connection, key: int, parts: dict[int, Readings], utc: datetime
) -> list[Readings]:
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
    return known
