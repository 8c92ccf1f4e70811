"""GlucoDay's errors. Each kind of refusal has a class, and a message with the cause and remedy."""

from typing import Any, Literal

Topic = Literal["unit", "date_order", "timezone", "columns"]


class GlucoDayError(Exception):
    """A problem that the user can mend. The message is fit to show as it is."""


class InvalidSettingError(GlucoDayError, ValueError):
    """A setting is outside what is allowed."""


class TooFewDaysError(GlucoDayError):
    """There are too few usable days to learn a usual day from."""


class UnreadableFileError(GlucoDayError):
    """The file is empty, damaged, or not a table of readings."""


class FileTooLargeError(UnreadableFileError):
    """The file is past one of the reader's limits."""


class NoSensorReadingsError(UnreadableFileError):
    """The file was understood, and holds no sensor readings."""

    def __init__(
        self,
        message: str,
        timezone: str | None = None,
        *,
        is_diary: bool = False,
        profiles: tuple[Any, ...] = (),
        where_readings_are: str = "",
    ) -> None:
        super().__init__(message)
        self.where_readings_are = where_readings_are
        """For a portal's file of events, a sentence on how to get its readings too."""
        self.is_diary = is_diary
        self.profiles = profiles
        """The file's Nightscout profiles and switches, for the other files' `ReadOptions`."""
        self.timezone = timezone
        """The patient's time zone, where the file states it."""


class AmbiguousFileError(GlucoDayError):
    """The file can be read in more than one way, so the user has to say which."""

    def __init__(self, message: str, topic: Topic, choices: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.topic = topic
        self.choices = choices
        self.further: tuple[AmbiguousFileError, ...] = ()
        """The file's other open questions, so that all can be asked at once."""


class MissingExtraError(GlucoDayError):
    """An optional library is not installed."""

    def __init__(self, packages: str) -> None:
        super().__init__(f"This needs more libraries: pip install {packages}.")


class StoreError(GlucoDayError):
    """The database cannot be opened or used."""


class StorageFullError(StoreError):
    """The database can be read but not written, since its disk is full or it is read-only."""


class DamagedRecordError(StoreError):
    """Something that is stored can no longer be read."""


class UnknownPatientError(GlucoDayError):
    """No stored patient has this id."""


class ChangedMeanwhileError(InvalidSettingError):
    """Someone else has changed what this user was looking at."""


class OtherPatientError(GlucoDayError):
    """A file disagrees with the patient's stored readings."""


class SourceError(GlucoDayError):
    """A connected site cannot be read, or may not be."""


class AccessError(GlucoDayError):
    """This user may not do that, or is no longer signed in."""
