"""Filling in what a patient from an earlier release lacks, and only their readings can tell.

It is done when the patient is first used, so that opening a large clinic does not wait for it.
"""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import sqlalchemy as sa
from pydantic import TypeAdapter

from glucose_core.metrics.safety import find_dangers
from glucose_core.record import matching, merging
from glucose_core.record.period import DEFAULT_PERIOD_DAYS, Period
from glucose_core.record.readings import Readings
from glucose_core.review import earlier_marks
from glucose_core.review.combining import combine
from glucose_core.review.earlier_marks import EarlierSeen
from glucose_core.review.marks import Lapse, Seen
from glucose_core.review.patient import Patient
from glucose_core.store import audit, brought, floors, lapsing, packing, set_asides, tables
from glucose_core.store.clinic import Clinic, day_date, note_changed, patient_row
from glucose_core.store.patient import load, readings_by_import, seen_json

_EARLIER_SEEN = TypeAdapter(EarlierSeen)


@dataclass(frozen=True)
class _Past:
    """When each kind of thing was last done to a patient, by the releases' words in the log."""

    latest: dict[str, datetime]

    @classmethod
    def of(cls, db: sa.Connection, patient: sa.Row[Any]) -> "_Past":
        return cls({entry.action: entry.at for entry in reversed(audit.of_patient(db, patient))})

    def lost_readings_since(self, at: datetime) -> bool:
        actions = "undid an import", "moved an import to another patient"
        return any(self.latest.get(action, datetime.min) >= at for action in actions)

    def was_joined_since(self, at: datetime) -> bool:
        return self.latest.get("merged another record into this one", datetime.min) >= at


def finish(clinic: Clinic, name: str) -> None:
    with clinic.database.reading() as db:
        if not patient_row(db, name).needs_upgrade:
            return
    with clinic.database.writing() as db:
        if not (row := patient_row(db, name)).needs_upgrade:
            return
        _complete_readings(db, row.id)
        parts, past = readings_by_import(db, row.id), _Past.of(db, row)
        _note_shared_days(db, row.id, parts)
        _bind_set_asides(db, row.id, parts, past)
        _fill_in_marks(db, load(db, name, today=clinic.today()), parts, past)
        _fill_in_sources(db, row.id, parts, past)
        brought.attribute_old_imports(db, row.id)
        db.execute(tables.patients.update().filter_by(id=row.id).values(needs_upgrade=None))
        note_changed(db, row.id, alters_reports=False)


def _complete_readings(db: sa.Connection, key: int) -> None:
    """Add checksums and mark sensors' floors, neither of which schema 0003 had."""
    days = tables.reading_days
    for import_id, readings in readings_by_import(db, key).items():
        if db.execute(days.select().filter_by(import_id=import_id, checksum=None)).first():
            for day, packed in packing.pack(readings):
                same_day = days.update().filter_by(import_id=import_id, day=day)
                db.execute(same_day.values(checksum=packing.checksum(packed)))
            note_changed(db, key, readings.dates)
        floors.mark(db, key, import_id, readings)


def _note_shared_days(db: sa.Connection, key: int, parts: dict[int, Readings]) -> None:
    """Score again the days on which imports overlap: an earlier release may have counted others."""
    imports_on = Counter(day for part in parts.values() for day in set(part.dates.tolist()))
    shared = np.array([day for day, n in imports_on.items() if n > 1], dtype="datetime64[D]")
    note_changed(db, key, shared, alters_reports=False)


def _bind_set_asides(db: sa.Connection, key: int, parts: dict[int, Readings], past: _Past) -> None:
    """Tie each old set-aside, which was a span of time, to the readings that it had then.

    Readings that came into the span later count from now on.
    """
    spans = tables.set_asides
    unbound = sa.select(spans.c.id).filter_by(patient_id=key).where(spans.c.readings.is_(None))
    unbound_ids = set(db.scalars(unbound))
    for each in set_asides.load(db, key, parts):
        if each.id not in unbound_ids:
            continue
        # An export does not say when its readings came.
        known = _known_at(db, key, parts, each.at) or list(parts.values())
        inside = [own for part in known if len(own := part.between(each.start, each.stop))]
        if len(inside) > 1 and past.was_joined_since(each.at):
            # Either record's span may have been meant, so neither's prolonged event is hidden.
            inside = [_without_prolonged_events(part) for part in inside]
        set_asides.keep_only(db, each, shown := merging.merge(inside))
        if len(shown) < len(each.readings) or len(inside) > 1:
            note_changed(db, key, each.readings.dates, alters_reports=False)


