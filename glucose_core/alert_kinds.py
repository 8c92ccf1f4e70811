"""What the monitor can alert about."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum


class AlertKind(StrEnum):
    """The kinds of alert, most serious first."""

    LOW = "low"
    HIGH = "high"
    UNUSUAL = "unusual"
    DEVICE = "device"
    SILENT = "silent"

    @property
    def heading(self) -> str:
        return _HEADINGS[self]


_HEADINGS = {
    AlertKind.LOW: "Very low glucose",
    AlertKind.HIGH: "Extended high glucose",
    AlertKind.UNUSUAL: "Unusual pattern",
    AlertKind.DEVICE: "Device problem",
    AlertKind.SILENT: "No readings",
}


@dataclass(frozen=True)
class Spell:
    """A stretch of time in which one kind of trouble held."""

    since: datetime
    until: datetime
    prolonged: bool

    def merged_with(self, other: "Spell") -> "Spell":
        """Both spells as one where they overlap, and so are one event. Otherwise the later one."""
        earlier, later = sorted((self, other), key=lambda each: each.since)
        if earlier.until < later.since:
            return later
        until = max(self.until, other.until)
        return Spell(earlier.since, until, self.prolonged or other.prolonged)
