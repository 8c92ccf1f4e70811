"""Findings in words. Signed reviews store these classes, so their fields are a stored format."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum


class Tone(StrEnum):
    PROLONGED_LOW = "prolonged low"
    PROLONGED_HIGH = "prolonged high"
    LOW = "low"
    HIGH = "high"
    UNUSUAL = "unusual"
    NEUTRAL = "neutral"


@dataclass(frozen=True)
class Statement:
    """One finding in words."""

    key: str
    """Its name in a link, which is the key of the finding that it tells."""
    tone: Tone
    heading: str
    """The opening words, with any colon, so that `text` can follow after a space."""
    text: str
    dates: tuple[date, ...]
    """The days that show it, the best example first."""
    logs: str = ""
    """What was logged before it."""
    notes: tuple[str, ...] = ()
    leads: bool = True
    """Whether a screen shows it at once, rather than behind "more"."""
    cautions: tuple[str, ...] = ()
    """Why a low may be the sensor's."""

    @property
    def sentence(self) -> str:
        return " ".join(
            filter(None, [self.heading, self.text, *self.cautions, *self.notes, self.logs])
        )


@dataclass(frozen=True)
class Section:
    title: str
    lead: str
    """What is said before the findings, or in their place."""
    findings: tuple[Statement, ...]
    method: str = ""
