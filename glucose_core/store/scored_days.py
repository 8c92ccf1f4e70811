"""What is stored about patients' usable days, read for many patients at once. Tuning uses it."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from operator import itemgetter

import numpy as np
import sqlalchemy as sa

from glucose_core.arrays import BoolArray, FloatArray, TimeArray
from glucose_core.detection.detector import ModelName
from glucose_core.record.readings import Readings
from glucose_core.review.combining import combine
from glucose_core.review.marks import Lapse, Verdict
from glucose_core.review.patient import Patient
from glucose_core.review.set_aside import is_set_aside
from glucose_core.store import derived, set_asides, tables
from glucose_core.store.clinic import day_date, day_number, in_clinic, patient_row
from glucose_core.store.database import Connection
from glucose_core.store.patient import load, readings_by_import

# Well under any database's limit on the values in one query.
_PATIENTS_A_QUERY = 500


@dataclass(frozen=True, eq=False)
class ScoredPatient:
    key: int
    id: str
    last_day: date
    usable_dates: TimeArray
    scores: FloatArray
    """Each usable day's score. NaN where the model had too few days to learn from."""
    prolonged: BoolArray
    verdicts: dict[date, Verdict]
    chosen_baseline: tuple[date, ...] | None
    """The days that a clinician chose, or None where the baseline rolls forward."""


def patients(db: Connection, names: Collection[str], model: ModelName) -> list[ScoredPatient]:
    """Those of these patients who have a usable day."""
    stored, wanted = tables.patients.c, set(names)
    query = sa.select(stored.id, stored.name, stored.last_day).order_by(stored.id)
    rows = db.execute(query.where(in_clinic(), stored.last_day.is_not(None)))
    known = [(key, name, day_date(last_day)) for key, name, last_day in rows if name in wanted]
    return [
        patient
        for start in range(0, len(known), _PATIENTS_A_QUERY)
        for patient in _with_their_days(db, known[start : start + _PATIENTS_A_QUERY], model)
    ]


def readings_on(db: Connection, name: str, day: date) -> Readings:
    """One day's readings that count, without loading anything else about the patient."""
    key = patient_row(db, name).id
    parts = readings_by_import(db, key, [(day_number(day), day_number(day))])
    aside = set_asides.load(db, key, parts)
    readings = combine(list(parts.values()), aside)
    return readings[~is_set_aside(readings, aside)]


def with_days_around(db: Connection, name: str, dates: Collection[date]) -> Patient:
    """The patient with the readings of these days and their neighbours, and no events."""
    return load(db, name, derived.with_neighbours(dates), with_events=False)


def _with_their_days(
    db: Connection, known: list[tuple[int, str, date]], model: ModelName
) -> list[ScoredPatient]:
    who = {key: (name, last_day) for key, name, last_day in known}
    days, scores = tables.days, tables.day_scores
    same_day = (scores.c.patient_id == days.c.patient_id) & (scores.c.day == days.c.day)
    query = (
        sa.select(days.c.patient_id, days.c.day, days.c.prolonged, scores.c.score)
        .outerjoin(scores, same_day & (scores.c.model == model.value))
        .where(days.c.patient_id.in_(who), days.c.usable)
        .order_by(days.c.patient_id, days.c.day)
    )
    verdicts, baselines, found = _verdicts(db, who), _chosen_baselines(db, who), []
    for key, rows in groupby(db.execute(query), itemgetter(0)):
        _, numbers, prolonged, own_scores = zip(*rows, strict=True)
        found.append(
            ScoredPatient(
                key,
                *who[key],
                np.array(numbers).astype("datetime64[D]"),
                np.array(own_scores, dtype=float),
                np.array(prolonged, dtype=bool),
                verdicts.get(key, {}),
                baselines.get(key),
            )
        )
    return found


def _chosen_baselines(db: Connection, keys: Collection[int]) -> dict[int, tuple[date, ...]]:
    stored = tables.baselines.c
    query = sa.select(stored.patient_id, stored.days).where(stored.patient_id.in_(keys))
    latest = {row.patient_id: row.days for row in db.execute(query.order_by(stored.id))}
    return {key: tuple(map(day_date, days)) for key, days in latest.items() if days is not None}


def _verdicts(db: Connection, keys: Collection[int]) -> dict[int, dict[date, Verdict]]:
    """Each day's latest verdict, leaving out marks on readings that were since removed."""
    marks = tables.reviews.c
    query = sa.select(marks.patient_id, marks.day, marks.verdict).where(marks.patient_id.in_(keys))
    standing = query.where(marks.lapsed.is_distinct_from(Lapse.REMOVED.value)).order_by(marks.id)
    latest = {(key, day): verdict for key, day, verdict in db.execute(standing)}
    found: dict[int, dict[date, Verdict]] = defaultdict(dict)
    for (key, day), verdict in latest.items():
        if verdict:
            found[key][day_date(day)] = Verdict(verdict)
    return found
