"""A clinic's scored days, read from what is stored and without their readings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from typing import Any

import numpy as np
import sqlalchemy as sa

from glucose_core.detection import calibration
from glucose_core.detection.detector import ModelName
from glucose_core.detection.schedule import Schedule
from glucose_core.review.marks import Verdict
from glucose_core.store import derived, tables
from glucose_core.store.clinic import Clinic, day_date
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
        patients = [row for row in db.execute(tables.patients.select()) if row.name in wanted]
        for done, row in enumerate(patients):
            progress(done / len(patients))
            found += _of_patient(db, row, model, saved.own(row.id, model) is None)
    return found


def _of_patient(
    db: sa.Connection, patient: sa.Row[Any], model: ModelName, follows: bool
) -> list[RealDay]:
    days, scores, marks, baselines = (
        tables.days,
        tables.day_scores,
        tables.reviews,
        tables.baselines,
    )
    same_day = (scores.c.patient_id == days.c.patient_id) & (scores.c.day == days.c.day)
    usable = db.execute(
        sa.select(days.c.day, days.c.prolonged, scores.c.score)
        .outerjoin(scores, same_day & (scores.c.model == model.value))
        .where(days.c.patient_id == patient.id, days.c.usable)
        .order_by(days.c.day)
    ).all()
    marked = sa.select(marks.c.day, marks.c.verdict).filter_by(patient_id=patient.id)
    latest = {row.day: row.verdict for row in db.execute(marked.order_by(marks.c.id))}
    verdicts = {day: Verdict(verdict) for day, verdict in latest.items() if verdict}
    choices = sa.select(baselines.c.days).filter_by(patient_id=patient.id)
    chosen = db.scalar(choices.order_by(baselines.c.id.desc()).limit(1))
    candidates = [
        row.day for row in usable if not (row.day in verdicts and verdicts[row.day].is_anomalous)
    ]
    schedule = Schedule.of(
        np.array(candidates, dtype="datetime64[D]"), chosen and tuple(map(day_date, chosen))
    )

    scored = {day_date(row.day): row for row in usable if row.score is not None}
    found = []
    for baseline, dates in groupby(scored, schedule.baseline_for):
        rows = [scored[day] for day in dates]
        held_out = np.array([scored[day].score for day in baseline.dates if day in scored])
        rates = calibration.log_rates(
            np.array([row.score for row in rows]), held_out, model.score_prior
        )
        found += [
            RealDay(
                patient.name,
                day_date(row.day),
                row.score,
                rate,
                row.prolonged,
                verdicts.get(row.day),
                patient.last_day - row.day,
                follows,
            )
            for row, rate in zip(rows, rates.tolist(), strict=True)
        ]
    return found
