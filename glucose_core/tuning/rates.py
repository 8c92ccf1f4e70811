"""Turning scores into false-alarm rates, as `calibration.log_rates` does, for many baselines."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise

import numpy as np

from glucose_core.arrays import FloatArray, TimeArray
from glucose_core.detection import calibration
from glucose_core.detection.calibration import TUNABLE_RATES, Prior
from glucose_core.detection.schedule import Schedule

_A_MONDAY = np.datetime64("2024-01-01")
_NUDGE = 0.5
# A baseline's thresholds take 4 kB.
_BASELINES_AT_ONCE = 1000


@dataclass(eq=False)
class RateBatch:
    """Collects days with their baselines' scores, and then turns all their scores into rates."""

    prior: Prior | None
    _scores: list[FloatArray] = field(default_factory=list)
    _held_out: list[list[float]] = field(default_factory=list)

    def add(
        self,
        schedule: Schedule,
        real_scores: Mapping[date, float],
        dates: TimeArray,
        scores: FloatArray,
    ) -> None:
        """Add some of a patient's days, in order. `real_scores` covers their baselines' days."""
        # A week's days share their baseline, so it is asked for once.
        weeks = (dates - _A_MONDAY).astype(int) // 7
        starts = np.unique(weeks, return_index=True)[1].tolist()
        for start, stop in pairwise([*starts, len(dates)]):
            learned_from = schedule.baseline_for(dates[start].item()).dates
            self._scores.append(scores[start:stop])
            self._held_out.append([real_scores[day] for day in learned_from if day in real_scores])

    def log_rates(self) -> FloatArray:
        """Work out the log rate of every day, in the order in which they were added."""
        ends = np.cumsum([0, *map(len, self._scores)])
        rates = np.empty(ends[-1])
        by_length = defaultdict(list)
        for row, held_out in enumerate(self._held_out):
            by_length[len(held_out)].append(row)
        for alike in by_length.values():
            for start in range(0, len(alike), _BASELINES_AT_ONCE):
                rows = alike[start : start + _BASELINES_AT_ONCE]
                thresholds = thresholds_of(np.array([self._held_out[n] for n in rows]), self.prior)
                places = np.concatenate([np.arange(ends[n], ends[n + 1]) for n in rows])
                scores = [self._scores[n] for n in rows]
                rates[places] = calibration.log_rates_among(scores, thresholds)
        return rates


def thresholds_of(held_out_scores: FloatArray, prior: Prior | None) -> FloatArray:
    """Each baseline's threshold at each tunable rate: (baselines, days) -> (baselines, rates)."""
    ordered = np.sort(held_out_scores, axis=1)
    wild_score = prior.wild_score if prior else 0.0
    wild_days = (ordered < wild_score).sum(axis=1) if prior else np.zeros(len(ordered), dtype=int)
    thresholds = np.empty((len(ordered), len(TUNABLE_RATES)))
    for wild in np.unique(wild_days).tolist():
        rows, days = wild_days == wild, ordered.shape[1]
        if rows.sum() <= days:
            thresholds[rows] = [_thresholds(scores, prior) for scores in ordered[rows]]
            continue
        # Among baselines with as many wild days, thresholds are linear in the sorted scores. The
        # weights are read off a made-up baseline of that kind, by nudging each score in turn.
        made_up = wild_score + np.arange(days, dtype=float) - wild
        at_first = _thresholds(made_up, prior)
        nudged = np.array([_thresholds(each, prior) for each in made_up + _NUDGE * np.eye(days)])
        found = (ordered[rows] - made_up) @ ((nudged - at_first) / _NUDGE)
        thresholds[rows] = np.add(found, at_first, out=found)
    return thresholds


def _thresholds(held_out_scores: FloatArray, prior: Prior | None) -> FloatArray:
    return calibration.thresholds_at(TUNABLE_RATES, held_out_scores, prior)
