"""A clinic's scored days, read from what is stored and without their readings."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from glucose_core.arrays import BoolArray, FloatArray, IntArray, TimeArray
from glucose_core.detection.schedule import Schedule
from glucose_core.review.baseline_days import schedule_of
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
    """The logarithm of the lowest false-alarm rate that flags the day."""
    prolonged: bool
    verdict: Verdict | None
    days_ago: int
    """How many days it lies before the patient's latest reading."""
    follows_the_rate: bool
    """Whether the clinic's rate applies, as it does unless the patient has their own threshold."""


@dataclass(frozen=True, eq=False)
class RealDays:
    """The fields of `RealDay` as columns, since a clinic has too many days for an object each.

    Each patient's days are together, and in order.
    """

    patient: np.ndarray
    date: TimeArray
    score: FloatArray
    log_rate: FloatArray
    prolonged: BoolArray
    verdict: np.ndarray
    days_ago: IntArray
    follows_the_rate: BoolArray
    schedules: dict[str, Schedule]
    """By patient, which days each of theirs is compared with."""

    def __len__(self) -> int:
        return len(self.date)

    def __getitem__(self, rows: BoolArray | IntArray | slice | list[int]) -> "RealDays":
        return replace(self, **{name: getattr(self, name)[rows] for name in RealDay._fields})

    def __iter__(self) -> Iterator[RealDay]:
        return map(RealDay, *(getattr(self, name).tolist() for name in RealDay._fields))

    @property
    def is_marked(self) -> BoolArray:
        return self.verdict.astype(bool)

    @property
    def is_marked_anomalous(self) -> BoolArray:
        found = self.is_marked
        found[found] = [verdict.is_anomalous for verdict in self.verdict[found]]
        return found

    @cached_property
    def rows_by_patient(self) -> dict[str, slice]:
        changes = np.flatnonzero(self.patient[1:] != self.patient[:-1]) + 1
        edges = [0, *changes.tolist(), len(self)] if len(self) else []
        return {self.patient[start]: slice(start, stop) for start, stop in pairwise(edges)}

    def of(self, patient: str) -> "RealDays":
        return self[self.rows_by_patient[patient]]


def real_days(
    clinic: Clinic, measure: Measure, names: Sequence[str], progress: Progress = lambda _: None
) -> RealDays:
    """Load every scored day of these patients, after scoring any that are out of date."""
    model = measure.model
    waiting = sorted(set(derived.outdated(clinic, model)).intersection(names))
    unsaved: dict[str, list[ScoredPatient]] = {}
    for done, name in enumerate(waiting):
        progress(done / len(waiting))
        if (stand_in := derived.caught_up(clinic, name, model)) is not clinic:
            with stand_in.database.reading() as db:
                unsaved[name] = scored_days.patients(db, [name], model)
    with clinic.database.reading() as db:
        saved, stored = Saved.load(db), scored_days.patients(db, set(names) - set(unsaved), model)
    patients = sorted(chain(stored, *unsaved.values()), key=lambda patient: patient.key)
    batch, parts = RateBatch(measure.prior), []
    for done, patient in enumerate(patients):
        progress(done / len(patients))
        scores = patient.scores if measure.flags_days else _worked_out(clinic, patient, measure)
        own = _without_rates(patient, scores, follows=saved.own(patient.key, model) is None)
        by_date = dict(zip(own.date.tolist(), own.score.tolist(), strict=True))
        # A copy, so that the thousands of baselines that it works out are not kept.
        batch.add(replace(own.schedules[patient.id]), by_date, own.date, own.score)
        parts.append(own)
    columns = {
        name: np.concatenate([getattr(own, name) for own in parts] or [[]])
        for name in RealDay._fields
    }
    columns["log_rate"] = batch.log_rates()
    schedules = {name: schedule for own in parts for name, schedule in own.schedules.items()}
    return RealDays(**columns, schedules=schedules)


def _without_rates(patient: ScoredPatient, scores: FloatArray, *, follows: bool) -> RealDays:
    scored = np.isfinite(scores)
    dates = patient.usable_dates[scored]
    verdicts = np.full(len(dates), None)
    if patient.verdicts:
        verdicts[:] = list(map(patient.verdicts.get, dates.tolist()))
    schedule = schedule_of(patient.usable_dates, patient.verdicts, patient.chosen_baseline)
    return RealDays(
        patient=np.array([patient.id], dtype=object).repeat(len(dates)),
        date=dates,
        score=scores[scored],
        log_rate=np.empty(0),
        prolonged=patient.prolonged[scored],
        verdict=verdicts,
        days_ago=(np.datetime64(patient.last_day) - dates).astype(int),
        follows_the_rate=np.full(len(dates), follows),
        schedules={patient.id: schedule},
    )


def _worked_out(clinic: Clinic, patient: ScoredPatient, measure: Measure) -> FloatArray:
    """Compute a number that the clinic does not store, for each of the patient's usable days."""
    _, scoring = reviews.open_scored(clinic, patient.id, measure.model)
    values = measure.scorer(scoring).score(scoring.grid)
    by_date = dict(zip(scoring.grid.dates.tolist(), values.tolist(), strict=True))
    return np.array([by_date.get(day, np.nan) for day in patient.usable_dates.tolist()])
