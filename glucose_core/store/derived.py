"""What is worked out from readings and kept, so that the patient list needs no readings."""

import hashlib
from collections.abc import Collection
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
from glucose_core.metrics.bands import MINUTE_FIELDS, past_each_edge
from glucose_core.metrics.wear import minutes_each
from glucose_core.store import tables, thresholds
from glucose_core.store.clinic import Clinic, day_date
from glucose_core.store.patient import Patient, load


@dataclass(frozen=True, eq=False)
class Fitted:
    detector: Detector[DayModel]
    threshold: float


def refresh(db: sa.Connection, name: str, touched: TimeArray | None = None) -> int:
    """Bring a patient up to date after a change to the readings of these dates, or to their
    baseline. Returns how many days the personal model scored."""
    patient = load(db, name)
    days = (
        [] if touched is None else np.unique(touched.astype("datetime64[D]").astype(int)).tolist()
    )
    if days:
        # A reading's weight, and an episode, can reach across midnight.
        _summarise(db, patient, {day + step for day in days for step in (-1, 0, 1)})
    in_use = db.scalars(
        sa.select(tables.models.c.model).where(tables.models.c.patient_id == patient.key)
    )
    for model in set(map(ModelName, in_use)) - {ModelName.PERSONAL}:
        _score(db, patient, model, days)
    return _score(db, patient, ModelName.PERSONAL, days)


def unscored(clinic: Clinic, model: ModelName) -> list[str]:
    """Patients whose model of this kind was never asked for, or is an older release's."""
    models, patients = tables.models.c, tables.patients.c
    current = sa.select(models.patient_id).where(
        models.model == model, models.version == stored.VERSION
    )
    with clinic.database.reading() as db:
        return list(db.scalars(sa.select(patients.name).where(patients.id.not_in(current))))


def ensure_scored(clinic: Clinic, name: str, model: ModelName) -> None:
    with clinic.database.writing() as db:
        _score(db, load(db, name), model, [])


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


def _summarise(db: sa.Connection, patient: Patient, days: set[int]) -> None:
    readings, table = patient.readings, tables.day_summaries
    numbers = readings.dates.astype(int)
    minutes = past_each_edge(readings.mg_dl) * minutes_each(readings)
    rows = []
    for day in sorted(days):
        start, stop = np.searchsorted(numbers, [day, day + 1])
        if stop > start:
            lows = {mark.low for mark in patient.safety.get(day_date(day), [])}
            rows.append(
                dict(zip(MINUTE_FIELDS, minutes[:, start:stop].sum(axis=1).tolist(), strict=True))
                | {
                    "patient_id": patient.key,
                    "day": day,
                    "safety_low": True in lows,
                    "safety_high": False in lows,
                }
            )
    _replace(db, table, table.c.patient_id == patient.key, days, rows)
    last_day = int(numbers[-1]) if len(numbers) else None
    db.execute(
        tables.patients.update()
        .where(tables.patients.c.id == patient.key)
        .values(last_day=last_day)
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
    _replace(db, table, mine, touched, rows)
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


def _replace(
    db: sa.Connection,
    table: sa.Table,
    whose: sa.ColumnElement[bool],
    days: Collection[int],
    rows: list[dict[str, Any]],
) -> None:
    if days:
        db.execute(
            table.delete().where(whose, table.c.day == sa.bindparam("gone")),
            [{"gone": day} for day in days],
        )
    if rows:
        db.execute(table.insert(), rows)
