"""A run of whole days."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Self

from glucose_core.errors import InvalidSettingError
from glucose_core.record.readings import Readings
from glucose_core.wording import count, short_date

DEFAULT_PERIOD_DAYS = 14
PERIOD_DAYS = (7, 14, 30, 90)
"""The lengths that screens offer."""

# Far enough from the ends of the calendar for the days around any period to exist.
_YEARS = range(1500, 3000)


@dataclass(frozen=True)
class Period:
    """A run of `days` whole days that ends with `last`."""

    last: date
    days: int

    def __post_init__(self) -> None:
        if self.last.year not in _YEARS:
            raise InvalidSettingError(f"A period cannot end in the year {self.last.year}.")
        if self.days < 1:
            raise InvalidSettingError("A period must not end before it starts.")

    @classmethod
    def spanning(cls, first: date, last: date) -> Self:
        return cls(last, (last - first).days + 1)

    @property
    def first(self) -> date:
        return self.last - timedelta(days=self.days - 1)

    @property
    def start(self) -> datetime:
        return datetime.combine(self.first, time())

    @property
    def stop(self) -> datetime:
        """The midnight that ends the last day."""
        return datetime.combine(self.last, time()) + timedelta(days=1)

    @property
    def dates(self) -> list[date]:
        first = self.first
        return [first + timedelta(days=n) for n in range(self.days)]

    @property
    def previous(self) -> "Period":
        return Period(self.last - timedelta(days=self.days), self.days)

    @property
    def previous_label(self) -> str:
        return "Previous day" if self.days == 1 else f"Previous {self.days} days"

    @property
    def label(self) -> str:
        return f"{short_date(self.first)} to {short_date(self.last)} ({count(self.days, 'day')})"

    def __contains__(self, day: date) -> bool:
        return self.first <= day <= self.last

    def select(self, readings: Readings, margin_days: int = 0) -> Readings:
        margin = timedelta(days=margin_days)
        return readings.between(self.start - margin, self.stop + margin)
