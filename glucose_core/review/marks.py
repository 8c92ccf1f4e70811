"""What a clinician has marked, and what was on their screen when they did."""

from dataclasses import dataclass, replace
from datetime import date, datetime
from enum import StrEnum
from typing import Self

from glucose_core.record.period import Period
from glucose_core.record.readings import Readings
from glucose_core.review.findings import Fact, Kind
from glucose_core.review.same_finding import covers


class Verdict(StrEnum):
    REAL_EVENT = "real event"
    EXPECTED = "expected"
    SENSOR_PROBLEM = "sensor problem"

    @property
    def is_anomalous(self) -> bool:
        return self is not Verdict.EXPECTED


class Lapse(StrEnum):
    """Why the screen on which a mark was made no longer stands for this patient."""

    REMOVED = "removed"
    """Some of its readings were undone, or moved to someone else."""
    MERGED = "merged"
    """Another record has been merged with the one that it showed."""


@dataclass(frozen=True)
class Seen:
    """What was on the screen when a mark was made. Its fields are a stored format."""

    facts: tuple[Fact, ...]
    readings: int = 0
    """How many there were on a marked day."""
    period: Period | None = None
    """The days of a review of the whole patient, up to the latest reading among them."""

    def covers(self, fact: Fact) -> bool:
        return any(covers(each, fact) for each in self.facts)

    def without(self, removed: Readings) -> Self:
        """Less the findings that rested on these readings."""
        kept = (each for each in self.facts if not len(removed.between(each.start, each.end)))
        return replace(self, facts=tuple(kept))

    def only_events(self) -> Self:
        return replace(self, facts=tuple(each for each in self.facts if each.kind is Kind.EVENT))


@dataclass(frozen=True)
class Mark:
    day: date | None
    """None for a review of the patient as a whole."""
    verdict: Verdict | None
    """None clears the day's mark."""
    note: str
    author: str
    at: datetime
    seen: Seen
    lapsed: Lapse | None = None
