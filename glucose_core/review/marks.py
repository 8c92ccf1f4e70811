"""What a clinician has marked, and how far a mark reaches: only to what they saw."""

from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from enum import StrEnum
from typing import Self

from glucose_core.detection.detector import ModelName
from glucose_core.metrics.safety import Danger
from glucose_core.metrics.targets import Preset
from glucose_core.record.period import Period

# The next reading can move the end of an event by a few minutes without making it worse.
_SAME_LENGTH_MINUTES = 5


class Verdict(StrEnum):
    REAL_EVENT = "real event"
    EXPECTED = "expected"
    SENSOR_PROBLEM = "sensor problem"

    @property
    def is_anomalous(self) -> bool:
        return self is not Verdict.EXPECTED


@dataclass(frozen=True)
class SeenDanger:
    low: bool
    prolonged: bool
    start: datetime
    end: datetime
    extreme_mg_dl: float

    @classmethod
    def of(cls, danger: Danger) -> Self:
        return cls(danger.low, danger.prolonged, danger.start, danger.end, danger.extreme_mg_dl)

    def covers(self, danger: Danger) -> bool:
        """Whether it is the same event, and has got no longer and no worse."""
        grace = timedelta(minutes=_SAME_LENGTH_MINUTES)
        change_mg_dl = round(danger.extreme_mg_dl) - round(self.extreme_mg_dl)
        return (
            self.low == danger.low
            and self.start - grace <= danger.start
            and danger.end <= self.end + grace
            and self.prolonged >= danger.prolonged
            and (change_mg_dl >= 0 if self.low else change_mg_dl <= 0)
        )


@dataclass(frozen=True)
class Seen:
    """What was on the screen when a mark was made. Its fields are a stored format."""

    readings: int
    """How many there were: on the day, or in the period for a review of the patient."""
    dangers: tuple[SeenDanger, ...] = ()
    model: ModelName | None = None
    unusual_scores: dict[date, float] = field(default_factory=dict)
    period: Period | None = None
    """The days that were reviewed, up to the latest reading among them."""
    preset: Preset | None = None
    risks: dict[str, float] = field(default_factory=dict)
    """The size of each concern, by its topic."""

    def covers(self, danger: Danger) -> bool:
        return any(each.covers(danger) for each in self.dangers)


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
