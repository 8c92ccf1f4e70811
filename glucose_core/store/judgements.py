"""Storing what a clinician decides: marks, treatment, targets, baselines and set-asides."""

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
from glucose_core.record.period import Period
from glucose_core.record.units import Unit
from glucose_core.review.day import ReviewedDay
from glucose_core.review.marks import Seen, Verdict
from glucose_core.review.patient import Patient
from glucose_core.review.review import Review
from glucose_core.store import brought, reviews, set_asides, tables
from glucose_core.store.clinic import (
    Clinic,
    day_date,
    day_number,
    find_patient,
    note_changed,
    patient_row,
    storable,
)
from glucose_core.store.patient import imports_of, seen_json

MAX_NOTE_LENGTH, MAX_REGIMEN_LENGTH = 2000, 200


@contextmanager
def deciding(
    clinic: Clinic, shown: Patient, action: str, detail: str = "", *, alters_reports: bool = True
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
        clinic.log_change(db, row, action, detail, alters_reports=alters_reports)
        yield db


def review_day(
    clinic: Clinic,
    name: str,
    day: date,
    verdict: Verdict | None,
    note: str = "",
    shown: ReviewedDay | None = None,
) -> None:
    """Mark a day, or clear its mark if there is no verdict.

    `shown` is the day as it was on the screen. By default, the day is taken as it is now.
    """
    if len(note) > MAX_NOTE_LENGTH:
        raise InvalidSettingError(f"A note may be {MAX_NOTE_LENGTH:,} characters long. Shorten it.")
    if shown:
        patient, seen = shown.patient, shown.seen
    else:
        review = reviews.review(clinic, name, 1, day)
        patient, seen = review.patient, review.days[0].seen if review.days else Seen(())
    what = f"{day}: {verdict.value if verdict else 'mark cleared'}{', with a note' if note else ''}"
    with deciding(clinic, patient, "reviewed a day", what) as db:
        words = {"verdict": verdict.value if verdict else None, "note": storable(note)}
        _add_mark(clinic, db, patient, seen, day=day_number(day), **words)


def mark_reviewed(clinic: Clinic, review: Review) -> None:
    """Mark a patient as reviewed. The mark covers this review, and nothing that came since."""
    days = period_in_log(review.period)
    with deciding(clinic, review.patient, "marked as reviewed", days, alters_reports=False) as db:
        add_review_mark(clinic, db, review)


def period_in_log(period: Period) -> str:
    return f"{period.first} to {period.last}"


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
    """Note a change of treatment, whose first day is `day`, and return the note's id."""
    if not 0 < len(note := storable(note)) <= MAX_NOTE_LENGTH:
        raise InvalidSettingError(f"Say what changed, in up to {MAX_NOTE_LENGTH:,} characters.")
    with clinic.changing(name, "noted a change of treatment", f"from {day}") as (db, key):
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
    with clinic.changing(name, "changed the regimen", f"added a line from {first}") as (db, key):
        line = {"medicine": medicine, "note": dose, "day": day_number(first), "until": last}
        return clinic.add_row(db, tables.treatment_changes, patient_id=key, withdrawn=False, **line)


def withdraw_treatment(clinic: Clinic, name: str, change_id: int) -> None:
    changes = tables.treatment_changes
    with clinic.database.writing() as db:
        patient = patient_row(db, name)
        noted = changes.update().filter_by(id=change_id, patient_id=patient.id)
        for day in db.scalars(noted.values(withdrawn=True).returning(changes.c.day)).all():
            which = f"the one from {day_date(day)}"
            clinic.log_change(db, patient, "withdrew a change of treatment", which)


def set_preset(clinic: Clinic, name: str, preset: Preset, own: Targets | None = None) -> None:
    """Store a patient's preset, and either the targets that replace it or none."""
    columns = {"preset": preset.value, "own_targets": own_targets.to_stored(own)}
    with clinic.database.writing() as db:
        patient = patient_row(db, name)
        before = _targets_in_log(patient.preset, own_targets.from_stored(patient.own_targets))
        change = f"from {before} to {_targets_in_log(preset.value, own)}"
        clinic.log_change(db, patient, "changed targets", change)
        db.execute(tables.patients.update().filter_by(id=patient.id).values(columns))
        brought.confirm(db, patient.id, brought.details_of(Identity(), **columns))


def _targets_in_log(preset: str, own: Targets | None) -> str:
    return f"their own ({own.in_words(Unit.MG_DL)})" if own else preset


def choose_baseline(clinic: Clinic, name: str, dates: TimeArray | None) -> None:
    """Choose the baseline's days, or with None let it roll forward.

    A choice with too few days is refused, and the old one stays.
    """
    days, change = None, "to one that rolls forward"
    if dates is not None:
        candidates = reviews.outline_only(clinic, name).schedule.candidates
        require_enough_days(int(np.isin(candidates, dates).sum()))
        days = dates.astype("datetime64[D]").astype(int).tolist()
        change = f"to {len(days)} days, {day_date(min(days))} to {day_date(max(days))}"
    with clinic.changing(name, "changed baseline", change) as (db, key):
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
    with deciding(clinic, shown, "set readings aside", _span_in_log(start, stop)) as db:
        note_changed(db, shown.key, readings.dates)
        span = {"start": start, "stop": stop, "readings": set_asides.packed(start, readings)}
        return clinic.add_row(db, tables.set_asides, patient_id=shown.key, restored=False, **span)


def restore(clinic: Clinic, name: str, set_aside_id: int) -> None:
    spans = tables.set_asides
    with clinic.database.writing() as db:
        patient = patient_row(db, name)
        update = spans.update().filter_by(id=set_aside_id, patient_id=patient.id)
        ended = update.values(restored=True).returning(spans.c.start, spans.c.stop)
        for start, stop in db.execute(ended).all():
            clinic.log_change(db, patient, "restored readings", _span_in_log(start, stop))
            dates = np.arange(np.datetime64(start.date()) - 1, np.datetime64(stop.date()) + 2)
            note_changed(db, patient.id, dates)


def _span_in_log(start: datetime, stop: datetime) -> str:
    return f"{start:%Y-%m-%d %H:%M} to {stop:%Y-%m-%d %H:%M}"
