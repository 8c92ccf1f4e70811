"""All of a period's patterns, in the order to read them, and against the previous period."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Self

import numpy as np

from glucose_core.metrics import targets
from glucose_core.patterns import lows_and_highs, rises
from glucose_core.patterns.hours import WHOLE_DAY
from glucose_core.patterns.observed import Observed
from glucose_core.patterns.pattern import Pattern, PatternKind
from glucose_core.record.days import SLOTS_PER_DAY
from glucose_core.wording import count

MIN_DAYS = 5
MAX_LEADING = 5
_FIRM_DAYS = targets.DAYS_AT_LEAST * targets.WEAR_AT_LEAST / 100
# A pattern that was at least half as frequent in the other period was there too.
_STILL_THERE = 0.5
_MOSTLY = 2 / 3


class Status(StrEnum):
    NEW = "new"
    CONTINUING = "continuing"
    GONE = "gone"


@dataclass(frozen=True)
class Tracked:
    pattern: Pattern
    status: Status | None
    """None where the other period has too little data to say."""
    other: Pattern | None
    """The same thing, counted in the other period."""
    leads: bool = False

    @property
    def past_key(self) -> str:
        return f"previous-{self.pattern.key}"


@dataclass(frozen=True)
class Patterns:
    current: tuple[Tracked, ...]
    """Lows first. At most five lead, and none that only repeats one before it."""
    past: tuple[Tracked, ...]
    """The previous period's patterns that were not found again."""
    days: int
    """The period's days with readings."""
    is_thin: bool

    @classmethod
    def of(cls, seen: Observed, before: Observed, found: list[Pattern]) -> Self:
        """`found` are the patterns of `seen`."""
        earlier = find_patterns(before)
        leaders = leading(found)
        current = tuple(
            Tracked(each, *_against(each, before, earlier, Status.NEW), each in leaders)
            for each in found
        )
        past = tuple(
            Tracked(each, *_against(each, seen, found, Status.GONE))
            for each in leading(earlier)
            if not any(map(each.is_like, found))
        )
        worn_days = np.isfinite(seen.mg_dl).sum() / SLOTS_PER_DAY
        return cls(current, past, _days(seen), bool(worn_days < _FIRM_DAYS))

    @property
    def caution(self) -> str | None:
        if self.days < MIN_DAYS:
            return f"Patterns need {MIN_DAYS} days of readings, and this period has {self.days}."
        return self.thin_evidence if self.is_thin else None

    @property
    def thin_evidence(self) -> str:
        return f"With only {count(self.days, 'day')} of readings, the evidence is thin."


def find_patterns(seen: Observed) -> list[Pattern]:
    if not len(seen.readings):
        return []
    found = lows_and_highs.night_lows(seen)
    if _days(seen) >= MIN_DAYS:
        found += lows_and_highs.lows(seen) + lows_and_highs.highs(seen) + rises.rises(seen)
    return sorted(found, key=_importance)


def _days(seen: Observed) -> int:
    return len(seen.dates_seen(WHOLE_DAY))


def _importance(pattern: Pattern) -> tuple[int, float]:
    order = [
        (PatternKind.LOW, True),
        (PatternKind.NIGHT_LOWS, True),
        (PatternKind.LOW, False),
        (PatternKind.REBOUND, False),
        (PatternKind.MEAL_RISE, True),
        (PatternKind.HIGH, True),
        (PatternKind.DAWN_RISE, True),
        (PatternKind.HIGH, False),
    ]
    return order.index((pattern.kind, pattern.hours is not None)), -pattern.share


def leading(found: list[Pattern]) -> list[Pattern]:
    distinct = [each for n, each in enumerate(found) if not _repeats(each, found[:n])]
    return distinct[:MAX_LEADING]


def _repeats(pattern: Pattern, before: list[Pattern]) -> bool:
    """Whether a pattern before it already tells most of its episodes, and more exactly."""
    telling = {PatternKind.NIGHT_LOWS: PatternKind.LOW, PatternKind.HIGH: PatternKind.MEAL_RISE}
    told = [
        each
        for other in before
        if other.hours and other.kind is telling.get(pattern.kind)
        for each in other.occurrences
    ]
    repeated = sum(
        any(each.start < other.end and other.start < each.end for other in told)
        for each in pattern.occurrences
    )
    return pattern.hours is not None and repeated >= _MOSTLY * len(pattern.occurrences)


def _against(
    pattern: Pattern, other: Observed, found_there: list[Pattern], if_absent: Status
) -> tuple[Status | None, Pattern | None]:
    """Falling just short of the test is not being absent, so the days are counted again."""
    if not len(other.readings):
        return None, None
    counted = _recount(pattern, other)
    # With no lows at all, there were no highs after them either.
    days = _days(other) if pattern.kind is PatternKind.REBOUND else counted.of_days
    if days < MIN_DAYS:
        return None, None
    present = (
        any(map(pattern.is_like, found_there)) or counted.share >= _STILL_THERE * pattern.share
    )
    return Status.CONTINUING if present else if_absent, counted


def _recount(pattern: Pattern, seen: Observed) -> Pattern:
    if pattern.mealtime:
        return rises.count_meal_rises(seen, pattern.mealtime)
    if pattern.kind is PatternKind.DAWN_RISE:
        return rises.count_dawn_rises(seen)
    if pattern.kind is PatternKind.REBOUND:
        return rises.count_rebounds(seen)
    return lows_and_highs.count_episodes(seen, pattern.kind, pattern.hours, pattern.apart_from)
