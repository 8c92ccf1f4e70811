"""Saved thresholds: a patient's own, else the one that the clinic's false-alarm rate gives."""

import math
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import sqlalchemy as sa

from glucose_core.arrays import FloatArray
from glucose_core.detection import calibration
from glucose_core.detection.detector import ModelName
from glucose_core.errors import InvalidSettingError
from glucose_core.review.marks import Verdict
from glucose_core.store import tables
from glucose_core.store.clinic import Clinic, patient_row

PREVIEW_DAYS = 90
_history, _models = tables.thresholds.c, tables.models.c


@dataclass(frozen=True)
class Change:
    value: float | None
    """None is the default."""
    before: float | None
    author: str
    at: datetime


@dataclass(frozen=True)
class Preview:
    """What a clinic's rate would flag, in each patient's last 90 days and among marked days."""

    days: int
    flags_now: int
    flags: int
    marked: dict[Verdict, tuple[int, int]]
    """Flagged, and all."""


def save_for_patient(clinic: Clinic, name: str, model: ModelName, threshold: float | None) -> None:
    if threshold is not None and not math.isfinite(threshold):
        raise InvalidSettingError(f"A threshold must be a number, not {threshold}.")
    with clinic.changing(name, "changed threshold") as (db, key):
        clinic.sign(db, tables.thresholds, patient_id=key, model=model.value, value=threshold)
        _apply(db, _models.patient_id == key)


def save_clinic_rate(clinic: Clinic, rate: float | None) -> None:
    if rate is not None:
        calibration.require_rate(rate)
    with clinic.database.writing() as db:
        clinic.sign(db, tables.thresholds, value=rate)
        clinic.sign(db, tables.access_log, action="changed the clinic's false-alarm rate")
        db.execute(tables.patients.update().values(revision=tables.patients.c.revision + 1))
        _apply(db, sa.true())


def history(
    clinic: Clinic, name: str | None = None, model: ModelName | None = None
) -> list[Change]:
    """A patient's changes for one model or, with neither, the clinic's. Latest first."""
    with clinic.database.reading() as db:
        key = None if name is None else patient_row(db, name).id
        query = (
            tables.thresholds.select().filter_by(patient_id=key, model=model).order_by(_history.id)
        )
        rows = db.execute(query).all()
    befores = [None, *(row.value for row in rows)]
    return [
        Change(row.value, before, row.author, row.at)
        for row, before in zip(rows, befores, strict=False)
    ][::-1]


def clinic_rate(clinic: Clinic) -> float:
    with clinic.database.reading() as db:
        return rate_in_force(db)


def rate_in_force(db: sa.Connection) -> float:
    return _rate(_saved(db, _history.patient_id.is_(None)))


def in_force(db: sa.Connection, key: int, model: ModelName, held_out_scores: FloatArray) -> float:
    saved = _saved(db, _history.patient_id.is_(None) | (_history.patient_id == key))
    return _threshold(saved, key, model, held_out_scores)


def preview(clinic: Clinic, model: ModelName, rate: float) -> Preview:
    scores, patients, reviews = tables.day_scores.c, tables.patients.c, tables.reviews.c
    recent = (
        sa.select(scores.patient_id, scores.score)
        .join(tables.patients)
        .where(scores.model == model, scores.day > patients.last_day - PREVIEW_DAYS)
    )
    judged = (
        sa.select(reviews.patient_id, reviews.day, reviews.verdict, scores.score)
        .join(
            tables.day_scores,
            (scores.patient_id == reviews.patient_id) & (scores.day == reviews.day),
        )
        .where(scores.model == model)
        .order_by(reviews.id)
    )
    with clinic.database.reading() as db:
        saved = _saved(db, sa.true()) | {(None, None): rate}
        fitted = db.execute(_fitted(_models.model == model)).all()
        days = db.execute(recent).all()
        latest = {(row.patient_id, row.day): row for row in db.execute(judged)}
    now = {row.patient_id: row.threshold for row in fitted}
    then = {
        row.patient_id: _threshold(saved, row.patient_id, model, np.array(row.held_out_scores))
        for row in fitted
    }
    marked = {
        verdict: [
            row.score < then[row.patient_id] for row in latest.values() if row.verdict == verdict
        ]
        for verdict in Verdict
    }
    return Preview(
        len(days),
        sum(score < now[key] for key, score in days),
        sum(score < then[key] for key, score in days),
        {verdict: (sum(flags), len(flags)) for verdict, flags in marked.items() if flags},
    )


Saved = dict[tuple[int | None, str | None], float | None]


def _saved(db: sa.Connection, which: sa.ColumnElement[bool]) -> Saved:
    rows = db.execute(tables.thresholds.select().where(which).order_by(_history.id))
    return {(row.patient_id, row.model): row.value for row in rows}


def _rate(saved: Saved) -> float:
    return saved.get((None, None)) or calibration.DEFAULT_FALSE_ALARM_RATE


def _threshold(saved: Saved, key: int, model: ModelName, held_out_scores: FloatArray) -> float:
    if (own := saved.get((key, model.value))) is not None:
        return own
    return calibration.calibrate(held_out_scores, _rate(saved), model.score_prior).threshold


def _fitted(which: sa.ColumnElement[bool]) -> sa.Select[int, str, float, list[float]]:
    columns = _models.patient_id, _models.model, _models.threshold, _models.held_out_scores
    return sa.select(*columns).where(which, _models.threshold.is_not(None))


def _apply(db: sa.Connection, which: sa.ColumnElement[bool]) -> None:
    saved = _saved(db, sa.true())
    for key, model, _, held_out in db.execute(_fitted(which)).all():
        threshold = _threshold(saved, key, ModelName(model), np.array(held_out))
        db.execute(
            tables.models.update()
            .filter_by(patient_id=key, model=model)
            .values(threshold=threshold)
        )
