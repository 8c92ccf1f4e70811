"""Which days each day is compared with: a baseline that rolls forward, or one that was chosen."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Self

import numpy as np

from glucose_core.arrays import TimeArray
from glucose_core.detection.calibration import FIRM_BASELINE_DAYS
from glucose_core.detection.detector import BASELINE_DAYS, MIN_BASELINE_DAYS

REACH_DAYS = 90
"""How many days from a week its baseline may lie.

Any further say too little about a patient now.
"""


@dataclass(frozen=True)
class Baseline:
    """The dates that a model learns from."""

    dates: tuple[date, ...]
    includes_judged_days: bool
    """Whether it judges its own days, which then need models that were fitted without them."""

    @property
    def is_enough(self) -> bool:
        return len(self.dates) >= MIN_BASELINE_DAYS

    @property
    def is_firm(self) -> bool:
        return len(self.dates) >= FIRM_BASELINE_DAYS


@dataclass(frozen=True, eq=False)
class Schedule:
    """Gives each of a patient's days its baseline."""

    candidates: TimeArray
    """The days that may be learned from, in order."""
    chosen: Baseline | None = None
    _by_week: dict[date, Baseline] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, candidates: TimeArray, wanted: tuple[date, ...] | None = None) -> Self:
        """The schedule that keeps to the `wanted` days, or with none, rolls forward.

        A chosen baseline that has lost days is made up again, to at most 10, with the nearest.
        Otherwise marking, setting aside or undoing one day could switch the model off.
        """
        dates = np.intersect1d(candidates, np.array(wanted or (), dtype=candidates.dtype))
        if not len(dates):
            return cls(candidates)
        least = max(MIN_BASELINE_DAYS, min(len(wanted or ()), FIRM_BASELINE_DAYS))
        if len(dates) < least:
            days_apart = np.abs(candidates[:, None] - dates).min(axis=1)
            dates = np.sort(candidates[np.argsort(days_apart, kind="stable")[:least]])
        return cls(candidates, Baseline(tuple(dates.tolist()), includes_judged_days=True))

    def baseline_for(self, day: date) -> Baseline:
        if self.chosen:
            return self.chosen
        monday = day - timedelta(days=day.weekday())
        if monday not in self._by_week:
            self._by_week[monday] = self._rolling(np.datetime64(monday))
        return self._by_week[monday]

    def _rolling(self, monday: np.datetime64) -> Baseline:
        """The 30 days before the week. Where there are not 10, the first 10 that there are.

        Once there are 10, neither changes as later days arrive.
        """
        edges = monday + np.array([-REACH_DAYS, 0, REACH_DAYS + 7])
        first, now, last = self.candidates.searchsorted(edges)
        if now - first >= FIRM_BASELINE_DAYS:
            return Baseline(tuple(self.candidates[first:now][-BASELINE_DAYS:].tolist()), False)
        return Baseline(tuple(self.candidates[first:last][:FIRM_BASELINE_DAYS].tolist()), True)
