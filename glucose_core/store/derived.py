"""Each patient's fitted models and day scores, which are kept up to date with their readings."""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np
import sqlalchemy as sa

from glucose_core.arrays import TimeArray
from glucose_core.days import DayGrid
from glucose_core.detection import stored
from glucose_core.detection.detector import (
    MIN_BASELINE_DAYS,
    DayModel,
    Detector,
    ModelName,
    fit_detector,
)
from glucose_core.review.patient import Patient
from glucose_core.store import tables, thresholds, upgrade
from glucose_core.store.clinic import Clinic, day_number, patient_row
from glucose_core.store.patient import load


@dataclass(frozen=True, eq=False)
class Fitted:
    detector: Detector[DayModel]
    threshold: float


def refresh(db: sa.Connection, name: str, touched: TimeArray | None = None) -> int:
    """Bring a patient up to date after a change to the readings of these dates, or to their
    baseline. Returns how many days the personal model scored."""
    upgrade.finish(db, name)
    patient, stale = load(db, name), tables.stale_days
    days = set(db.scalars(stale.delete().filter_by(patient_id=patient.key).returning(stale.c.day)))
    if touched is not None:
        days.update(np.unique(touched.astype("datetime64[D]").astype(int)).tolist())
    last_day = patient.last_day and day_number(patient.last_day)
    db.execute(tables.patients.update().filter_by(id=patient.key).values(last_day=last_day))
    in_use = db.scalars(sa.select(tables.models.c.model).filter_by(patient_id=patient.key))
    for model in set(map(ModelName, in_use)) - {ModelName.PERSONAL}:
        _score(db, patient, model, sorted(days))
    return _score(db, patient, ModelName.PERSONAL, sorted(days))


def catch_up(clinic: Clinic, name: str, model: ModelName = ModelName.PERSONAL) -> None:
    """Do what is still owed for this patient: a device's new readings, an upgrade, a new model."""
    with clinic.database.reading() as db:
        row = patient_row(db, name)
        stale = db.scalar(sa.select(tables.stale_days.c.id).filter_by(patient_id=row.id).limit(1))
        current = {"patient_id": row.id, "model": model.value, "version": stored.VERSION}
        has_model = db.scalar(sa.select(tables.models.c.version).filter_by(**current))
    if stale or row.needs_upgrade:
        with clinic.database.writing() as db:
            refresh(db, name)
    if not has_model:
        with clinic.database.writing() as db:
            _score(db, load(db, name), model, [])


def unscored(clinic: Clinic, model: ModelName) -> list[str]:
    """Patients whose model of this kind was never asked for, or is an older release's."""
    models, patients = tables.models.c, tables.patients.c
    current = sa.select(models.patient_id).where(
        models.model == model, models.version == stored.VERSION
    )
    with clinic.database.reading() as db:
        return list(db.scalars(sa.select(patients.name).where(patients.id.not_in(current))))


def fitted(clinic: Clinic, patient: Patient, model: ModelName) -> Fitted:
    """The stored model, or a new one where that is not for this baseline."""
    with clinic.database.reading() as db:
        row = _current_row(db, patient, model)
        if row and row.numbers:
            return Fitted(stored.from_numbers(row.numbers, patient.baseline), row.threshold)
        detector = fit_detector(patient.baseline, model)
        return Fitted(
            detector, thresholds.in_force(db, patient.key, model, detector.held_out_scores)
        )


def _score(db: sa.Connection, patient: Patient, model: ModelName, touched: list[int]) -> int:
    table, days = tables.day_scores, patient.grid
    mine = (table.c.patient_id == patient.key) & (table.c.model == model)
    if row := _current_row(db, patient, model):
        if not touched or not row.numbers:
            return 0
        detector = stored.from_numbers(row.numbers, patient.baseline)
        days = days[np.isin(days.dates.astype(int), touched)]
    else:
        db.execute(table.delete().where(mine))
        if (refitted := _fit(db, patient, model)) is None:
            return 0
        detector = refitted
    days = days[days.usable]
    rows = [
        {"patient_id": patient.key, "model": model.value, "day": day, "score": score}
        for day, score in zip(
            days.dates.astype(int).tolist(), detector.score(days).tolist(), strict=True
        )
    ]
    if touched:
        gone = table.delete().where(mine, table.c.day == sa.bindparam("gone"))
        db.execute(gone, [{"gone": day} for day in touched])
    if rows:
        db.execute(table.insert(), rows)
    return len(rows)


def _fit(db: sa.Connection, patient: Patient, model: ModelName) -> Detector[DayModel] | None:
    table, detector, learned = tables.models, None, {}
    if len(patient.baseline) >= MIN_BASELINE_DAYS:
        detector = fit_detector(patient.baseline, model)
        learned = {
            "numbers": stored.to_numbers(detector),
            "held_out_scores": detector.held_out_scores.tolist(),
            "threshold": thresholds.in_force(db, patient.key, model, detector.held_out_scores),
        }
    db.execute(table.delete().where(table.c.patient_id == patient.key, table.c.model == model))
    identity = {"patient_id": patient.key, "model": model.value, "version": stored.VERSION}
    db.execute(
        table.insert().values(identity | learned | {"baseline_digest": _digest(patient.baseline)})
    )
    return detector


def _current_row(db: sa.Connection, patient: Patient, model: ModelName) -> sa.Row[Any] | None:
    query = tables.models.select().filter_by(
        patient_id=patient.key,
        model=model.value,
        version=stored.VERSION,
        baseline_digest=_digest(patient.baseline),
    )
    return db.execute(query).first()


def _digest(baseline: DayGrid) -> str:
    parts = baseline.dates, baseline.mg_dl.round(6), baseline.measured, baseline.at_limit
    return hashlib.sha256(b"".join(part.tobytes() for part in parts)).hexdigest()
