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
    NIGHT_HIGHS = "night_highs"
    REBOUND = "high_after_low"
    MEAL_RISE = "meal_rise"
    DAWN_RISE = "dawn_rise"

    @property
    def is_low(self) -> bool:
        return self in (PatternKind.LOW, PatternKind.NIGHT_LOWS)


# Each kind, with whether it keeps to certain hours.
_ORDER = (
    (PatternKind.LOW, True),
    (PatternKind.NIGHT_LOWS, True),
    (PatternKind.LOW, False),
    (PatternKind.REBOUND, False),
    (PatternKind.MEAL_RISE, True),
    (PatternKind.HIGH, True),
    (PatternKind.NIGHT_HIGHS, True),
    (PatternKind.DAWN_RISE, True),
    (PatternKind.HIGH, False),
)


@dataclass(frozen=True)
class Occurrence:
    """One time that a pattern came."""

    start: datetime
    end: datetime
    extreme_mg_dl: float
    rise_mg_dl: float = 0
    mean_mg_dl: float = 0
    """The night's mean, which only a high night has."""
    began: datetime | None = None
    """When its episode began, which can be before the pattern's hours."""
    hours_began_on: date | None = None

    @property
    def day(self) -> date:
        """The day that it counts for. A night that crosses midnight goes by its evening."""
        return self.hours_began_on or self.start.date()


@dataclass(frozen=True)
class Pattern:
    """One kind of low, high or rise, with each time that it came in a period."""

    kind: PatternKind
    hours: ClockSpan | None
    """The hours that it keeps to, or None where it comes at no particular time."""
    occurrences: tuple[Occurrence, ...]
    of_days: int
    """The number of days, or nights, on which it could have been seen."""
    limit_mg_dl: int
    """The edge of the patient's target range on its side."""
    mealtime: Mealtime | None = None
    lows_in_all: int = 0
    """The period's lows at all hours, where those outside any pattern are frequent too."""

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
    def importance(self) -> tuple[int, float]:
        """A key that sorts the most important first: by kind, and then the most frequent."""
        return _ORDER.index((self.kind, self.hours is not None)), -self.share

    @property
    def worst(self) -> Occurrence:
        return (min if self.kind.is_low else max)(self.occurrences, key=lambda o: o.extreme_mg_dl)

    def is_like(self, other: "Pattern") -> bool:
        if (self._family, self.mealtime) != (other._family, other.mealtime):
            return False
        if self.hours is None or other.hours is None:
            return self.hours is other.hours
        return self.mealtime is not None or self.hours.overlaps(other.hours)

    @property
    def _family(self) -> PatternKind:
        """The kind to compare by: overnight lows or highs are like those at certain hours."""
        if self.kind.is_low:
            return PatternKind.LOW
        return PatternKind.HIGH if self.kind is PatternKind.NIGHT_HIGHS else self.kind

    @property
    def is_untimed_high(self) -> bool:
        """Whether it is highs at no particular time, which only repeat the missed target."""
        return self.kind is PatternKind.HIGH and self.hours is None

    @property
    def fraction(self) -> str:
        return f"{len(self.dates)} of {self.of_days}"

    @property
    def tally(self) -> str:
        """How often it came, such as "6 of 14 nights"."""
        if self.mealtime:
            return f"{len(self.dates)} of {count(self.of_days, 'logged day')}"
        if self.kind is PatternKind.REBOUND:
            return f"{len(self.dates)} of {count(self.of_days, 'day')} with a low"
        at_night = self.hours and self.hours.is_at_night
        return f"{len(self.dates)} of {count(self.of_days, 'night' if at_night else 'day')}"

    @property
    def heading(self) -> str:
        match self.kind:
            case PatternKind.REBOUND:
                return "High within two hours of a low"
            case PatternKind.MEAL_RISE:
                return f"Rise after {self.mealtime}"
            case PatternKind.DAWN_RISE:
                return "Dawn rise"
        side = "Low" if self.kind.is_low else "High"
        return f"{side} {self.hours_text}" if self.hours else f"Frequent {side.lower()}s"

    @property
    def hours_text(self) -> str:
        """When it comes: "overnight", "between 14:00 and 17:00", or nothing with no hours."""
        if self.kind in (PatternKind.NIGHT_LOWS, PatternKind.NIGHT_HIGHS) and self.hours == NIGHT:
            return "overnight"
        return f"between {self.hours.start_text} and {self.hours.end_text}" if self.hours else ""

    @property
    def is_untimed_low(self) -> bool:
        """Whether it is frequent lows at no particular time."""
        return self.kind is PatternKind.LOW and self.hours is None

    @property
    def counts_text(self) -> str:
        """The counts that follow the heading, such as "on 6 of 14 nights"."""
        if self.is_untimed_low:
            return f"{len(self.occurrences)}, on {self.tally}"
        in_all = f" ({self.lows_in_all} lows in all)" if self.lows_in_all else ""
        return f"on {self.tally}{in_all}"

    @property
    def line(self) -> str:
        """The heading with its counts, such as "Frequent lows: 11, on 9 of 14 days"."""
        return f"{self.heading}{':' if self.is_untimed_low else ''} {self.counts_text}"

    def size_text(self, unit: Unit) -> str:
        """How far it goes, such as "lowest 48 mg/dL"."""
        if self.kind is PatternKind.NIGHT_HIGHS:
            return f"typically {unit.text(median(each.mean_mg_dl for each in self.occurrences))}"
        if self.kind in (PatternKind.MEAL_RISE, PatternKind.DAWN_RISE):
            rise = unit.text(median(each.rise_mg_dl for each in self.occurrences))
            top = unit.text(median(each.extreme_mg_dl for each in self.occurrences))
            hours = f" {self.hours_text}" if self.hours and not self.mealtime else ""
            return f"typically by {rise}{hours}, to {top}"
        extreme = "lowest" if self.kind.is_low else "highest"
        return f"{extreme} {unit.text(self.worst.extreme_mg_dl)}"

    def sentence(self, unit: Unit) -> str:
        return f"{self.line}, {self.size_text(unit)}."
