"""A clinic's scored days, read from what is stored and without their readings."""

from collections.abc import Callable, Sequence
from datetime import date
from itertools import groupby, repeat
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from glucose_core.detection.schedule import Schedule
from glucose_core.review.marks import Verdict
from glucose_core.store import derived, reviews, scored_days
from glucose_core.store.clinic import Clinic
from glucose_core.store.scored_days import ScoredPatient
from glucose_core.store.thresholds import Saved
from glucose_core.tuning.measures import Measure
from glucose_core.tuning.rates import RateBatch

WINDOW_DAYS = 90

Progress = Callable[[float], object]


class RealDay(NamedTuple):
    patient: str
    date: date
    score: float
    log_rate: float
    """Of the lowest false-alarm rate that flags it."""
    prolonged: bool
    verdict: Verdict | None
    days_ago: int
    """Before the patient's latest reading."""
    follows_the_rate: bool
    """False where the patient has a threshold of their own."""


def real_days(
    clinic: Clinic, measure: Measure, names: Sequence[str], progress: Progress = lambda _: None
) -> list[RealDay]:
    """Every scored day of these patients, one patient after another."""
    model = measure.model
    waiting = sorted(set(derived.outdated(clinic, model)).intersection(names))
    for done, name in enumerate(waiting):
        progress(done / len(waiting))
        derived.catch_up(clinic, name, model)
    with clinic.database.reading() as db:
        saved, patients = Saved.load(db), scored_days.patients(db, names, model)
    batch, scored = RateBatch(measure.prior), []
    for done, patient in enumerate(patients):
        progress(done / len(patients))
        scores = patient.scores if measure.flags_days else _worked_out(clinic, patient, measure)
        batch.add(_schedule(patient), scores, list(scores), np.array(list(scores.values())))
        scored.append((patient, scores))
    rates, found = batch.log_rates().tolist(), list[RealDay]()
    for patient, scores in scored:
        found += map(
            RealDay,
            repeat(patient.id),
            scores,
            scores.values(),
            rates[len(found) : len(found) + len(scores)],
            [day in patient.prolonged for day in scores],
            map(patient.verdicts.get, scores),
            [(patient.last_day - day).days for day in scores],
            repeat(saved.own(patient.key, model) is None),
        )
    return found


def by_patient(days: Sequence[RealDay]) -> dict[str, list[RealDay]]:
    """`days` must be in the order that `real_days` gives."""
    return {name: list(own) for name, own in groupby(days, attrgetter("patient"))}


def _schedule(patient: ScoredPatient) -> Schedule:
    anomalous = [day for day, verdict in patient.verdicts.items() if verdict.is_anomalous]
    candidates = patient.usable_dates
    if anomalous:
        candidates = np.setdiff1d(candidates, np.array(anomalous, dtype=candidates.dtype))
    return Schedule.of(candidates, patient.chosen_baseline)


def _worked_out(clinic: Clinic, patient: ScoredPatient, measure: Measure) -> dict[date, float]:
    """A number that the clinic does not store, for each of the days that have a score."""
    _, scoring = reviews.open_scored(clinic, patient.id, measure.model)
    days = scoring.grid.only(patient.scores)
    pairs = zip(days.dates.tolist(), measure.scorer(scoring).score(days).tolist(), strict=True)
    return {day: value for day, value in pairs if np.isfinite(value)}
