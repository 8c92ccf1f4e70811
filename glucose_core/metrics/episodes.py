"""Runs of low or high glucose, by the 2023 consensus as the iglu package reads it."""

from dataclasses import dataclass
from datetime import datetime
from typing import Self

import numpy as np

from glucose_core.arrays import FloatArray, TimeArray, runs
from glucose_core.metrics import bands
from glucose_core.readings import Readings

_MAX_GAP = np.timedelta64(45, "m")
_RECOVERY_MINUTES = 15


@dataclass(frozen=True)
class Rule:
    limit_mg_dl: float
    low: bool
    minutes: int = 15


LOW = Rule(bands.LOW_MG_DL, low=True)
VERY_LOW = Rule(bands.VERY_LOW_MG_DL, low=True)
EXTENDED_LOW = Rule(bands.LOW_MG_DL, low=True, minutes=121)
HIGH = Rule(bands.HIGH_MG_DL, low=False)
VERY_HIGH = Rule(bands.VERY_HIGH_MG_DL, low=False)
EXTENDED_HIGH = Rule(bands.VERY_HIGH_MG_DL, low=False, minutes=120)
RULES = (LOW, VERY_LOW, EXTENDED_LOW, HIGH, VERY_HIGH, EXTENDED_HIGH)


@dataclass(frozen=True)
class Episode:
    rule: Rule
    start: datetime
    end: datetime
    extreme_mg_dl: float

    @property
    def minutes(self) -> int:
        return round((self.end - self.start).total_seconds() / 60)


@dataclass(frozen=True, eq=False)
class Timeline:
    """Evenly spaced values that run on through midnight, with NaN in and after a long gap."""

    times: TimeArray
    mg_dl: FloatArray
    step_minutes: int
    readings: Readings

    @classmethod
    def of(cls, readings: Readings) -> Self:
        step_minutes = 15 if readings.spacing_minutes > 12 else 5
        if not len(readings):
            return cls(readings.times, readings.mg_dl, step_minutes, readings)
        # One step past each date leaves a NaN between dates that are far apart.
        steps = np.arange(0, 24 * 60 + 1, step_minutes).astype("timedelta64[m]")
        times = np.unique(np.unique(readings.dates)[:, None] + steps).astype(readings.times.dtype)
        after = np.searchsorted(readings.times, times).clip(max=len(readings) - 1)
        before = (after - 1).clip(min=0)
        bridged = (readings.times[after] - readings.times[before] <= _MAX_GAP) & (
            (readings.times[0] < times) & (times < readings.times[-1])
        )
        # A mmol/L reading converts to a hair past the edge that it stands for.
        mg_dl = np.interp(times.view("i8"), readings.times.view("i8"), readings.mg_dl.round())
        if step_minutes > 5:
            # Averaging readings this far apart would shave off a short low.
            nearer = times - readings.times[before] < readings.times[after] - times
            mg_dl = readings.mg_dl[np.where(nearer, before, after)].round()
        known = bridged | (readings.times[after] == times)
        return cls(times, np.where(known, mg_dl, np.nan), step_minutes, readings)

    def episodes(self, rule: Rule) -> list[Episode]:
        """Each starts with `rule.minutes` in a row past the limit, and ends with 15 back inside it
        or at a gap."""
        beyond = self.mg_dl < rule.limit_mg_dl if rule.low else self.mg_dl > rule.limit_mg_dl
        spans: list[list[int]] = []
        for start, stop in runs(beyond):
            if (
                spans
                and (start - spans[-1][1]) * self.step_minutes < _RECOVERY_MINUTES
                and not np.isnan(self.mg_dl[spans[-1][1] : start]).any()
            ):
                spans[-1][1] = stop
            elif (stop - start) * self.step_minutes >= rule.minutes:
                spans.append([start, stop])
        return [self._episode(rule, start, stop) for start, stop in spans]

    def _episode(self, rule: Rule, start: int, stop: int) -> Episode:
        step = np.timedelta64(self.step_minutes, "m")
        first, end = self.times[start], self.times[stop - 1] + step
        # The readings themselves, since the grid can fall either side of the worst one.
        around = slice(*self.readings.times.searchsorted(np.array([first - step, end])))
        values = np.concatenate([self.readings.mg_dl[around], self.mg_dl[start:stop].round()])
        return Episode(
            rule, first.item(), end.item(), float(values.min() if rule.low else values.max())
        )
