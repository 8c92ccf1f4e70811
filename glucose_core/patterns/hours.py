"""A part of the day that comes round every day."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Self

import numpy as np

from glucose_core.arrays import BoolArray
from glucose_core.record.days import MINUTES_PER_DAY, SLOT_MINUTES, clock


@dataclass(frozen=True)
class ClockSpan:
    """Some hours of the day, which may run past midnight."""

    start_minute: int
    minutes: int

    @property
    def start_text(self) -> str:
        return clock(self.start_minute)

    @property
    def end_text(self) -> str:
        return clock((self.start_minute + self.minutes) % MINUTES_PER_DAY)

    @property
    def slots(self) -> BoolArray:
        """Which of a day's five-minute slots are inside it."""
        minutes = np.arange(0, MINUTES_PER_DAY, SLOT_MINUTES)
        return (minutes - self.start_minute) % MINUTES_PER_DAY < self.minutes

    @property
    def crosses_midnight(self) -> bool:
        return self.start_minute + self.minutes > MINUTES_PER_DAY

    @property
    def is_at_night(self) -> bool:
        middle = (self.start_minute + self.minutes / 2) % MINUTES_PER_DAY
        return self.crosses_midnight or middle < NIGHT.minutes

    @property
    def covers_half_the_night(self) -> bool:
        return bool(self.slots[NIGHT.slots].mean() >= 0.5)

    def on(self, day: date) -> tuple[datetime, datetime]:
        """Its start on this day, and the end that follows."""
        start = datetime.combine(day, time()) + timedelta(minutes=self.start_minute)
        return start, start + timedelta(minutes=self.minutes)

    def overlaps(self, other: "ClockSpan") -> bool:
        return bool((self.slots & other.slots).any())

    @classmethod
    def of_slots(cls, slots: BoolArray) -> Self:
        """The span of these slots, which must be one unbroken run round the clock."""
        first = int((slots & ~np.roll(slots, 1)).argmax())
        return cls(first * SLOT_MINUTES, int(slots.sum()) * SLOT_MINUTES)


NIGHT = ClockSpan(0, 6 * 60)
"""The night as the consensus defines it, from 00:00 to 06:00."""

WHOLE_DAY = ClockSpan(0, MINUTES_PER_DAY)
