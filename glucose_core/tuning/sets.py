"""A tuning session from real days, added faults, marks or labels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property, partial

import numpy as np

from glucose_core.arrays import FloatArray
from glucose_core.detection.detector import ModelName
from glucose_core.detection.schedule import Schedule
from glucose_core.detection.scoring import Scoring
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
from glucose_core.store import scored_days
from glucose_core.store.clinic import Clinic
from glucose_core.tuning.labels import Labels
from glucose_core.tuning.measures import Measure
from glucose_core.tuning.rates import RateBatch
from glucose_core.tuning.real_days import WINDOW_DAYS, Progress, RealDay, RealDays
from glucose_core.tuning.session import (
    RECENT_DAYS,
    Example,
    ScoreSet,
    Session,
    Workload,
    spread_out,
)

_MOST_CURVES = 80
# Altered days must be scored afresh, so a large clinic's come from a sample.
_SAMPLED_PATIENTS, _SAMPLED_DAYS = 24, 10


@dataclass(frozen=True, eq=False)
class Source:
    """The real days in scope, and how they are compared."""

    clinic: Clinic
    measure: Measure
    days: RealDays
    is_rate: bool

    @property
    def model(self) -> ModelName:
        return self.measure.model

    def values(self, days: RealDays) -> FloatArray:
        return days.log_rate if self.is_rate else days.score

    @cached_property
    def recent(self) -> RealDays:
        return self.days[(self.days.days_ago >= 0) & (self.days.days_ago < WINDOW_DAYS)]

    @cached_property
    def ordinary(self) -> RealDays:
        """The recent days on which a flag would be a false alarm, as far as anyone knows."""
        return self.recent[~self.recent.prolonged & ~self.recent.is_marked_anomalous]

    def with_faults(self, faults: Sequence[Fault], progress: Progress) -> Session:
        """Make a session of real days, and of a sample of them shifted and with each fault."""
        names, altered = sorted(self.ordinary.rows_by_patient), []
        sampled = np.random.default_rng(0).permutation(names)[:_SAMPLED_PATIENTS].tolist()
        for done, name in enumerate(sampled):
            progress(done / len(sampled))
            altered += self._altered(name, faults)
        return self.session([self.real_set(NORMAL, self.ordinary), *altered_sets(altered)])

    def of_marks(self) -> Session:
        return self.session(self._marked(with_curves=True))

    def of_labels(self, labels: Labels) -> tuple[Session, list[tuple[str, date]]]:
        """Make a session of the labelled days, and list those that have no score here."""
        known = {(day.patient, day.date): row for row, day in enumerate(self.days)}
        sets = []
        for name in (NORMAL, SHIFTED, ANOMALOUS):
            rows = [known[key] for key, label in labels.items() if label == name and key in known]
            sets.append(self.real_set(name, self.days[sorted(rows)], anomalous=name == ANOMALOUS))
        return self.session(sets), [key for key in labels if key not in known]

    def session(self, sets: list[ScoreSet]) -> Session:
        return Session(
            [own for own in sets if len(own.scores)],
            self.is_rate,
            [own for own in self._marked(with_curves=False) if len(own.scores)],
            _workload(self.recent[self.recent.follows_the_rate]) if self.is_rate else None,
            int(self.recent.prolonged.sum()),
        )

    def real_set(
        self, name: str, days: RealDays, *, anomalous: bool = False, with_curves: bool = True
    ) -> ScoreSet:
        """Make a set of real days. A harmless set leaves out those past a prolonged limit."""
        days = days if anomalous else days[~days.prolonged]
        scores = self.values(days)
        rows = spread_out(scores, _MOST_CURVES) if with_curves else []
        with self.clinic.database.reading() as db:
            examples = tuple(
                Example(
                    day.patient,
                    day.date,
                    name,
                    score,
                    scored_days.readings_on(db, day.patient, day.date),
                )
                for day, score in zip(days[rows], scores[rows].tolist(), strict=True)
            )
        return ScoreSet(name, scores, anomalous, examples)

    def to_label(self, threshold: float, count: int, seed: int) -> list[RealDay]:
        """Pick unmarked days to label, shuffled: two in three near the line, the rest anywhere."""
        waiting = self.days[~self.days.is_marked]
        nearest_first = np.argsort(np.abs(self.values(waiting) - threshold), kind="stable")
        near, rng = min(len(waiting), 2 * count // 3), np.random.default_rng(seed)
        rows = np.r_[:near, near + rng.permutation(len(waiting) - near)[: count - near]]
        return list(waiting[nearest_first[rng.permutation(rows)]])

    def _altered(self, name: str, faults: Sequence[Fault]) -> list[Example]:
        """Change one patient's latest ordinary days in each way, and score them as rates."""
        dates = self.ordinary.of(name).date[-_SAMPLED_DAYS:].tolist()
        schedule = self.days.schedules[name]
        learned_from = {day for each in dates for day in schedule.baseline_for(each).dates}
        with self.clinic.database.reading() as db:
            patient = scored_days.with_days_around(db, name, learned_from.union(dates))
        scorer = self.measure.scorer(Scoring(patient.grid, schedule, self.model))
        trial = make_trial(patient.readings, dates, faults)
        real_scores = {day.date: day.score for day in self.days.of(name)}
        scale = partial(_log_rates, schedule, real_scores, self.measure)
        return examples_of(name, trial, trial.score(scorer), scale)

    def _marked(self, *, with_curves: bool) -> list[ScoreSet]:
        marked = self.days[self.days.is_marked]
        return [
            self.real_set(
                verdict.capitalize(),
                marked[marked.verdict == verdict],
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
    """List every day of a trial. `scale` turns scores into what the days are compared by."""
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
    """Turn altered days' scores into log rates, by the real `scores` of their baselines."""
    batch = RateBatch(measure.prior)
    batch.add(schedule, scores, np.array(dates, dtype="datetime64[D]"), altered)
    return batch.log_rates()


def _workload(days: RealDays) -> Workload | None:
    if not len(days):
        return None
    latest = np.where(days.days_ago < RECENT_DAYS, days.log_rate, 0.0)
    starts = [rows.start for rows in days.rows_by_patient.values()]
    return Workload(days.log_rate, np.minimum.reduceat(latest, starts))
