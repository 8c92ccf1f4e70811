"""A picture in a report. Signing stores it, so add a field only with a default."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Picture:
    caption: str
    svg: str
    """The drawing, which is empty for a day without readings."""
    note: str = ""
