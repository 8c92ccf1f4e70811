"""What a layout finds in a file, still as text."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum

import pandas as pd

from glucose_core.importers.nightscout.profiles import Profile
from glucose_core.importers.numbers import numbers
from glucose_core.importers.sheet import Sheet
from glucose_core.importers.zone_history import ZoneHistory
from glucose_core.record.events import NO_AMOUNT, EventKind, Events
from glucose_core.record.identity import Stated

AT_FIRST_ENTRY, AT_LAST_ENTRY = "at the first entry", "at the last entry"
"""These stand for the time of a setting that the file does not date."""
EXPORT_A_WORN_PERIOD = "Export a period in which a sensor was worn."
LABEL_DETAIL = "label: "
"""The prefix of the name of a detail that sorts the rows into a few kinds."""


class Glucose(StrEnum):
    SENSOR = "sensor"
    UNLABELLED = "unlabelled"
    """Glucose that is a sensor's if its source is read often enough, and else a meter's."""


class Other(StrEnum):
    """Rows that are understood, and are not sensor readings."""

    FINGER_STICK = "finger-stick"
    CALIBRATION = "calibration"
    SCAN = "scan"
    SETTING = "alert setting or device detail"
    PROFILE = "profile"
    EQUIVALENT = "carbohydrate that stands for fat and protein"
    ERROR_CODE = "sensor error code"
    NO_VALUE = "no value"
    PROGRAMMED_RATE = "programmed basal rate on a closed-loop day"
    DELETED = "deleted entry"
    EXCLUDED = "excluded in the device's software"
    REST = "other entry"


class InUse(StrEnum):
    """One value of a setting, at a moment when the pump used it."""

    BASAL_RATE = "programmed rate in use"
    CARB_RATIO = "carbohydrate ratio in use"
    CORRECTION_FACTOR = "correction factor in use"
    TARGET = "target in use"
    """A glucose target: one value, or two with a hyphen between."""


EntryKind = Glucose | EventKind | Other | InUse


@dataclass(eq=False)
class Extract:
    """The entries that a layout found in a table, and what it knows about reading them."""

    format: str
    where_to_export: str = EXPORT_A_WORN_PERIOD
    """What to tell someone whose file of this format has no sensor readings."""
    parts: list[pd.DataFrame] = field(default_factory=list)
    """The entries, with a frame for each kind in each sheet. `take` describes the columns."""
    checks: list[pd.DataFrame] = field(default_factory=list)
    """The entries of finger-sticks and a second sensor, like `parts`.

    They are in no count of rows.
    """
    sheets: int = 0
    unclaimed_rows: int = 0
    warnings: list[str] = field(default_factory=list)
    exported: str = ""
    """The export's date, written in the same order as the others."""
    timezone: str | None = None
    zones: ZoneHistory | None = None
    """The time zones that profiles state. They prevail over `timezone`."""
    profiles: list[Profile] = field(default_factory=list)
    first_treatment: datetime | None = None
    """The time of the first treatment, in UTC. A profile without a date holds from that day."""
    stated: Stated = field(default_factory=Stated)
    has_error_codes: bool = False
    """Whether values under 39 mg/dL may be error codes."""
    has_unlabelled_scans: bool = False
    has_meter: bool = True
    """Whether sparse values are a meter's. False where even those are the sensor's own."""
    guessed_column: str = ""
    """The heading that was taken for glucose, where nothing in the table says that it is."""
    headings: tuple[str, ...] = ()
    """The headings for the user to choose from, if that guess looks wrong."""
    may_hold_copies: bool = True
    """Whether a reading may be there twice. False for a portal that keeps one for each moment."""
    offsets_follow_export: bool = False
    """Whether each time has the offset of the day of export, and not of its own day."""
    finish: Callable[[Events], Events] | None = None
    """The layout's rules that need a patient's events in time order, from all of the tables."""

    @property
    def holds_glucose(self) -> bool:
        return any(part["kind"].iloc[0] in list(Glucose) for part in self.parts)

    def warn_of_unread(self, what: str) -> None:
        self.warnings.append(unread_warning(what))

    def take(
        self,
        sheet: Sheet,
        time: pd.Series,
        entries: list[tuple[EntryKind, pd.Series]],
        **details: pd.Series | str,
    ) -> None:
        """Note what a sheet holds. A blank value is no entry.

        The details are "unit", "patient", "source" (an app or file whose readings belong
        together), "device" (the sensor or uploader within it) and "offset" (minutes to add to a
        time in UTC). A time on the wall clock may have "utc" (the same moment in UTC) or "ahead"
        (the minutes by which it is ahead of UTC). "sensor" is a name from `sensor_names`.
        """
        frame = _frame(sheet, time, details)
        claimed = pd.Series(False, index=time.index)
        for kind, values in entries:
            if (filled := values != "").any():
                self.parts.append(frame[filled].assign(kind=kind.value, value=values[filled]))
                claimed |= filled
                if kind in (Other.FINGER_STICK, Other.CALIBRATION):
                    self.checks.append(self.parts[-1].assign(kind=Other.FINGER_STICK.value))
        self.sheets += 1
        self.unclaimed_rows += int((~claimed).sum())

    def take_check(
        self,
        sheet: Sheet,
        time: pd.Series,
        kind: EntryKind,
        values: pd.Series,
        **details: pd.Series | str,
    ) -> None:
        """Note a further column, of finger-sticks or of a second sensor, beside what was taken."""
        frame = _frame(sheet, time, details).assign(kind=kind.value, value=values)
        self.checks.append(frame[values != ""])


def _frame(sheet: Sheet, time: pd.Series, details: dict[str, pd.Series | str]) -> pd.DataFrame:
    blank = dict.fromkeys(("unit", "patient", "offset", "device", "sensor"), "")
    return pd.DataFrame({"time": time, "source": sheet.table.name} | blank | details)


def unread_warning(what: str) -> str:
    return f"{what} may hold insulin or food, and was not read. Totals may be too low."


def only(values: pd.Series, rows: pd.Series) -> pd.Series:
    """The values in these rows, and blanks in the others."""
    return values.where(rows, "")


def noted(amounts: pd.Series, rows: pd.Series) -> pd.Series:
    """The amounts, with `NO_AMOUNT` in any of these rows that is blank, so that it is an entry."""
    return amounts.mask(rows & (amounts == ""), NO_AMOUNT)


def valued_only(values: pd.Series, rows: pd.Series) -> pd.Series:
    """The values in these rows, and `NO_AMOUNT` for the others, which stay entries."""
    return values.where(rows | (values == ""), NO_AMOUNT)


def marked(rows: pd.Series) -> pd.Series:
    """A column in which these rows are entries that have no amount."""
    return pd.Series(NO_AMOUNT, index=rows.index, dtype="str").where(rows, "")


def spelled(numbers: pd.Series) -> pd.Series:
    """The numbers as cells of text, with a blank for NaN."""
    return numbers.round(4).astype("str").fillna("")


def total(*parts: pd.Series) -> pd.Series:
    """The sum of the columns in each row, as text. It is blank where every part is."""
    amounts = pd.DataFrame(dict(enumerate(map(numbers, parts))), index=parts[0].index)
    return spelled(amounts.sum(axis=1, min_count=1))
