"""A tuning session from real days, added faults, marks or labels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property, partial

import numpy as np

from glucose_core.arrays import FloatArray
from glucose_core.detection.detector import ModelName
from glucose_core.detection.schedule import Schedule
from glucose_core.experiments.trial import (
    ANOMALOUS,
    NORMAL,
    SHIFTED,
    Trial,
    TrialScores,
    build_trial,
)
from glucose_core.record.readings import Readings
from glucose_core.review.marks import Verdict
from glucose_core.simulation.faults import RECIPES, Fault
from glucose_core.store import reviews, scored_days
from glucose_core.store.clinic import Clinic
from glucose_core.tuning.labels import Labels
from glucose_core.tuning.measures import Measure
from glucose_core.tuning.rates import RateBatch
from glucose_core.tuning.real_days import WINDOW_DAYS, Progress, RealDay, by_patient
from glucose_core.tuning.session import (
    RECENT_DAYS,
    Example,
    ScoreSet,
    Session,
    Workload,
    spread_out,
)

_MOST_CURVES = 120
# Altered days must be scored afresh, so a large clinic's come from a sample.
_SAMPLED_PATIENTS, _SAMPLED_DAYS = 24, 10


@dataclass(frozen=True, eq=False)
class Source:
    """The real days in scope, and how they are compared."""

    clinic: Clinic
    measure: Measure
    days: list[RealDay]
    is_rate: bool

    @property
    def model(self) -> ModelName:
        return self.measure.model

    def value(self, day: RealDay) -> float:
        return day.log_rate if self.is_rate else day.score

    @cached_property
    def recent(self) -> list[RealDay]:
        return [day for day in self.days if 0 <= day.days_ago < WINDOW_DAYS]

    @property
    def ordinary(self) -> list[RealDay]:
        """The recent days on which a flag would be a false alarm, as far as anyone knows."""
        return [
            day
            for day in self.recent
            if not day.prolonged and not (day.verdict and day.verdict.is_anomalous)
        ]

    def with_faults(self, faults: Sequence[Fault], progress: Progress) -> Session:
        """Real days as they are, and a sample of them shifted and with each fault added."""
        ordinary, altered = self.ordinary, []
        names = sorted({day.patient for day in ordinary})
        sampled = np.random.default_rng(0).permutation(names)[:_SAMPLED_PATIENTS].tolist()
        every_day, usual_days = by_patient(self.days), by_patient(ordinary)
        for done, name in enumerate(sampled):
            progress(done / len(sampled))
            dates = [day.date for day in usual_days[name][-_SAMPLED_DAYS:]]
            around = {day + timedelta(days=step) for day in dates for step in (-1, 0, 1)}
            patient, scoring = reviews.open_scored(self.clinic, name, self.model, around, dates)
            trial = make_trial(patient.readings, dates, faults)
            scores = {day.date: day.score for day in every_day[name]}
            scale = partial(_log_rates, scoring.schedule, scores, self.measure)
            altered += examples_of(name, trial, trial.score(self.measure.scorer(scoring)), scale)
        return self.session([self.real_set(NORMAL, ordinary), *altered_sets(altered)])

    def of_marks(self) -> Session:
        return self.session(self._marked(with_curves=True))

    def of_labels(self, labels: Labels) -> tuple[Session, list[tuple[str, date]]]:
        """With the labelled days that have no score here."""
        known = {(day.patient, day.date): day for day in self.days}
        sets = []
        for name in (NORMAL, SHIFTED, ANOMALOUS):
            days = [known[key] for key, label in labels.items() if label == name and key in known]
            sets.append(self.real_set(name, days, anomalous=name == ANOMALOUS))
        return self.session(sets), [key for key in labels if key not in known]

    def session(self, sets: list[ScoreSet]) -> Session:
        recent = self.recent
        return Session(
            [own for own in sets if len(own.scores)],
            self.is_rate,
            [own for own in self._marked(with_curves=False) if len(own.scores)],
            _workload([day for day in recent if day.follows_the_rate]) if self.is_rate else None,
            sum(day.prolonged for day in recent),
        )

    def real_set(
        self, name: str, days: list[RealDay], *, anomalous: bool = False, with_curves: bool = True
    ) -> ScoreSet:
        """A flag on a day past a prolonged limit is never counted as a false alarm."""
        days = [day for day in days if anomalous or not day.prolonged]
        scores = np.array(list(map(self.value, days)))
        shown = [days[row] for row in spread_out(scores, _MOST_CURVES)] if with_curves else []
        with self.clinic.database.reading() as db:
            examples = tuple(
                Example(
                    day.patient,
                    day.date,
                    name,
                    self.value(day),
                    scored_days.readings_on(db, day.patient, day.date),
                )
                for day in shown
            )
        return ScoreSet(name, scores, anomalous, examples)

    def to_label(self, threshold: float, count: int, seed: int) -> list[RealDay]:
        """Unmarked days, shuffled: two in three nearest the threshold, the rest anywhere."""
        waiting = [day for day in self.days if day.verdict is None]
        waiting.sort(key=lambda day: abs(self.value(day) - threshold))
        near, rng = min(len(waiting), 2 * count // 3), np.random.default_rng(seed)
        rows = np.r_[:near, near + rng.permutation(len(waiting) - near)[: count - near]]
        return [waiting[row] for row in rng.permutation(rows)]

    def _marked(self, *, with_curves: bool) -> list[ScoreSet]:
        marked = [day for day in self.days if day.verdict]
        return [
            self.real_set(
                verdict.capitalize(),
                [day for day in marked if day.verdict is verdict],
                anomalous=verdict.is_anomalous,
                with_curves=with_curves,
            )
            for verdict in Verdict
        ]


def make_trial(
    record: Readings, dates: Sequence[date], faults: Sequence[Fault], seed: int = 0
) -> Trial:
    recipes = {fault.label: RECIPES[fault] for fault in faults}
    return build_trial(record, np.array(dates, dtype="datetime64[D]"), recipes, seed)


def examples_of(
    patient: str | None,
    trial: Trial,
    scores: TrialScores,
    scale: Callable[[list[date], FloatArray], FloatArray] | None = None,
) -> list[Example]:
    """Every day of a trial. `scale` turns some dates' scores into what they are compared by."""
    found = []
    for kind, own in trial.sets.items():
        dates = own.days.dates.tolist()
        values = scale(dates, scores.by_kind[kind]) if scale else scores.by_kind[kind]
        for day, value in zip(dates, values.tolist(), strict=True):
            if np.isfinite(value):
                found.append(
                    Example(patient, day, kind, value, own.readings.on(np.datetime64(day)), True)
                )
    return found


