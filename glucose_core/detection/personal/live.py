"""The personal model on the trailing hours, as readings arrive.

Each quarter hour gets the score of the windows that end with it. A day's own score already takes
the worst of all its windows, so the day's threshold allows for the repeated looks.
"""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from scipy import special

from glucose_core.arrays import FloatArray, TimeArray
from glucose_core.detection.findings import Cause, danger_first
from glucose_core.detection.personal.explanation import Clue, choose_findings
from glucose_core.detection.personal.model import PersonalModel
from glucose_core.detection.personal.signals import Signals
from glucose_core.record.days import (
    MINUTES_PER_DAY,
    SLOT_MINUTES,
    SLOTS_PER_DAY,
    DayGrid,
    margin_steps,
    without_margins,
)
from glucose_core.record.readings import Readings

STEP_MINUTES = 15
MAX_WINDOW_HOURS = 8
_STEPS = MINUTES_PER_DAY // STEP_MINUTES
_DAY = np.timedelta64(1, "D")


@dataclass(frozen=True, eq=False)
class LiveScores:
    """The scores of one date's quarter hours, for each that a later reading has closed."""

    model: PersonalModel
    day: DayGrid
    signals: Signals
    known_at: TimeArray
    """The time of the reading that closed each quarter hour."""
    evidence: FloatArray
    """How unusual each scan finds each quarter hour, as (quarters, looks)."""

    @classmethod
    def of(cls, model: PersonalModel, readings: Readings, date: np.datetime64) -> Self:
        """Score one date.

        `readings` should reach back into the day before, and later ones change no score.
        """
        recent = readings[(readings.dates >= date - _DAY) & (readings.dates <= date)]
        days = DayGrid.from_readings(recent)
        spacing = int(model.spacings(days).max())
        signals = model.usual.signals(days, spacing)
        statistics = np.full((_STEPS, len(model.looks)), np.nan)
        for look, (scan, hours) in enumerate(model.looks):
            if hours <= MAX_WINDOW_HOURS:
                values = without_margins(scan.signal(signals))
                steps = values.shape[1]
                through_midnight = np.r_[np.full(steps, np.nan), values.ravel()][None, -2 * steps :]
                ending = scan.statistic(through_midnight, max(1, round(hours * steps / 24)))[
                    0, -steps - 1 :
                ]
                statistics[:, look] = ending[np.arange(1, _STEPS + 1) * steps // _STEPS]
        ends = date + np.arange(1, _STEPS + 1) * np.timedelta64(STEP_MINUTES, "m")
        closer = np.searchsorted(readings.times, ends)
        closed = closer < len(readings)
        evidence = model.weigh(model.log_probabilities_of(statistics, spacing))
        today = Signals(*(getattr(signals, field.name)[-1:] for field in fields(signals)))
        return cls(model, days[-1:], today, readings.times[closer[closed]], evidence[closed])

    @property
    def scores(self) -> FloatArray:
        return -special.logsumexp(self.evidence, axis=1)

    def finding(self, quarter: int, threshold: float) -> Cause | None:
        """What is unusual at that quarter hour, told from the evening before at the earliest."""
        clues = []
        for (scan, hours), evidence in zip(self.model.looks, self.evidence[quarter], strict=True):
            signal = scan.signal(self.signals)[0].copy()
            margin = margin_steps(len(signal))
            steps = len(signal) - 2 * margin
            stop = margin + (quarter + 1) * steps // _STEPS
            width = min(stop, max(1, round(hours * steps / 24)))
            signal[stop:] = np.nan
            if (
                hours <= MAX_WINDOW_HOURS
                and width
                and np.isfinite(signal[stop - width : stop]).any()
            ):
                this_window = np.where(
                    np.arange(len(signal) - width + 1) == stop - width, 0, np.nan
                )
                clues.append(Clue(scan, evidence, signal, this_window, np.inf))
        day = self._day_until(quarter)
        causes = choose_findings(clues, threshold, day, self.model.baseline)
        return next(iter(danger_first(causes, day, self.model.baseline)), None)

    def _day_until(self, quarter: int) -> DayGrid:
        """The day up to this quarter hour.

        A replay has what came later, and the monitor would not.
        """
        is_past = np.arange(SLOTS_PER_DAY) < (quarter + 1) * STEP_MINUTES // SLOT_MINUTES
        return replace(
            self.day,
            mg_dl=np.where(is_past, self.day.mg_dl, np.nan),
            measured=self.day.measured & is_past,
        )
