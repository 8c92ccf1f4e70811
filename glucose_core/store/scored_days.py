"""What is stored about each patient's usable days, without their readings. Tuning reads it."""

from dataclasses import dataclass
from datetime import date

import sqlalchemy as sa

from glucose_core.detection.detector import ModelName
from glucose_core.review.marks import Verdict
from glucose_core.store import tables
from glucose_core.store.clinic import day_date, in_clinic
from glucose_core.store.database import Connection


@dataclass(frozen=True)
class ScoredPatient:
    key: int
    id: str
    last_day: date


@dataclass(frozen=True, slots=True)
class UsableDay:
    date: date
    prolonged: bool
    score: float | None
    """None where the model had too few days to learn from."""
    verdict: Verdict | None


def patients(db: Connection) -> list[ScoredPatient]:
    """Every patient who has a stored day."""
    stored = tables.patients.c
    query = sa.select(stored.id, stored.name, stored.last_day)
    rows = db.execute(query.where(in_clinic(), stored.last_day.is_not(None)))
    return [ScoredPatient(key, name, day_date(last_day)) for key, name, last_day in rows]


def usable_days(db: Connection, key: int, model: ModelName) -> list[UsableDay]:
    """A patient's usable days, in order."""
    days, scores = tables.days, tables.day_scores
    same_day = (scores.c.patient_id == days.c.patient_id) & (scores.c.day == days.c.day)
    query = (
        sa.select(days.c.day, days.c.prolonged, scores.c.score)
        .outerjoin(scores, same_day & (scores.c.model == model.value))
        .where(days.c.patient_id == key, days.c.usable)
        .order_by(days.c.day)
    )
    verdicts = _verdicts(db, key)
    return [
        UsableDay(day_date(day), prolonged, score, verdicts.get(day))
        for day, prolonged, score in db.execute(query)
    ]


def chosen_baseline(db: Connection, key: int) -> tuple[date, ...] | None:
    """The days that someone chose as a patient's baseline. None where it rolls forward."""
    choices = sa.select(tables.baselines.c.days).filter_by(patient_id=key)
    days = db.scalar(choices.order_by(tables.baselines.c.id.desc()).limit(1))
    return None if days is None else tuple(map(day_date, days))


def _verdicts(db: Connection, key: int) -> dict[int, Verdict]:
    """Each day's latest verdict, leaving out marks on readings that were since removed."""
    marks = tables.reviews.c
    query = sa.select(marks.day, marks.verdict).filter_by(patient_id=key)
    standing = query.where(marks.lapsed.is_distinct_from("removed")).order_by(marks.id)
    latest = {row.day: row.verdict for row in db.execute(standing)}
    return {day: Verdict(verdict) for day, verdict in latest.items() if verdict}
