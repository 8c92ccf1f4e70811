"""Reviews of stored patients, always under the saved settings."""

from datetime import date

import numpy as np
import sqlalchemy as sa

from glucose_core.detection.assessment import assess, from_scores, unassessed
from glucose_core.detection.detector import ModelName
from glucose_core.errors import TooFewDaysError
from glucose_core.period import Period
from glucose_core.review.patient import Patient
from glucose_core.review.review import Review
from glucose_core.review.scoring import Scoring
from glucose_core.store import derived, tables, thresholds
from glucose_core.store.clinic import Clinic, day_date
from glucose_core.store.patient import load


def open_patient(clinic: Clinic, name: str) -> Patient:
    derived.catch_up(clinic, name)
    with clinic.database.reading() as db:
        return load(db, name)


def review(
    clinic: Clinic, patient: Patient, period: Period, model: ModelName = ModelName.PERSONAL
) -> Review:
    """With each flag explained, which takes the model itself."""
    days = patient.grid.between(np.datetime64(period.first), np.datetime64(period.last))
    rate = thresholds.clinic_rate(clinic)
    try:
        fitted = derived.fitted(clinic, patient, model)
    except TooFewDaysError:
        return Review.of(patient, period, Scoring(model, rate, None, unassessed(days)))
    assessed = assess(fitted.detector, days, fitted.threshold)
    return Review.of(patient, period, Scoring(model, rate, fitted.threshold, assessed))


def stored_scoring(db: sa.Connection, patient: Patient, model: ModelName) -> Scoring:
    """From the stored scores alone, so with flags and without their explanations."""
    own = {"patient_id": patient.key, "model": model.value}
    threshold = db.scalar(sa.select(tables.models.c.threshold).filter_by(**own))
    rate = thresholds.rate_in_force(db)
    if threshold is None:
        return Scoring(model, rate, None, unassessed(patient.grid))
    rows = db.execute(tables.day_scores.select().filter_by(**own))
    scores: dict[date, float] = {day_date(row.day): row.score for row in rows}
    return Scoring(model, rate, threshold, from_scores(patient.grid, scores, threshold))
