"""A change of treatment that a clinician has noted, and the days either side of it."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from glucose_core.record.period import DEFAULT_PERIOD_DAYS, Period


@dataclass(frozen=True)
class Sides:
    before: Period
    after: Period

    def is_near(self, other: "Sides") -> bool:
        return abs(self.after.first - other.after.first) < timedelta(weeks=1)


@dataclass(frozen=True)
class TreatmentChange:
    id: int
    day: date
    note: str
    author: str
    at: datetime

    @property
    def key(self) -> str:
        return f"treatment-{self.id}"

    def sides(self, last_day: date, days: int = DEFAULT_PERIOD_DAYS) -> Sides:
        """So many days before it, and as many from it on as have come by `last_day`."""
        last = max(self.day, min(last_day, self.day + timedelta(days=days - 1)))
        return Sides(Period(self.day - timedelta(days=1), days), Period.spanning(self.day, last))
