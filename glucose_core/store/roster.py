"""The patient list. Each row is a review's digest, which is stored until the patient changes."""

from collections.abc import Callable, Container, Iterable
from contextlib import suppress
from datetime import date

import sqlalchemy as sa
from pydantic import TypeAdapter

from glucose_core.detection.detector import ModelName
from glucose_core.errors import UnknownPatientError
from glucose_core.period import PERIOD_DAYS, Period
from glucose_core.review import digest
from glucose_core.review.digest import Digest
from glucose_core.review.review import Review
from glucose_core.store import derived, reviews, tables
from glucose_core.store.clinic import Clinic, day_number
from glucose_core.store.patient import load

_DIGEST = TypeAdapter(Digest)
_patients, _digests = tables.patients.c, tables.digests.c

Progress = Callable[[int, int], object]
"""Is told how many patients are done, and of how many."""


def roster(
    clinic: Clinic,
    model: ModelName,
    days: int,
    today: date,
    *,
    to_latest: bool,
    progress: Progress = lambda *_: None,
) -> list[Digest]:
    """Worst first. The period ends today, or with `to_latest` at each patient's latest reading."""

    def digests(last: date | None, among: Container[str] | None = None) -> dict[str, Digest]:
        waiting = [n for n in _outdated(clinic, model, days, last) if among is None or n in among]
        for done, name in enumerate(waiting):
            progress(done, len(waiting))
            with suppress(UnknownPatientError):  # Someone may delete them meanwhile.
                prepare(clinic, name, model, [days], last)
        return _stored(clinic, model, days, last)

    rows, to_today, cut_short = digests(None), Period(today, days), set()
    for name, row in rows.items():
        if row.last_day is None or (not to_latest and row.last_day < to_today.first):
            rows[name] = row.moved_past_the_readings(to_today)
        elif not to_latest and row.last_day != today:
            cut_short.add(name)
    if cut_short:
        rows |= {name: row for name, row in digests(today, cut_short).items() if name in cut_short}
    return sorted(rows.values(), key=lambda row: row.rank(today))


def prepare(
    clinic: Clinic,
    name: str,
    model: ModelName = ModelName.PERSONAL,
    lengths: Iterable[int] = PERIOD_DAYS,
    last: date | None = None,
) -> None:
    """Store a patient's digests for periods that end on `last`, or at their latest reading.

    They are computed outside the write lock, and keep the revision that they were made from.
    """
    derived.catch_up(clinic, name, model)
    with clinic.database.reading() as db:
        patient = load(db, name)
        scoring = reviews.stored_scoring(db, patient, model)
    owner = {"patient_id": patient.key, "model": model.value, "to_latest": last is None}
    rows = {}
    for days in lengths:
        period = Period(last, days) if last else patient.latest_period(days, clinic.now().date())
        body = _DIGEST.dump_json(Digest.of(Review.of(patient, period, scoring))).decode()
        rows[days] = owner | {"days": days, "last_day": day_number(period.last), "body": body}
    with clinic.database.writing() as db:
        if db.scalar(sa.select(_patients.id).filter_by(id=patient.key)):
            db.execute(tables.digests.delete().filter_by(**owner).where(_digests.days.in_(rows)))
            made_from = {"revision": patient.revision, "version": digest.VERSION}
            db.execute(tables.digests.insert().values(made_from), list(rows.values()))


def _which(model: ModelName, days: int, last: date | None) -> list[sa.ColumnElement[bool]]:
    conditions = [
        _digests.model == model.value,
        _digests.days == days,
        _digests.to_latest == (last is None),
        _digests.version == digest.VERSION,
    ]
    return conditions if last is None else [*conditions, _digests.last_day == day_number(last)]


def _outdated(clinic: Clinic, model: ModelName, days: int, last: date | None) -> list[str]:
    current = sa.exists().where(
        _digests.patient_id == _patients.id,
        _digests.revision == _patients.revision,
        *_which(model, days, last),
    )
    with clinic.database.reading() as db:
        return list(db.scalars(sa.select(_patients.name).where(~current)))


def _stored(clinic: Clinic, model: ModelName, days: int, last: date | None) -> dict[str, Digest]:
    with clinic.database.reading() as db:
        bodies = db.scalars(sa.select(_digests.body).where(*_which(model, days, last))).all()
    return {row.name: row for row in map(_DIGEST.validate_json, bodies)}
