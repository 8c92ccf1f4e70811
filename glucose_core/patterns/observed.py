"""A period's readings, in the forms that patterns are looked for in."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property

import numpy as np

from glucose_core.arrays import FloatArray
from glucose_core.metrics.episodes import Episode, Timeline
from glucose_core.metrics.targets import Targets
from glucose_core.patterns.hours import ClockSpan
from glucose_core.patterns.meals import LoggedMeal, main_meals
from glucose_core.record.days import SLOT_MINUTES, SLOTS_PER_DAY, DayGrid
from glucose_core.record.events import Events
from glucose_core.record.period import Period
from glucose_core.record.readings import Readings
from glucose_core.record.units import whole_mg_dl

_SEEN_SHARE = 1 / 3


@dataclass(frozen=True, eq=False)
class Observed:
    record: Readings
    events: Events
    period: Period
    goals: Targets

    @cached_property
    def readings(self) -> Readings:
        return self.period.select(self.record)

    @cached_property
    def mg_dl(self) -> FloatArray:
        """Glucose as (days, slots), with a row for every day of the period and NaN in a gap."""
        grid, rows = DayGrid.from_readings(self.readings), self.period.days
        mg_dl = np.full((rows, SLOTS_PER_DAY), np.nan)
        mg_dl[(grid.dates - np.datetime64(self.period.first)).astype(int)] = grid.mg_dl
        return whole_mg_dl(mg_dl)

    @cached_property
    def lows(self) -> list[Episode]:
        return self._timeline.episodes(self.goals.low_rule)

    @cached_property
    def highs(self) -> list[Episode]:
        return self._timeline.episodes(self.goals.high_rule)

    @cached_property
    def meals(self) -> list[LoggedMeal]:
        return main_meals(self.events, self.period)

    @cached_property
    def _timeline(self) -> Timeline:
        return Timeline.resampled(self.readings)

    def real_starts_minutes(self, episodes: list[Episode]) -> FloatArray:
        """When each episode began, in real minutes from a moment that is the same for all."""
        wall = np.array([each.start for each in episodes], dtype="datetime64[s]")
        return self._timeline.clocks.to_real(wall).astype(float) / 60

    def dates_seen(self, hours: ClockSpan) -> set[date]:
        """The days with readings for at least a third of the hours that begin on them."""
        is_read = np.isfinite(self.mg_dl)
        next_day = np.r_[is_read[1:], np.zeros_like(is_read[:1])]
        first = hours.start_minute // SLOT_MINUTES
        inside = np.c_[is_read, next_day][:, first : first + hours.minutes // SLOT_MINUTES]
        seen = inside.mean(axis=1) >= _SEEN_SHARE
        return {day for day, is_seen in zip(self.period.dates, seen, strict=True) if is_seen}

    def curve(self, start: datetime, minutes: int) -> FloatArray:
        """A value for every five minutes from `start` on. A gap, or outside the period, is NaN."""
        first = (start - self.period.start) // timedelta(minutes=SLOT_MINUTES)
        slots = np.arange(first, first + minutes // SLOT_MINUTES + 1)
        inside = (slots >= 0) & (slots < self.mg_dl.size)
        return np.where(inside, self.mg_dl.take(slots, mode="clip"), np.nan)