def altered_sets(
    examples: list[Example], names: Sequence[str] = (SHIFTED, ANOMALOUS)
) -> list[ScoreSet]:
    sets = []
    for name in names:
        own = [
            each
            for each in examples
            if (each.kind if each.kind in (NORMAL, SHIFTED) else ANOMALOUS) == name
        ]
        scores = np.array([each.score for each in own])
        shown = tuple(own[row] for row in spread_out(scores, _MOST_CURVES))
        kinds = np.array([each.kind for each in own])
        faults = dict.fromkeys(kinds.tolist()) if name == ANOMALOUS else {}
        by_fault = {kind: scores[kinds == kind] for kind in faults}
        sets.append(ScoreSet(name, scores, name == ANOMALOUS, shown, by_fault))
    return sets


def _log_rates(
    schedule: Schedule,
    scores: dict[date, float],
    measure: Measure,
    dates: list[date],
    altered: FloatArray,
) -> FloatArray:
    """Of altered days, against the `scores` of the real days of each one's baseline."""
    batch = RateBatch(measure.prior)
    batch.add(schedule, scores, dates, altered)
    return batch.log_rates()


def _workload(days: list[RealDay]) -> Workload | None:
    worst = [
        min((day.log_rate for day in own if day.days_ago < RECENT_DAYS), default=0.0)
        for own in by_patient(days).values()
    ]
    scores = np.array([day.log_rate for day in days])
    return Workload(scores, np.array(worst)) if days else None
