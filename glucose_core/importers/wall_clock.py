"""Putting times on the patient's wall clock. docs/files.md gives the policy."""

from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from glucose_core.arrays import FloatArray, TimeArray
from glucose_core.errors import AmbiguousFileError, InvalidSettingError


def zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InvalidSettingError(
            f"'{name}' is not a time zone. Give a name such as Europe/London or America/New_York."
        ) from None


def to_wall_clock(times: TimeArray, offset_minutes: FloatArray, timezone: str | None) -> TimeArray:
    """Times with no zone, or with a real offset, already are the wall clock."""
    in_utc = offset_minutes == 0
    # Beside summer times at +01:00, +00:00 is a winter wall clock.
    if not in_utc.any() or (np.abs(offset_minutes) == 60).any():
        return times
    if timezone is None:
        raise AmbiguousFileError(
            "The file gives its times in UTC only, so the patient's time zone is needed to put "
            "readings on the right day.",
            "timezone",
        )
    local = times.copy()
    local[in_utc] = (
        pd.DatetimeIndex(times[in_utc], tz="UTC").tz_convert(zone(timezone)).tz_localize(None)
    )
    return local
