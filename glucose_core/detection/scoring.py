"""A patient's days under one model, each against its own baseline and threshold."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import chain, islice
from typing import Self

import numpy as np

from glucose_core.arrays import FloatArray
from glucose_core.detection import calibration
from glucose_core.detection.assessment import DayAssessment, explain, unassessed, without_a_baseline
from glucose_core.detection.calibration import DEFAULT_FALSE_ALARM_RATE, Calibration
from glucose_core.detection.classic.symbols import SymbolSet
from glucose_core.detection.detector import (
    MIN_BASELINE_DAYS,
    DayModel,
    Detector,
    ModelName,
    fit_models,
    score_each,
    training_sets,
)
from glucose_core.detection.schedule import Baseline, Schedule
from glucose_core.record.days import DayGrid
from glucose_core.record.events import Events

VERSION = 3
"""The version of the models' scores.

Raise it when they change, so that stored scores are worked out again.
"""

# Fitting more baselines at once would take more memory, and no less time.
_BASELINES_AT_ONCE = 16


@dataclass(frozen=True, eq=False)
class Scoring:
    """Scores and flags one patient's days.

    Models are fitted, and days scored, only when first needed.

    A threshold comes from the scores that its baseline's days got when they were judged themselves,
    so every score behind it is of a day that its model had not seen.
    """

    grid: DayGrid
    """The days to judge, and their baselines."""
    schedule: Schedule
    model: ModelName = ModelName.PERSONAL
    false_alarm_rate: float = DEFAULT_FALSE_ALARM_RATE
    own_threshold: float | None = None
    """A threshold that was set by hand, and holds for every day."""
    events: Events | None = None
    symbols: SymbolSet | None = None
    known_scores: dict[date, float] = field(default_factory=dict)
    """The scores so far, with NaN for a day that has none.

    More are added as they are worked out.
    """
    _detectors: dict[Baseline, Detector[DayModel]] = field(default_factory=dict)
    _calibrations: dict[Baseline, Calibration] = field(default_factory=dict, init=False)
    _explained: dict[date, DayAssessment] = field(default_factory=dict, init=False)

    def with_threshold(self, threshold: float) -> Self:
        return replace(self, own_threshold=threshold)

    def detector_for(self, day: date) -> Detector[DayModel] | None:
        baseline = self.schedule.baseline_for(day)
        if baseline.is_enough:
            self._fit([baseline])
        return self._detectors.get(baseline)

    def score(self, days: DayGrid) -> FloatArray:
        """Score any days, such as altered ones, each by the model of its date."""
        scores, is_usable = np.full(len(days), np.nan), days.usable
        rows_of = defaultdict(list)
        for row, day in enumerate(days.dates.tolist()):
            if is_usable[row] and (baseline := self.schedule.baseline_for(day)).is_enough:
                rows_of[baseline].append(row)
        baselines = list(rows_of)
        for first in range(0, len(baselines), _BASELINES_AT_ONCE):
            if not (batch := self._fit(baselines[first : first + _BASELINES_AT_ONCE])):
                continue
            rows = [rows_of[each] for each in batch]
            found = score_each(
                [self._detectors[each] for each in batch], [days[own] for own in rows]
            )
            scores[np.concatenate(rows)] = np.concatenate(found)
        return scores

    def scores(self, dates: Iterable[date]) -> FloatArray:
        """The scores of the patient's own days on these dates, with NaN for one that has none."""
        dates = list(dates)
        if missing := [day for day in dates if day not in self.known_scores]:
            days = self.grid.only(missing)
            found = dict(zip(days.dates.tolist(), self.score(days).tolist(), strict=True))
            self.known_scores.update({day: found.get(day, np.nan) for day in missing})
        return np.array([self.known_scores[day] for day in dates], dtype=float)

    def held_out_scores(self, baseline: Baseline) -> FloatArray:
        scores = self.scores(baseline.dates)
        return scores[np.isfinite(scores)]

    @property
    def prior(self) -> calibration.Prior | None:
        return self.model.score_prior

    def calibration_for(self, day: date) -> Calibration | None:
        baseline = self.schedule.baseline_for(day)
        is_missing = baseline.is_enough and baseline not in self._calibrations
        if is_missing and len(scores := self.held_out_scores(baseline)):
            self._calibrations[baseline] = calibration.calibrate(
                scores, self.false_alarm_rate, self.prior
            )
        return self._calibrations.get(baseline)

    def threshold_on(self, day: date) -> float | None:
        """The threshold for this day, or None where there are too few days to learn from."""
        if self.own_threshold is not None and self.schedule.baseline_for(day).is_enough:
            return self.own_threshold
        calibrated = self.calibration_for(day)
        return calibrated.threshold if calibrated else None

    def flags(self, dates: Iterable[date]) -> list[DayAssessment]:
        """These days' scores and flags, without states or causes, so that known scores need no
        model.
        """
        days = unassessed(self.grid.only(dates))
        scores = self.scores(day.date for day in days).tolist()
        return [self._flag(day, score) for day, score in zip(days, scores, strict=True)]

    def assess(self, dates: Iterable[date]) -> list[DayAssessment]:
        """Assess those of these days that have readings, with their states and causes."""
        dates = self.grid.only(dates).dates.tolist()
        for own in self._by_baseline(day for day in dates if day not in self._explained):
            days, threshold = self.grid.only(own), self.threshold_on(own[0])
            if threshold is not None and (detector := self.detector_for(own[0])):
                found = explain(detector, days, self.scores(own), threshold, self.events)
            else:
                found = without_a_baseline(days, self.events)
            self._explained.update({day.date: day for day in found})
        return [self._explained[day] for day in dates]

    def _fit(self, baselines: list[Baseline]) -> list[Baseline]:
        """Fit the detectors that are missing, all at once. Returns the baselines that have one."""
        sets = {}
        for each in baselines:
            if each not in self._detectors:
                days = self.grid.only(each.dates)
                # Stored days that are damaged cannot be learned from.
                if len(days := days[days.usable]) >= MIN_BASELINE_DAYS:
                    sets[each] = training_sets(days) if each.includes_judged_days else [days]
        if sets:
            models = iter(fit_models(list(chain(*sets.values())), self.model, self.symbols))
            for each, own in sets.items():
                self._detectors[each] = Detector.of(own[0], islice(models, len(own)), self.prior)
        return [each for each in baselines if each in self._detectors]

    def _flag(self, day: DayAssessment, score: float) -> DayAssessment:
        if np.isnan(score) or (threshold := self.threshold_on(day.date)) is None:
            return day
        in_baseline = day.date in self.schedule.baseline_for(day.date).dates
        flagged = score < threshold
        return replace(
            day, score=score, flagged=flagged, threshold=threshold, in_baseline=in_baseline
        )

    def _by_baseline(self, dates: Iterable[date]) -> Iterable[list[date]]:
        groups = defaultdict(list)
        for day in dates:
            groups[self.schedule.baseline_for(day)].append(day)
        return groups.values()
