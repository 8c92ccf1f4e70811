"""What the monitor can alert about."""

from enum import StrEnum


class AlertKind(StrEnum):
    """Most serious first."""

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
    AlertKind.HIGH: "Very high glucose",
    AlertKind.UNUSUAL: "Unusual pattern",
    AlertKind.DEVICE: "Device problem",
    AlertKind.SILENT: "No readings",
}
