"""A clinic's scored days, read from what is stored and without their readings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby

import numpy as np

from glucose_core.detection import calibration
from glucose_core.detection.detector import ModelName
from glucose_core.detection.schedule import Schedule
from glucose_core.review.marks import Verdict
from glucose_core.store import derived, scored_days
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Connection
from glucose_core.store.scored_days import ScoredPatient
from glucose_core.store.thresholds import Saved

WINDOW_DAYS = 90

Progress = Callable[[float], object]


@dataclass(frozen=True, slots=True)
class RealDay:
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
    clinic: Clinic, model: ModelName, names: Sequence[str], progress: Progress = lambda _: None
) -> list[RealDay]:
    """Every scored day of these patients."""
    waiting = sorted(set(derived.outdated(clinic, model)).intersection(names))
    for done, name in enumerate(waiting):
        progress(done / len(waiting))
        derived.catch_up(clinic, name, model)
    found: list[RealDay] = []
    with clinic.database.reading() as db:
        saved, wanted = Saved.load(db), set(names)
        patients = [each for each in scored_days.patients(db) if each.id in wanted]
        for done, patient in enumerate(patients):
            progress(done / len(patients))
            found += _of_patient(db, patient, model, saved.own(patient.key, model) is None)
    return found


def _of_patient(
    db: Connection, patient: ScoredPatient, model: ModelName, follows: bool
) -> list[RealDay]:
    usable = {day.date: day for day in scored_days.usable_days(db, patient.key, model)}
    candidates = [
        day.date for day in usable.values() if not (day.verdict and day.verdict.is_anomalous)
    ]
    schedule = Schedule.of(
        np.array(candidates, dtype="datetime64[D]"), scored_days.chosen_baseline(db, patient.key)
    )

    scores = {day.date: day.score for day in usable.values() if day.score is not None}
    found = []
    for baseline, group in groupby(scores, schedule.baseline_for):
        dates = list(group)
        held_out = np.array([scores[day] for day in baseline.dates if day in scores])
        rates = calibration.log_rates(
            np.array([scores[day] for day in dates]), held_out, model.score_prior
        )
        found += [
            RealDay(
                patient.id,
                day,
                scores[day],
                rate,
                usable[day].prolonged,
                usable[day].verdict,
                (patient.last_day - day).days,
                follows,
            )
            for day, rate in zip(dates, rates.tolist(), strict=True)
        ]
    return found
