"""What a layout finds in a file, still as text."""

from dataclasses import dataclass, field
from enum import StrEnum

import pandas as pd

from glucose_core.events import NO_AMOUNT, EventKind
from glucose_core.identity import Stated
from glucose_core.importers.sheet import Sheet


class Glucose(StrEnum):
    SENSOR = "sensor"
    UNLABELLED = "unlabelled"
    """From a sensor if its source is read often enough, else from a meter."""


class Other(StrEnum):
    """Rows that are understood, and are not sensor readings."""

    FINGER_STICK = "finger-stick"
    CALIBRATION = "calibration"
    SCAN = "scan"
    SETTING = "alert setting or device detail"
    PROFILE = "profile"
    ERROR_CODE = "sensor error code"
    NO_VALUE = "no value"
    AUTOMATIC_INSULIN = "automatic basal dose or daily total"
    EXCLUDED = "excluded in the device's software"
    REST = "other entry"


EntryKind = Glucose | EventKind | Other


@dataclass(eq=False)
class Extract:
    format: str
    where_to_export: str = "Export a period in which a sensor was worn."
    parts: list[pd.DataFrame] = field(default_factory=list)
    sheets: int = 0
    unclaimed_rows: int = 0
    warnings: list[str] = field(default_factory=list)
    exported: str = ""
    """The export's date, written in the same order as the others."""
    timezone: str | None = None
    stated: Stated = field(default_factory=Stated)
    has_error_codes: bool = False
    """Values under 39 mg/dL may be codes."""
    has_unlabelled_scans: bool = False
    guessed_column: str = ""
    """The heading that was taken for glucose, where nothing in the table says that it is."""
    offsets_follow_export: bool = False
    """Each time has the offset of the day of export, not of its own day."""

    @property
    def holds_glucose(self) -> bool:
        return any(part["kind"].iloc[0] in list(Glucose) for part in self.parts)

    def take(
        self,
        sheet: Sheet,
        time: pd.Series,
        entries: list[tuple[EntryKind, pd.Series]],
        **details: pd.Series | str,
    ) -> None:
        """Note what a sheet holds. A blank value is no entry.

        The details are "unit", "patient", "source" (a device or file whose readings belong
        together) and "offset" (minutes to add to a time in UTC).
        """
        shared = {"time": time, "unit": "", "patient": "", "offset": "", "source": sheet.table.name}
        frame = pd.DataFrame(shared | details)
        claimed = pd.Series(False, index=time.index)
        for kind, values in entries:
            if (filled := values != "").any():
                self.parts.append(frame[filled].assign(kind=kind.value, value=values[filled]))
                claimed |= filled
        self.sheets += 1
        self.unclaimed_rows += int((~claimed).sum())


def only(values: pd.Series, rows: pd.Series) -> pd.Series:
    return values.where(rows, "")


def noted(amounts: pd.Series, rows: pd.Series) -> pd.Series:
    """These rows are entries even where they give no amount."""
    return amounts.mask(rows & (amounts == ""), NO_AMOUNT)


def spelled(numbers: pd.Series) -> pd.Series:
    return numbers.round(4).astype("str").fillna("")