def _without_prolonged_events(readings: Readings) -> Readings:
    for event in find_dangers(readings):
        if event.prolonged:
            readings = matching.missing_from(readings.between(event.start, event.end), readings)
    return readings


def _fill_in_marks(
    db: sa.Connection, patient: Patient, parts: dict[int, Readings], past: _Past
) -> None:
    own_imports = tables.imports.select().filter_by(patient_id=patient.key)
    is_export = any(row.brought for row in db.execute(own_imports))
    for mark in db.execute(tables.reviews.select().filter_by(patient_id=patient.key)).all():
        if mark.seen and "facts" in mark.seen:
            continue
        aside = tuple(each for each in patient.set_asides if each.at <= mark.at)
        known = _known_at(db, patient.key, parts, mark.at)
        # A restored record came after its marks.
        is_restored = (
            not known and mark.seen and (is_export or not past.lost_readings_since(mark.at))
        )
        readings = combine(list(parts.values()) if is_restored else known, aside)
        then = replace(
            patient, all_readings=readings, today=mark.at.date(), set_asides=aside, marks=()
        )
        seen, lapsed = _seen(mark, then), None
        if past.lost_readings_since(mark.at) and not _was_made_on(then, mark):
            seen, lapsed = _only_events_of(then, seen), Lapse.REMOVED
        elif mark.day is None and past.was_joined_since(mark.at):
            seen, lapsed = seen.only_events(), Lapse.MERGED
        update = tables.reviews.update().filter_by(id=mark.id)
        db.execute(update.values(seen=seen_json(seen), lapsed=lapsed))


def _seen(mark: sa.Row[Any], then: Patient) -> Seen:
    if mark.seen is None:
        if mark.day is None:
            return earlier_marks.seen_in(then, then.latest_period(DEFAULT_PERIOD_DAYS))
        return earlier_marks.seen_in(then, Period(day_date(mark.day), 1)).only_events()
    earlier = _EARLIER_SEEN.validate_python(mark.seen)
    if mark.day is None and earlier.is_of(then):
        return earlier.with_the_rest(then)
    return earlier.as_stored


def _was_made_on(then: Patient, mark: sa.Row[Any]) -> bool:
    """Whether the readings that were on a mark's screen are still there."""
    if mark.day is not None:
        return len(Period(day_date(mark.day), 1).select(then.readings)) > 0
    return (
        _EARLIER_SEEN.validate_python(mark.seen).is_of(then) if mark.seen else bool(then.last_day)
    )


def _only_events_of(then: Patient, seen: Seen) -> Seen:
    starts = {each.start for each in then.dangers}
    return replace(
        seen, facts=tuple(each for each in seen.only_events().facts if each.start in starts)
    )


def _fill_in_sources(db: sa.Connection, key: int, parts: dict[int, Readings], past: _Past) -> None:
    imported = db.execute(sa.select(*tables.imports.c["id", "at"]).filter_by(patient_id=key)).all()
    for table in (tables.reviews, tables.signed_reviews):
        unsourced = table.select().filter_by(patient_id=key).where(table.c.sources.is_(None))
        for row in db.execute(unsourced).all():
            earlier = [each for each in imported if each.at <= row.at] or imported
            values: dict[str, object] = {"sources": [each.id for each in earlier]}
            if table is tables.signed_reviews and past.lost_readings_since(row.at):
                known = merging.merge(_known_at(db, key, parts, row.at))
                if not len(lapsing.period_signed(row).select(known)):
                    values["lapsed"] = Lapse.REMOVED
            db.execute(table.update().filter_by(id=row.id).values(values))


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
