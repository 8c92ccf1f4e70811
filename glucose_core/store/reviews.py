"""Reviews of stored patients, always under the saved settings."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date, datetime, timedelta

import sqlalchemy as sa

from glucose_core.detection.detector import ModelName
from glucose_core.detection.scoring import Scoring
from glucose_core.record.period import DEFAULT_PERIOD_DAYS, Period
from glucose_core.review.patient import Patient
from glucose_core.review.review import Review, days_needed
from glucose_core.store import derived, thresholds
from glucose_core.store.clinic import Clinic
from glucose_core.store.patient import load

_NEVER_CURRENT = -2


def outline_only(clinic: Clinic, name: str, model: ModelName = ModelName.PERSONAL) -> Patient:
    """The patient, up to date, with everything but their readings and events."""
    with derived.caught_up(clinic, name, model).database.reading() as db:
        return _as_of_the_scores(db, load(db, name, days=(), today=clinic.today()), model)


def around(clinic: Clinic, name: str, start: datetime, stop: datetime) -> Patient:
    """The patient with the readings of this span, and of a day either side."""
    span = Period.spanning(start.date(), stop.date())
    days = Period(span.last + timedelta(days=1), span.days + 2).dates
    with derived.upgraded(clinic, name).database.reading() as db:
        return load(db, name, days, today=clinic.today(), with_events=False)


def open_scored(
    clinic: Clinic,
    name: str,
    model: ModelName = ModelName.PERSONAL,
    days: Iterable[date] | None = None,
    judged: Iterable[date] = (),
) -> tuple[Patient, Scoring]:
    """The patient with these days loaded, or with all. `judged` days bring their baselines too."""
    with derived.caught_up(clinic, name, model).database.reading() as db:
        if days is not None and (judged := list(judged)):
            schedule = load(db, name, days=(), today=clinic.today()).schedule
            learned_from = {
                day for each in set(map(schedule.baseline_for, judged)) for day in each.dates
            }
            days = {*days, *derived.with_neighbours(learned_from)}
        patient = _as_of_the_scores(db, load(db, name, days, today=clinic.today()), model)
        return patient, stored_scoring(db, patient, model)


def review(
    clinic: Clinic,
    name: str,
    days: int = DEFAULT_PERIOD_DAYS,
    last: date | None = None,
    model: ModelName = ModelName.PERSONAL,
) -> Review:
    """Review a patient over so many days up to `last`, or up to their latest reading."""
    brief = outline_only(clinic, name, model)
    period = Period(last, days) if last else brief.latest_period(days)
    needed = days_needed(period, brief.outline)
    patient, scoring = open_scored(clinic, name, model, needed, period.dates)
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


def _as_of_the_scores(db: sa.Connection, patient: Patient, model: ModelName) -> Patient:
    """The patient, under the revision that their stored scores were made from.

    If they changed after `catch_up`, their outline and scores are behind. They then keep the older
    revision, so that nothing made from them passes for current.
    """
    revision = derived.revision_scored(db, patient.key, model)
    if revision == patient.revision:
        return patient
    return replace(patient, revision=revision, report_revision=_NEVER_CURRENT)
