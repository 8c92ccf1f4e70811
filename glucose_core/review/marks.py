"""What a clinician has marked, and what was on their screen when they did."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime
from enum import StrEnum
from typing import Self

from glucose_core.clock import local_date
from glucose_core.record.period import Period
from glucose_core.record.readings import Readings
from glucose_core.review.findings import Fact, Kind
from glucose_core.review.same_finding import covers

DATE_DROPPED = "Signed without the date to look again."
"""The note on the mark of a signer who removed a date that was still to come."""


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
    """Some of the screen's readings were undone, or moved to someone else."""
    MERGED = "merged"
    """Another record has been merged with the one that it showed."""


@dataclass(frozen=True)
class Seen:
    """What was on the screen when a mark was made. Its fields are a stored format."""

    facts: tuple[Fact, ...]
    readings: int = 0
    """How many readings a marked day had."""
    period: Period | None = None
    """The days of a review of the whole patient, up to the latest reading among them."""

    def covers(self, fact: Fact) -> bool:
        return any(covers(each, fact) for each in self.facts)

    def without(self, removed: Readings) -> Self:
        """What was seen, without the findings that rested on these readings."""
        kept = (each for each in self.facts if not len(removed.between(each.start, each.end)))
        return replace(self, facts=tuple(kept))

    def only_events(self) -> Self:
        return replace(self, facts=tuple(each for each in self.facts if each.kind is Kind.EVENT))


@dataclass(frozen=True)
class Mark:
    """A clinician's record that they reviewed one day, or the patient as a whole."""

    day: date | None
    """The day that was marked, or None for a review of the patient as a whole."""
    verdict: Verdict | None
    """What the clinician made of the day. None clears the day's mark."""
    note: str
    author: str
    at: datetime
    seen: Seen
    lapsed: Lapse | None = None
    look_again: date | None = None
    """When the patient returns to the list. Only signing sets it."""


def date_to_look_again(marks: Iterable[Mark]) -> date | None:
    """The latest date that a signer set, until the patient is reviewed on or after it.

    A look back at an earlier period is no such review, nor is one of a record before its merge.
    """
    standing = (mark for mark in marks if mark.day is None and mark.lapsed is not Lapse.REMOVED)
    setter = None
    for mark in sorted(standing, key=lambda mark: mark.at):
        if mark.look_again:
            setter = mark
        elif setter and setter.look_again and not _looks_further_back(mark, setter):
            is_the_next_look = not mark.lapsed and local_date(mark.at) >= setter.look_again
            if is_the_next_look or mark.note == DATE_DROPPED:
                setter = None
    return setter.look_again if setter else None


def _looks_further_back(mark: Mark, other: Mark) -> bool:
    own, others = mark.seen.period, other.seen.period
    return own is not None and others is not None and own.last < others.last
