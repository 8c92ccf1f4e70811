"""All of a period's patterns, in the order to read them, and against the previous period."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from glucose_core.metrics import targets
from glucose_core.patterns import comparing, high_nights, lows_and_highs, rises
from glucose_core.patterns.comparing import Status, Trend
from glucose_core.patterns.hours import WHOLE_DAY
from glucose_core.patterns.observed import Observed
from glucose_core.patterns.pattern import Pattern, PatternKind
from glucose_core.record.days import SLOTS_PER_DAY

MIN_DAYS = 5
MAX_LEADING = 5
_FIRM_DAYS = targets.DAYS_AT_LEAST * targets.WEAR_AT_LEAST / 100
_MOSTLY = 2 / 3


@dataclass(frozen=True)
class Tracked:
    """A pattern, with how it compares between this period and the previous one."""

    pattern: Pattern
    other: Pattern | None
    """The same thing, counted in the other period. None where that has too little data."""
    status: Status | None = None
    trend: Trend | None = None
    leads: bool = False

    @property
    def past_key(self) -> str:
        return f"previous-{self.pattern.key}"


@dataclass(frozen=True)
class Patterns:
    current: tuple[Tracked, ...]
    """The period's patterns, lows first.

    At most five lead, and none that only repeats another or a missed target.
    """
    past: tuple[Tracked, ...]
    """The previous period's patterns that were not found again."""
    days: int
    """How many of the period's days have readings for a third of their hours."""
    is_thin: bool

    @classmethod
    def of(cls, seen: Observed, before: Observed, found: list[Pattern]) -> Self:
        """Compare `found`, which are the patterns of `seen`, with the period `before`."""
        leaders = leading(found)
        current = tuple(_current(each, before, each in leaders) for each in found)
        past = tuple(
            _past(each, seen)
            for each in leading(find_patterns(before))
            if not any(_tells(now, each) for now in found)
        )
        worn_days = np.isfinite(seen.mg_dl).sum() / SLOTS_PER_DAY
        return cls(current, past, _days(seen), bool(worn_days < _FIRM_DAYS))

    @property
    def caution(self) -> str | None:
        """A caution for a short period. Like that of `Changes`, it names a limit and no count.

        Each search has its own rule for a day that counts, so their counts would disagree.
        """
        if self.days < MIN_DAYS:
            return f"Patterns need {MIN_DAYS} days of readings, and this period has fewer."
        return self.thin_evidence if self.is_thin else None

    @property
    def thin_evidence(self) -> str:
        return f"With under {_FIRM_DAYS:.0f} days of readings, the evidence is thin."


def find_patterns(seen: Observed) -> list[Pattern]:
    if not len(seen.readings):
        return []
    if _days(seen) < MIN_DAYS:
        return lows_and_highs.with_night_lows(seen, [])
    highs = lows_and_highs.highs(seen)
    highs += high_nights.high_nights(seen, highs)
    found = lows_and_highs.lows(seen) + highs + rises.rises(seen)
    return sorted(found, key=lambda each: each.importance)


def _days(seen: Observed) -> int:
    return len(seen.dates_seen(WHOLE_DAY))


def leading(found: list[Pattern]) -> list[Pattern]:
    meal_rises = [each for each in found if each.kind is PatternKind.MEAL_RISE]
    distinct = (each for each in found if not _repeats(each, meal_rises))
    return [each for each in distinct if not each.is_untimed_high][:MAX_LEADING]


def _repeats(pattern: Pattern, meal_rises: list[Pattern]) -> bool:
    """Whether these are highs that the rises after meals already tell most of."""
    told = [each for rise in meal_rises for each in rise.occurrences]
    repeated = sum(
        any(each.start < other.end and other.start < each.end for other in told)
        for each in pattern.occurrences
    )
    return pattern.kind is PatternKind.HIGH and repeated >= _MOSTLY * len(pattern.occurrences)


def _tells(now: Pattern, earlier: Pattern) -> bool:
    """Whether a current pattern already says what became of an earlier one."""
    return now.is_like(earlier) or (earlier.is_untimed_low and now.kind.is_low)


def _current(pattern: Pattern, before: Observed, leads: bool) -> Tracked:
    if (earlier := _counted_in(before, pattern)) is None:
        return Tracked(pattern, None, leads=leads)
    # Nearly every day has some high, so counting such days shows no trend.
    trend = None if pattern.is_untimed_high else comparing.trend(earlier, pattern)
    return Tracked(pattern, earlier, comparing.status(earlier, pattern), trend, leads)


def _past(pattern: Pattern, seen: Observed) -> Tracked:
    if (now := _counted_in(seen, pattern)) is None:
        return Tracked(pattern, None)
    return Tracked(pattern, now, comparing.status(pattern, now), comparing.trend(pattern, now))


def _counted_in(seen: Observed, pattern: Pattern) -> Pattern | None:
    """The pattern counted again in another period, or None where that has too few days.

    Falling just short of the test there is not being absent.
    """
    if not len(seen.readings):
        return None
    counted = _recount(pattern, seen)
    days = _days(seen) if pattern.kind is PatternKind.REBOUND else counted.of_days
    return counted if days >= MIN_DAYS else None


def _recount(pattern: Pattern, seen: Observed) -> Pattern:
    if pattern.mealtime:
        return rises.count_meal_rises(seen, pattern.mealtime)
    if pattern.kind is PatternKind.DAWN_RISE:
        return rises.count_dawn_rises(seen)
    if pattern.kind is PatternKind.REBOUND:
        return rises.count_rebounds(seen)
    if pattern.kind is PatternKind.NIGHT_HIGHS:
        return high_nights.count_high_nights(seen)
    return lows_and_highs.count_episodes(seen, pattern.kind, pattern.hours)
