"""What is kept about each day, brought up to date after a change.

A change only notes which days it touched. The work is done afterwards, outside the write lock,
and on those days and the weeks that learn from them, however long the record is.
"""

import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from typing import Any

import numpy as np
import sqlalchemy as sa

from glucose_core.detection import scoring
from glucose_core.detection.detector import ModelName
from glucose_core.detection.schedule import Baseline, Schedule
from glucose_core.detection.scoring import Scoring
from glucose_core.errors import StorageFullError
from glucose_core.record.days import DayGrid
from glucose_core.record.outline import Outline
from glucose_core.review.patient import Patient
from glucose_core.store import stand_ins, tables, upgrade
from glucose_core.store.clinic import Clinic, day_date, day_number, in_clinic, patient_row
from glucose_core.store.patient import DayFacts, day_facts, load, outline_of

# A patient who keeps changing meanwhile is caught up with by whoever asks next.
_ATTEMPTS = 3
_days, _scores, _models, _stale = tables.days, tables.day_scores, tables.models, tables.stale_days


@dataclass(frozen=True)
class _Update:
    revision: int
    last_day: date | None
    days: dict[date, DayFacts | None]
    """Each touched day's facts, or None for a day that no longer has readings."""
    scores: dict[ModelName, dict[date, tuple[float, int] | None]]
    """Each model's new scores by day, each with the checksum of its baseline's days."""


def catch_up(clinic: Clinic, name: str, model: ModelName = ModelName.PERSONAL) -> int:
    """Store what is out of date, and return how many days this model scored."""
    upgrade.finish(clinic, name)
    for _ in range(_ATTEMPTS):
        with clinic.database.reading() as db:
            row = patient_row(db, name)
            kept = db.execute(_models.select().filter_by(patient_id=row.id)).all()
            current = {(each.model, each.revision, each.version) for each in kept}
            if (model.value, row.revision, scoring.VERSION) in current:
                return 0
            models = {model, *(ModelName(each.model) for each in kept)}
            update = _work_out(db, row, models, clinic.today())
        with clinic.database.writing() as db:
            if _write(db, row.id, update):
                return sum(map(bool, update.scores[model].values()))
    return 0


def caught_up(clinic: Clinic, name: str, model: ModelName = ModelName.PERSONAL) -> Clinic:
    """The clinic to read this patient from: this one or, if it cannot save, a stand-in."""
    if not (clinic.database.cannot_save and _is_outdated(clinic, name, model)):
        with suppress(StorageFullError):
            catch_up(clinic, name, model)
            return clinic
    stand_in = stand_ins.clinic_of(clinic, name)
    catch_up(stand_in, name, model)
    return stand_in


def upgraded(clinic: Clinic, name: str) -> Clinic:
    """The clinic to read this patient from, as in `caught_up`, where no scores are needed."""
    try:
        upgrade.finish(clinic, name)
    except StorageFullError:
        return stand_ins.clinic_of(clinic, name)
    return clinic


def outdated(clinic: Clinic, model: ModelName) -> list[str]:
    """The patients whom `catch_up` has work to do for."""
    query = sa.select(tables.patients.c.name).where(~_is_scored(model), in_clinic())
    with clinic.database.reading() as db:
        return list(db.scalars(query))


def with_neighbours(days: Iterable[date]) -> set[date]:
    """These days, and the day before and after each."""
    return {day + timedelta(days=step) for day in days for step in (-1, 0, 1)}


def revision_scored(db: sa.Connection, key: int, model: ModelName) -> int:
    """The patient's revision when `catch_up` last finished, or 0 if it never has."""
    query = sa.select(_models.c.revision).filter_by(patient_id=key, model=model.value)
    return db.scalar(query) or 0


def stored_scores(
    db: sa.Connection, key: int, model: ModelName, outline: Outline
) -> dict[date, float]:
    """The patient's stored score for each day, with NaN for a day that has none."""
    query = sa.select(_scores.c.day, _scores.c.score).filter_by(patient_id=key, model=model.value)
    scored = {day_date(day): score for day, score in db.execute(query)}
    return dict.fromkeys(outline.dates.tolist(), np.nan) | scored


def _is_outdated(clinic: Clinic, name: str, model: ModelName) -> bool:
    with clinic.database.reading() as db:
        query = sa.select(tables.patients.c.id).filter_by(id=patient_row(db, name).id)
        return db.scalar(query.where(_is_scored(model))) is None


def _is_scored(model: ModelName) -> sa.Exists:
    """Whether a patient's stored scores are those of their present revision."""
    patients = tables.patients.c
    return sa.exists().where(
        _models.c.patient_id == patients.id,
        _models.c.revision == patients.revision,
        _models.c.model == model.value,
        _models.c.version == scoring.VERSION,
    )


