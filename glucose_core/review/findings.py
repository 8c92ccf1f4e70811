"""A finding: one fact about a patient's glucose. It has no words, and belongs to no unit."""

from dataclasses import dataclass, fields
from datetime import date, datetime
from enum import StrEnum
from typing import Self

from glucose_core.detection.assessment import DayAssessment
from glucose_core.detection.detector import ModelName
from glucose_core.metrics.safety import Danger
from glucose_core.patterns.changes import LastingChange
from glucose_core.patterns.hours import ClockSpan
from glucose_core.patterns.pattern import Pattern
from glucose_core.record.period import Period


class Kind(StrEnum):
    """The kinds of finding. Each has its own measure of severity, in which more is worse."""

    EVENT = "event"
    """A danger. Its severity is the minutes past the safety limit."""
    MISSED_TARGET = "missed target"
    """A missed goal. Its severity is the percent of time out of range."""
    PATTERN = "pattern"
    """A recurring low, high or rise. Its severity is the percent of days on which it came."""
    CHANGE = "change"
    """A lasting change. Its severity is its size, in its measure's unit."""
    RANGE_DROP = "range drop"
    """A fall in time in range. Its severity is the points lost since the previous period."""
    UNUSUAL_DAY = "unusual day"
    """A flagged day. Its severity is the day's score, negated."""
    LOW_WEAR = "low wear"
    """Too little wear. Its severity is the percent of time without readings."""
    DAMAGE = "damage"
    """Stored days that cannot be read. Its severity is their number."""
    SILENCE = "silence"
    """Readings that have stopped. It has no severity."""


class Timing(StrEnum):
    """Where a finding lies, against the period under review."""

    BEFORE = "before"
    WITHIN = "within"
    AFTER = "after"


@dataclass(frozen=True)
class Fact:
    """As much of a finding as it takes to know it again. Marks store these fields."""

    kind: Kind
    topic: str
    """What it is about, among the findings of its kind."""
    start: datetime
    end: datetime
    severity: float
    hours: ClockSpan | None = None
    """The hours that a pattern keeps to."""
    beyond_mg_dl: int = 0
    """How far past its safety limit an event went."""
    prolonged: bool = False
    offset_minutes: float | None = None
    """An event's offset from UTC, which tells apart two that a flight west gave the same hours."""
    days_without_readings: tuple[date, ...] = ()
    """The days in the span that have no readings, for a finding about a period."""


@dataclass(frozen=True)
class MissedTarget:
    side: str
    """Whether the time was "under" or "over" the edge, or "in range"."""
    edge_mg_dl: int | None
    percent: float
    goal_percent: float


class DoubtCause(StrEnum):
    FINGER_STICK = "finger-stick"
    SECOND_SENSOR = "second sensor"
    LOGGED_START = "logged start"
    WARM_UP_GAP = "warm-up gap"
    RECORD_START = "record start"
    LOW_DAY = "low day"


@dataclass(frozen=True)
class Doubt:
    """One reason why a low may be the sensor's."""

    cause: DoubtCause
    mg_dl: float | None = None
    """The finger-stick's value, or the median of the second sensor or of the day."""
    at: datetime | None = None
    """When the finger-stick was taken, or the sensor started."""


@dataclass(frozen=True, kw_only=True)
class Finding(Fact):
    """A fact, with its evidence and with how it stands in this review."""

    key: str
    """Its name in a link, which stays the same from one run to the next."""
    evidence: Danger | Pattern | LastingChange | MissedTarget | None = None
    timing: Timing = Timing.WITHIN
    reviewed: bool = False
    doubts: tuple[Doubt, ...] = ()
    """Why a low may be the sensor's and not the patient's. They never lower its rank."""
    confirmed: bool = False
    """Whether a finger-stick or a second sensor bears the event out."""

    @property
    def fact(self) -> Fact:
        return Fact(*(getattr(self, each.name) for each in fields(Fact)))

    @classmethod
    def of_period(
        cls,
        kind: Kind,
        days: Period,
        severity: float,
        topic: str = "",
        evidence: MissedTarget | None = None,
    ) -> Self:
        key = f"{kind} {topic}".strip().replace(" ", "-")
        return cls(kind, topic, days.start, days.stop, severity, key=key, evidence=evidence)

    @classmethod
    def of_danger(cls, danger: Danger, timing: Timing = Timing.WITHIN) -> Self:
        side = "low" if danger.low else "high"
        return cls(
            Kind.EVENT,
            side,
            danger.start,
            danger.end,
            danger.minutes_past,
            beyond_mg_dl=round(abs(danger.extreme_mg_dl - danger.rule.limit_mg_dl)),
            prolonged=danger.prolonged,
            offset_minutes=danger.offset_minutes,
            key=f"{side}-{danger.start:%Y%m%dT%H%M}",
            evidence=danger,
            timing=timing,
        )

    @classmethod
    def of_pattern(cls, pattern: Pattern, days: Period) -> Self:
        what = "low" if pattern.kind.is_low else pattern.mealtime or pattern.kind
        return cls(
            Kind.PATTERN,
            f"{what} {pattern.limit_mg_dl}",
            days.start,
            days.stop,
            100 * pattern.share,
            hours=pattern.hours,
            key=pattern.key,
            evidence=pattern,
        )

    @classmethod
    def of_change(cls, change: LastingChange) -> Self:
        topic = f"{change.measure} {'up' if change.is_rise else 'down'}"
        days, size = change.later, abs(change.after - change.before)
        return cls(Kind.CHANGE, topic, days.start, days.stop, size, key=change.key, evidence=change)

    @classmethod
    def of_unusual_day(cls, day: DayAssessment, model: ModelName) -> Self:
        span, severity = Period(day.date, 1), -(day.score or 0.0)
        return cls(Kind.UNUSUAL_DAY, model, span.start, span.stop, severity, key=f"day-{day.date}")
