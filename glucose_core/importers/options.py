"""The user's answers to what a file leaves open."""

from dataclasses import dataclass
from enum import StrEnum

from glucose_core.importers.nightscout.profiles import Profile
from glucose_core.record.units import Unit


class DateOrder(StrEnum):
    DAY_FIRST = "dmy"
    MONTH_FIRST = "mdy"
    YEAR_FIRST = "ymd"

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", " ")


@dataclass(frozen=True)
class ReadOptions:
    unit: Unit | None = None
    date_order: DateOrder | None = None
    timezone: str | None = None
    """An IANA name such as "Europe/London", for files that give only UTC."""
    time_column: str | None = None
    glucose_column: str | None = None
    profiles: tuple[Profile, ...] = ()
    """From the Nightscout files that were brought with this one."""
