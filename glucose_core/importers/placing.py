"""Gives each of a file's entries its time on the wall clock, and its offset from UTC."""

import numpy as np
import pandas as pd

from glucose_core.errors import (
    GlucoDayError,
    UnreadableFileError,
)
from glucose_core.importers import utc_offsets, wall_clock
from glucose_core.importers.extract import AT_FIRST_ENTRY, Extract, Glucose
from glucose_core.importers.numbers import numbers
from glucose_core.importers.options import ReadOptions
from glucose_core.importers.records import UNNAMED_PATIENT
from glucose_core.importers.tally import Tally
from glucose_core.importers.timestamps import read_timestamps
from glucose_core.record.real_time import as_duration


def place_in_time(
    entries: pd.DataFrame, extracts: list[Extract], options: ReadOptions, tally: Tally
) -> pd.DataFrame:
    """The entries whose time can be read, with wall-clock times and offsets from UTC."""
    exported = max(each.exported for each in extracts)
    stamps = read_timestamps(entries["time"], options.date_order, exported)
    tally.warnings += stamps.warnings
    timed = ~np.isnat(stamps.times)
    tally.leave_out(~timed, "unreadable time", entries["time"])
    if timed.mean() < 0.5:
        raise UnreadableFileError(
            f"Most times cannot be read, such as '{entries['time'].iloc[timed.argmin()][:40]}'. "
            "Bring the file as the portal gave it, or write times as 2024-03-14 08:30."
        )
    entries, times, offsets = entries[timed], stamps.times[timed], stamps.offset_minutes[timed]
    stated = numbers(entries["offset"])
    stated[(np.abs(stated) > 15 * 60) | (np.nan_to_num(offsets) != 0)] = np.nan
    times, offsets = times + as_duration(stated), offsets + np.nan_to_num(stated)
    timezone = options.timezone or next((each.timezone for each in extracts if each.timezone), None)
    if not options.timezone and (zones := extracts[0].zones):
        timezone = zones.latest
    if any(each.offsets_follow_export for each in extracts):
        if timezone:
            times, offsets = times - as_duration(offsets), offsets * 0
        elif len(np.unique(offsets)) == 1:
            offsets = offsets * np.nan
            tally.warnings.append(
                "All times carry the offset of the day of export, so those from across a clock "
                "change are an hour out. Give the patient's time zone to correct that."
            )
    if not options.timezone and (zones := extracts[0].zones) and len(zones.stays) > 1:
        times, offsets, timezone = *zones.to_wall_clock(times, offsets), None
    else:
        times, offsets = wall_clock.to_wall_clock(times, offsets, timezone, stated)
    entries = entries.assign(time=times, offset=np.where(np.isnan(offsets), stated, offsets))
    entries["offset"] = utc_offsets.from_other_columns(entries, options.date_order)
    return entries.assign(zone_offset=utc_offsets.from_zone(entries, timezone))


def with_undated(entries: pd.DataFrame, undated: pd.DataFrame) -> pd.DataFrame:
    """Add the undated settings, timed at the pump's first or last entry, or else the file's."""
    if undated.empty:
        return entries
    logged = entries[~entries["kind"].isin(list(Glucose))]
    in_order = (entries if logged.empty else logged).sort_values("time")
    lenders = in_order.iloc[np.where(undated["time"] == AT_FIRST_ENTRY, 0, -1)]
    clock = {name: lenders[name].to_numpy() for name in ("time", "offset", "zone_offset")}
    return pd.concat([undated.assign(**clock), entries])


def placed_checks(
    entries: pd.DataFrame, extracts: list[Extract], options: ReadOptions
) -> dict[str, pd.DataFrame]:
    """The finger-sticks and any second sensor's column, by patient.

    The other entries settle their date order and offsets. They are placed in a pass of their own,
    so that they cannot change how those are read.
    """
    if not (parts := [part for each in extracts for part in each.checks if len(part)]):
        return {}
    both = pd.concat([entries.assign(is_check=False), pd.concat(parts).assign(is_check=True)])
    try:
        both = place_in_time(both, extracts, options, Tally())
    except GlucoDayError:
        return {}
    by_patient = both[both["is_check"]].groupby("patient")
    return {str(patient) or UNNAMED_PATIENT: own for patient, own in by_patient}
