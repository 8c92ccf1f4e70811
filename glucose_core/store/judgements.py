"""What a clinician decides about a patient."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime

import numpy as np
import sqlalchemy as sa

from glucose_core.arrays import TimeArray
from glucose_core.detection.detector import require_enough_days
from glucose_core.errors import ChangedMeanwhileError, InvalidSettingError
from glucose_core.metrics import own_targets
from glucose_core.metrics.targets import Preset, Targets
from glucose_core.record.identity import Identity
from glucose_core.review.day import ReviewedDay
from glucose_core.review.marks import Seen, Verdict
from glucose_core.review.patient import Patient
from glucose_core.review.review import Review
from glucose_core.store import brought, reviews, set_asides, tables
from glucose_core.store.clinic import Clinic, day_number, find_patient, note_changed, storable
from glucose_core.store.patient import imports_of, seen_json

MAX_NOTE_LENGTH, MAX_REGIMEN_LENGTH = 2000, 200


@contextmanager
def deciding(
    clinic: Clinic, shown: Patient, action: str, *, alters_reports: bool = True
) -> Iterator[sa.Connection]:
    """A transaction on the record that was on the screen, unless that record is gone."""
    with clinic.database.writing() as db:
        row = find_patient(db, shown.id)
        if row is None or row.id != shown.key:
            raise ChangedMeanwhileError(
                "This record has been merged or deleted since you opened it, so nothing was saved. "
                "Open the patient again from the list."
            )
        if not set(shown.import_ids) <= set(db.scalars(imports_of(row.id))):
            raise ChangedMeanwhileError(
                "Readings on this screen have been undone or moved since you opened it, so nothing "
                "was saved. Look at the patient again."
            )
        clinic.log_change(db, row, action, alters_reports=alters_reports)
        yield db


def review_day(
    clinic: Clinic,
    name: str,
    day: date,
    verdict: Verdict | None,
    note: str = "",
    shown: ReviewedDay | None = None,
) -> None:
    """No verdict clears the day's mark. `shown` is the day on the screen; by default, as it is."""
    if len(note) > MAX_NOTE_LENGTH:
        raise InvalidSettingError(f"A note may be {MAX_NOTE_LENGTH:,} characters long. Shorten it.")
    if shown:
        patient, seen = shown.patient, shown.seen
    else:
        review = reviews.review(clinic, name, 1, day)
        patient, seen = review.patient, review.days[0].seen if review.days else Seen(())
    with deciding(clinic, patient, "reviewed a day") as db:
        words = {"verdict": verdict.value if verdict else None, "note": storable(note)}
        _add_mark(clinic, db, patient, seen, day=day_number(day), **words)


def mark_reviewed(clinic: Clinic, review: Review) -> None:
    """The mark covers this review, and nothing that has arrived since it was made."""
    with deciding(clinic, review.patient, "marked as reviewed", alters_reports=False) as db:
        add_review_mark(clinic, db, review)


def add_review_mark(
    clinic: Clinic,
    db: sa.Connection,
    review: Review,
    look_again: date | None = None,
    note: str = "",
) -> None:
    _add_mark(clinic, db, review.patient, review.seen, note=note, look_again=look_again)


def _add_mark(
    clinic: Clinic, db: sa.Connection, shown: Patient, seen: Seen, **values: object
) -> None:
    screen = {"seen": seen_json(seen), "sources": list(shown.import_ids)}
    clinic.add_row(db, tables.reviews, patient_id=shown.key, **screen, **values)


def note_treatment(clinic: Clinic, name: str, day: date, note: str) -> int:
    """`day` is the first on the new treatment. Returns the note's id."""
    if not 0 < len(note := storable(note)) <= MAX_NOTE_LENGTH:
        raise InvalidSettingError(f"Say what changed, in up to {MAX_NOTE_LENGTH:,} characters.")
    with clinic.changing(name, "noted a change of treatment") as (db, key):
        details = {"day": day_number(day), "note": note, "withdrawn": False}
        return clinic.add_row(db, tables.treatment_changes, patient_id=key, **details)


def add_to_regimen(
    clinic: Clinic, name: str, medicine: str, dose: str, first: date, last: date | None = None
) -> int:
    """Store one line of the regimen, in the clinician's own words. Returns its id."""
    medicine, dose = storable(medicine), storable(dose)
    if not all(0 < len(each) <= MAX_REGIMEN_LENGTH for each in (medicine, dose)):
        raise InvalidSettingError(
            f"Give the medicine and its dose, each in up to {MAX_REGIMEN_LENGTH} characters."
        )
    if last and last < first:
        raise InvalidSettingError("The last day is before the first. Check the dates.")
    with clinic.changing(name, "changed the regimen") as (db, key):
        line = {"medicine": medicine, "note": dose, "day": day_number(first), "until": last}
        return clinic.add_row(db, tables.treatment_changes, patient_id=key, withdrawn=False, **line)


def withdraw_treatment(clinic: Clinic, name: str, change_id: int) -> None:
    with clinic.changing(name, "withdrew a change of treatment") as (db, key):
        noted = tables.treatment_changes.update().filter_by(id=change_id, patient_id=key)
        db.execute(noted.values(withdrawn=True))


def set_preset(clinic: Clinic, name: str, preset: Preset, own: Targets | None = None) -> None:
    """Store a patient's preset, and either the targets that replace it or none."""
    columns = {"preset": preset.value, "own_targets": own_targets.to_stored(own)}
    with clinic.changing(name, "changed targets") as (db, key):
        db.execute(tables.patients.update().filter_by(id=key).values(columns))
        brought.confirm(db, key, brought.details_of(Identity(), **columns))


def choose_baseline(clinic: Clinic, name: str, dates: TimeArray | None) -> None:
    """None lets it roll forward. A choice with too few days is refused, and the old one stays."""
    days = None
    if dates is not None:
        candidates = reviews.outline_only(clinic, name).schedule.candidates
        require_enough_days(int(np.isin(candidates, dates).sum()))
        days = dates.astype("datetime64[D]").astype(int).tolist()
    with clinic.changing(name, "changed baseline") as (db, key):
        clinic.add_row(db, tables.baselines, patient_id=key, days=days)


def set_aside(
    clinic: Clinic, name: str, start: datetime, stop: datetime, shown: Patient | None = None
) -> int:
    """Leave out the span's readings that are on the screen, or by default those there now.

    They stay stored, and count for nothing until they are restored. Returns the set-aside's id.
    """
    if stop <= start:
        raise InvalidSettingError("The span must end after it starts.")
    shown = shown or reviews.around(clinic, name, start, stop)
    if not len(readings := shown.readings.between(start, stop)):
        raise InvalidSettingError(
            "No readings in this span are left to set aside. Check the date and the times."
        )
    with deciding(clinic, shown, "set readings aside") as db:
        note_changed(db, shown.key, readings.dates)
        span = {"start": start, "stop": stop, "readings": set_asides.packed(start, readings)}
        return clinic.add_row(db, tables.set_asides, patient_id=shown.key, restored=False, **span)


def restore(clinic: Clinic, name: str, set_aside_id: int) -> None:
    spans = tables.set_asides
    with clinic.changing(name, "restored readings") as (db, key):
        update = spans.update().filter_by(id=set_aside_id, patient_id=key).values(restored=True)
        for start, stop in db.execute(update.returning(spans.c.start, spans.c.stop)).all():
            dates = np.arange(np.datetime64(start.date()) - 1, np.datetime64(stop.date()) + 2)
            note_changed(db, key, dates)