def _work_out(db: sa.Connection, row: sa.Row[Any], models: set[ModelName], today: date) -> _Update:
    stale = db.execute(sa.select(_stale.c.day, _stale.c.last_day).filter_by(patient_id=row.id))
    noted = {day_date(n) for first, last in stale for n in range(first, (last or first) + 1)}
    # An event, and a day's margins, reach across midnight.
    touched = with_neighbours(noted)
    around = load(db, row.name, with_neighbours(touched), with_events=False)
    days = dict.fromkeys(touched) | {
        day: facts for day, facts in _facts(around).items() if day in touched
    }
    every_day = day_facts(db, row.id) | days
    outline = outline_of({day: facts for day, facts in every_day.items() if facts}, today)
    schedule = around.schedule_over(outline)
    bases = _bases(schedule, outline.usable_dates.tolist())

    @cache
    def learns_from_touched(baseline: Baseline) -> bool:
        return not touched.isdisjoint(baseline.dates)

    def grid_with(wanted: set[date]) -> DayGrid:
        # After a patient's first import, all that is wanted has just been loaded.
        if wanted <= touched:
            return around.grid
        return load(db, row.name, with_neighbours(wanted), with_events=False).grid

    scores = {}
    for model in models:
        query = sa.select(_scores.c.day, _scores.c.basis).filter_by(patient_id=row.id, model=model)
        stored = {day_date(day): basis for day, basis in db.execute(query)}
        due = [
            day
            for day, basis in bases.items()
            if stored.get(day) != basis
            or day in touched
            or learns_from_touched(schedule.baseline_for(day))
        ]
        fresh = _score(grid_with, schedule, model, due)
        gone: dict[date, tuple[float, int] | None] = dict.fromkeys(stored.keys() - bases.keys())
        scores[model] = gone | {
            day: None if np.isnan(score) else (score, bases[day]) for day, score in fresh.items()
        }
    return _Update(row.revision, outline.last_day, days, scores)


def _facts(patient: Patient) -> dict[date, DayFacts]:
    counts = np.unique(patient.readings.dates, return_counts=True)[1].tolist()
    prolonged = {day for each in patient.dangers if each.prolonged for day in each.dates}
    rows = zip(patient.grid.dates.tolist(), counts, patient.grid.usable.tolist(), strict=True)
    return {day: DayFacts(count, usable, day in prolonged) for day, count, usable in rows}


def _bases(schedule: Schedule, usable: list[date]) -> dict[date, int]:
    """For each day that can be scored, a number that changes whenever its baseline's days do."""

    @cache
    def basis(baseline: Baseline) -> int:
        numbers = [
            scoring.VERSION,
            baseline.includes_judged_days,
            *map(date.toordinal, baseline.dates),
        ]
        return zlib.crc32(np.array(numbers, dtype="<i4").tobytes())

    baselines = ((day, schedule.baseline_for(day)) for day in usable)
    return {day: basis(baseline) for day, baseline in baselines if baseline.is_enough}


def _score(
    grid_with: Callable[[set[date]], DayGrid], schedule: Schedule, model: ModelName, due: list[date]
) -> dict[date, float]:
    if not due:
        return {}
    needed = {day for baseline in set(map(schedule.baseline_for, due)) for day in baseline.dates}
    grid = grid_with(needed.union(due))
    return dict(zip(due, Scoring(grid, schedule, model).scores(due).tolist(), strict=True))


def _write(db: sa.Connection, key: int, update: _Update) -> bool:
    """Store an update and return True, unless the patient has changed since it was made."""
    last_day = update.last_day and day_number(update.last_day)
    unchanged = tables.patients.update().filter_by(id=key, revision=update.revision)
    if not db.execute(unchanged.values(last_day=last_day)).rowcount:
        return False
    db.execute(_stale.delete().filter_by(patient_id=key))
    rows = {day: facts and facts._asdict() for day, facts in update.days.items()}
    _replace(db, _days, {"patient_id": key}, rows)
    db.execute(_models.delete().filter_by(patient_id=key))
    for model, scores in update.scores.items():
        owner = {"patient_id": key, "model": model.value}
        rows = {day: own and {"score": own[0], "basis": own[1]} for day, own in scores.items()}
        _replace(db, _scores, owner, rows)
        db.execute(
            _models.insert().values(**owner, revision=update.revision, version=scoring.VERSION)
        )
    return True


def _replace(
    db: sa.Connection, table: sa.Table, owner: dict[str, Any], rows: dict[date, Any]
) -> None:
    if rows:
        gone = table.delete().filter_by(**owner).where(table.c.day == sa.bindparam("gone"))
        db.execute(gone, [{"gone": day_number(day)} for day in rows])
    if kept := [
        owner | values | {"day": day_number(day)} for day, values in rows.items() if values
    ]:
        db.execute(table.insert(), kept)
