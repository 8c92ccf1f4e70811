"""What a clinician decides about a patient."""

from datetime import date, datetime

import numpy as np
import sqlalchemy as sa

from glucose_core.arrays import TimeArray
from glucose_core.detection.detector import require_enough_days
from glucose_core.errors import InvalidSettingError
from glucose_core.metrics.targets import Preset
from glucose_core.review.concerns import seen_in
from glucose_core.review.marks import Seen, Verdict
from glucose_core.review.review import Review
from glucose_core.store import reviews, tables
from glucose_core.store.clinic import Clinic, day_number, note_changed, storable
from glucose_core.store.patient import seen_json

MAX_NOTE_LENGTH = 2000


def review_day(
    clinic: Clinic,
    name: str,
    day: date,
    verdict: Verdict | None,
    note: str = "",
    seen: Seen | None = None,
) -> None:
    """No verdict clears the day's mark. `seen` is the day as it was shown; by default, as it is."""
    if len(note) > MAX_NOTE_LENGTH:
        raise InvalidSettingError(f"A note may be {MAX_NOTE_LENGTH:,} characters long. Shorten it.")
    if seen is None:
        shown = reviews.review(clinic, name, 1, day).days
        seen = shown[0].seen if shown else Seen(readings=0)
    with clinic.changing(name, "reviewed a day") as (db, key):
        clinic.add_row(
            db,
            tables.reviews,
            patient_id=key,
            day=day_number(day),
            verdict=verdict.value if verdict else None,
            note=storable(note),
            seen=seen_json(seen),
        )


def mark_reviewed(clinic: Clinic, review: Review) -> None:
    """The mark covers this review, and nothing that has arrived since it was made."""
    with clinic.changing(review.patient.id, "marked as reviewed") as (db, _):
        add_review_mark(clinic, db, review)


def add_review_mark(clinic: Clinic, db: sa.Connection, review: Review) -> None:
    seen = seen_json(seen_in(review))
    clinic.add_row(db, tables.reviews, patient_id=review.patient.key, note="", seen=seen)


def note_treatment(clinic: Clinic, name: str, day: date, note: str) -> int:
    """`day` is the first on the new treatment. Returns the note's id."""
    if not 0 < len(note := storable(note)) <= MAX_NOTE_LENGTH:
        raise InvalidSettingError(f"Say what changed, in up to {MAX_NOTE_LENGTH:,} characters.")
    with clinic.changing(name, "noted a change of treatment") as (db, key):
        facts = {"day": day_number(day), "note": note, "withdrawn": False}
        return clinic.add_row(db, tables.treatment_changes, patient_id=key, **facts)


def withdraw_treatment(clinic: Clinic, name: str, change_id: int) -> None:
    with clinic.changing(name, "withdrew a change of treatment") as (db, key):
        noted = tables.treatment_changes.update().filter_by(id=change_id, patient_id=key)
        db.execute(noted.values(withdrawn=True))


def set_preset(clinic: Clinic, name: str, preset: Preset) -> None:
    with clinic.changing(name, "changed targets") as (db, key):
        db.execute(tables.patients.update().filter_by(id=key).values(preset=preset.value))


def choose_baseline(clinic: Clinic, name: str, dates: TimeArray | None) -> None:
    """None lets it roll forward. A choice with too few days is refused, and the old one stays."""
    days = None
    if dates is not None:
        candidates = reviews.outline_only(clinic, name).schedule.candidates
        require_enough_days(int(np.isin(candidates, dates).sum()))
        days = dates.astype("datetime64[D]").astype(int).tolist()
    with clinic.changing(name, "changed baseline") as (db, key):
        clinic.add_row(db, tables.baselines, patient_id=key, days=days)


def set_aside(clinic: Clinic, name: str, start: datetime, stop: datetime) -> None:
    """The readings stay stored, and count for nothing until they are restored."""
    if stop <= start:
        raise InvalidSettingError("The span must end after it starts.")
    with clinic.changing(name, "set readings aside") as (db, key):
        clinic.add_row(
            db, tables.set_asides, patient_id=key, start=start, stop=stop, restored=False
        )
        _note_span(db, key, start, stop)


def restore(clinic: Clinic, name: str, set_aside_id: int) -> None:
    spans = tables.set_asides
    with clinic.changing(name, "restored readings") as (db, key):
        update = spans.update().filter_by(id=set_aside_id, patient_id=key).values(restored=True)
        for start, stop in db.execute(update.returning(spans.c.start, spans.c.stop)).all():
            _note_span(db, key, start, stop)


def _note_span(db: sa.Connection, key: int, start: datetime, stop: datetime) -> None:
    note_changed(db, key, np.arange(np.datetime64(start.date()), np.datetime64(stop.date()) + 1))
