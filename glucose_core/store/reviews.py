"""Reviews of stored patients, always under the saved settings."""

from collections.abc import Iterable
from datetime import date, timedelta

import sqlalchemy as sa

from glucose_core.detection.detector import ModelName
from glucose_core.detection.scoring import Scoring
from glucose_core.record.period import DEFAULT_PERIOD_DAYS, Period
from glucose_core.review.patient import Patient
from glucose_core.review.review import Review, days_needed
from glucose_core.store import derived, thresholds
from glucose_core.store.clinic import Clinic
from glucose_core.store.patient import load


def outline_only(clinic: Clinic, name: str, model: ModelName = ModelName.PERSONAL) -> Patient:
    """The patient, up to date, with everything but their readings and events."""
    derived.catch_up(clinic, name, model)
    with clinic.database.reading() as db:
        return load(db, name, days=(), today=clinic.today())


def open_scored(
    clinic: Clinic,
    name: str,
    model: ModelName = ModelName.PERSONAL,
    days: Iterable[date] | None = None,
    judged: Iterable[date] = (),
) -> tuple[Patient, Scoring]:
    """The patient with these days loaded, or with all. `judged` days bring their baselines too."""
    derived.catch_up(clinic, name, model)
    with clinic.database.reading() as db:
        if days is not None:
            schedule = load(db, name, days=(), today=clinic.today()).schedule
            learned_from = {
                day for each in set(map(schedule.baseline_for, judged)) for day in each.dates
            }
            days = {
                *days,
                *(day + timedelta(days=step) for day in learned_from for step in (-1, 0, 1)),
            }
        patient = load(db, name, days, today=clinic.today())
        return patient, stored_scoring(db, patient, model)


def review(
    clinic: Clinic,
    name: str,
    days: int = DEFAULT_PERIOD_DAYS,
    last: date | None = None,
    model: ModelName = ModelName.PERSONAL,
) -> Review:
    """Of so many days up to `last`, or up to the latest reading."""
    period = Period(last, days) if last else outline_only(clinic, name, model).latest_period(days)
    patient, scoring = open_scored(clinic, name, model, days_needed(period).dates, period.dates)
    return Review.of(patient, period, scoring)


def stored_scoring(db: sa.Connection, patient: Patient, model: ModelName) -> Scoring:
    saved = thresholds.Saved.load(db, patient.key)
    return Scoring(
        patient.grid,
        patient.schedule,
        model,
        saved.rate,
        saved.own(patient.key, model),
        patient.events,
        known_scores=derived.stored_scores(db, patient.key, model, patient.outline),
    )
