"""Something that keeps happening, and how it is told."""

from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum
from statistics import median

from glucose_core.patterns.hours import NIGHT, ClockSpan
from glucose_core.patterns.meals import Mealtime
from glucose_core.record.units import Unit
from glucose_core.wording import count


class PatternKind(StrEnum):
    LOW = "low"
    NIGHT_LOWS = "night_lows"
    HIGH = "high"
    REBOUND = "high_after_low"
    MEAL_RISE = "meal_rise"
    DAWN_RISE = "dawn_rise"

    @property
    def is_low(self) -> bool:
        return self in (PatternKind.LOW, PatternKind.NIGHT_LOWS)


@dataclass(frozen=True)
class Occurrence:
    start: datetime
    end: datetime
    extreme_mg_dl: float
    rise_mg_dl: float = 0
    began: datetime | None = None
    """When its episode began, which can be before the pattern's hours."""
    hours_began_on: date | None = None

    @property
    def day(self) -> date:
        """The day that it counts for. A night that crosses midnight goes by its evening."""
        return self.hours_began_on or self.start.date()


@dataclass(frozen=True)
class Pattern:
    kind: PatternKind
    hours: ClockSpan | None
    """None where it keeps to no particular time."""
    occurrences: tuple[Occurrence, ...]
    of_days: int
    """The days, or nights, on which it could have been seen."""
    limit_mg_dl: int
    """The edge of the patient's target range on its side."""
    mealtime: Mealtime | None = None
    apart_from: tuple[ClockSpan, ...] = ()
    """For one at no particular time: the hours that other patterns already account for."""

    @property
    def key(self) -> str:
        if self.mealtime:
            return f"{self.kind}-{self.mealtime}"
        return f"{self.kind}-{self.hours.start_text}" if self.hours else f"{self.kind}-anytime"

    @property
    def dates(self) -> list[date]:
        return sorted({each.day for each in self.occurrences})

    @property
    def share(self) -> float:
        return len(self.dates) / self.of_days if self.of_days else 0.0

    @property
    def worst(self) -> Occurrence:
        return (min if self.kind.is_low else max)(self.occurrences, key=lambda o: o.extreme_mg_dl)

    def is_like(self, other: "Pattern") -> bool:
        if (self.kind, self.mealtime) != (other.kind, other.mealtime):
            return False
        if self.hours is None or other.hours is None:
            return self.hours is other.hours
        return self.mealtime is not None or self.hours.overlaps(other.hours)

    @property
    def fraction(self) -> str:
        return f"{len(self.dates)} of {self.of_days}"

    @property
    def tally(self) -> str:
        """Such as "6 of 14 nights"."""
        if self.mealtime:
            return f"{len(self.dates)} of {count(self.of_days, 'logged day')}"
        if self.kind is PatternKind.REBOUND:
            return f"{len(self.dates)} of {count(self.of_days, 'day')} with a low"
        at_night = self.hours and self.hours.is_at_night
        return f"{len(self.dates)} of {count(self.of_days, 'night' if at_night else 'day')}"

    @property
    def heading(self) -> str:
        side = "Low" if self.kind.is_low else "High"
        match self.kind, self.hours:
            case PatternKind.NIGHT_LOWS, _:
                return f"Low overnight ({NIGHT.start_text} to {NIGHT.end_text})"
            case PatternKind.REBOUND, _:
                return "High within two hours of a low"
            case PatternKind.MEAL_RISE, _:
                return f"Rise after {self.mealtime}"
            case PatternKind.DAWN_RISE, _:
                return "Dawn rise"
            case _, ClockSpan() as hours:
                return f"{side} between {hours.start_text} and {hours.end_text}"
        return f"{side} at other times too" if self.apart_from else f"{side} at no particular time"

    def detail(self, unit: Unit) -> str:
        """What follows the heading in a sentence."""
        extreme = unit.text(self.worst.extreme_mg_dl)
        if self.kind in (PatternKind.MEAL_RISE, PatternKind.DAWN_RISE):
            rise = unit.text(median(each.rise_mg_dl for each in self.occurrences))
            top = unit.text(median(each.extreme_mg_dl for each in self.occurrences))
            hours = ""
            if self.hours and not self.mealtime:
                hours = f" between {self.hours.start_text} and {self.hours.end_text}"
            return f"on {self.tally}, typically by {rise}{hours}, to {top}."
        episodes = ""
        if self.hours is None and self.kind is not PatternKind.REBOUND:
            episodes = f" ({count(len(self.occurrences), 'episode')})"
        return (
            f"on {self.tally}{episodes}, {'lowest' if self.kind.is_low else 'highest'} {extreme}."
        )

    def sentence(self, unit: Unit) -> str:
        return f"{self.heading} {self.detail(unit)}"
