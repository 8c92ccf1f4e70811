"""The user's answers to what a file leaves open."""

from dataclasses import dataclass
from enum import StrEnum

from glucose_core.importers.nightscout.profiles import Profile
from glucose_core.record.units import Unit


class DateOrder(StrEnum):
    """The order of day, month and year in a file's dates: "dmy", "mdy" or "ymd".

    It is needed only where the file does not settle it, as with 03/04/2024 alone.
    """

    DAY_FIRST = "dmy"
    MONTH_FIRST = "mdy"
    YEAR_FIRST = "ymd"

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", " ")


@dataclass(frozen=True)
class ReadOptions:
    """Answers to what a file leaves open, for `read_file`. Each is optional.

    Give one when an `AmbiguousFileError` asks for it.
    """

    unit: Unit | None = None
    """The unit of the file's glucose. A file whose values cannot be in it is refused."""
    date_order: DateOrder | None = None
    """The order of day, month and year in the file's dates."""
    timezone: str | None = None
    """The patient's time zone, as an IANA name such as "Europe/London".

    A file that gives only UTC needs it.
    """
    time_column: str | None = None
    """The heading of the column of times, in a table of unknown layout."""
    glucose_column: str | None = None
    """The heading of the column of glucose, in a table of unknown layout."""
    profiles: tuple[Profile, ...] = ()
    """The profiles from the Nightscout files that were brought with this one."""
    patient_column: str | None = None
    """The heading of the column of patients' ids, in a table of unknown layout."""
    wanted_patient: str | None = None
    """An id by which to find that column, where no heading says which it is."""
