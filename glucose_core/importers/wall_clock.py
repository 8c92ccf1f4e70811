"""Putting times on the patient's wall clock. docs/files.md gives the policy."""

from contextlib import suppress
from functools import cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

import numpy as np
import pandas as pd

from glucose_core.arrays import BoolArray, FloatArray, TimeArray, nearest
from glucose_core.errors import AmbiguousFileError, InvalidSettingError
from glucose_core.record.real_time import as_duration

_HOUR = np.timedelta64(1, "h")
_BORROWED_WITHIN_SECONDS = 3 * 86_400
_CLOCK_CHANGE_MONTHS = (3, 4, 9, 10, 11)
_CLOCK_CHANGE_WEEKDAYS = (4, 5, 6)


def zone(name: str) -> ZoneInfo:
    try:
        with suppress(ZoneInfoNotFoundError):
            return ZoneInfo(name)
        return ZoneInfo(_by_lower_case().get(name.lower(), name))
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InvalidSettingError(
            f"'{name}' is not a time zone. Give a name such as Europe/London or America/New_York."
        ) from None


@cache
def _by_lower_case() -> dict[str, str]:
    """Every zone's name by its lower case, since Loop writes ETC/GMT+4."""
    return {name.lower(): name for name in available_timezones()}


def to_wall_clock(
    times: TimeArray, offset_minutes: FloatArray, timezone: str | None, stated_minutes: FloatArray
) -> tuple[TimeArray, FloatArray]:
    """The wall clock, and its offset where known. Only times in UTC are changed.

    With no time zone, they take the offset of the nearest time that has one, printed or stated.
    """
    in_utc = offset_minutes == 0
    if not in_utc.any() or _is_british_winter(times, offset_minutes):
        return times, offset_minutes
    if timezone is None:
        own = np.where(np.isnan(offset_minutes), stated_minutes, offset_minutes)
        if (borrowed := _nearest_offsets(times, own, in_utc)) is not None:
            return times + as_duration(np.where(in_utc, borrowed, 0)), np.where(
                in_utc, borrowed, offset_minutes
            )
        raise AmbiguousFileError(
            "The file gives times in UTC only, so the patient's time zone is needed to put "
            "readings on the right day.",
            "timezone",
        )
    local = times.copy()
    local[in_utc] = (
        pd.DatetimeIndex(times[in_utc], tz="UTC").tz_convert(zone(timezone)).tz_localize(None)
    )
    return local, np.where(in_utc, (local - times) / np.timedelta64(1, "m"), offset_minutes)


def _nearest_offsets(times: TimeArray, offsets: FloatArray, in_utc: BoolArray) -> FloatArray | None:
    """Each time's offset, from the nearest that has one.

    None where some time in UTC has no such neighbour within a few days.
    """
    known = np.flatnonzero(np.isfinite(offsets) & ~in_utc)
    if not len(known):
        return None
    utc = (times - as_duration(offsets)).astype(float)
    known = known[np.argsort(utc[known])]
    closest, seconds_apart = nearest(utc[known], utc)
    if (seconds_apart[in_utc] > _BORROWED_WITHIN_SECONDS).any():
        return None
    return offsets[known[closest]]


def repeated_hours(
    times: TimeArray,
    offset_minutes: FloatArray,
    mg_dl: FloatArray,
    zone_minutes: FloatArray | None = None,
) -> BoolArray:
    """Which readings, given in the file's order, lie in a stretch that the clock ran twice.

    `zone_minutes` are the offsets that the patient's time zone gives, where that is known.
    """
    found = hours_set_back(times, offset_minutes)
    if np.isnan(offset_minutes).any():
        doubled = _doubled_hours(times, mg_dl, zone_minutes)
        found |= _within(times, doubled + _steps_back(times, mg_dl))
    return found


def hours_set_back(times: TimeArray, offset_minutes: FloatArray) -> BoolArray:
    """Which times lie in a stretch that the known offsets show the clock to have run twice."""
    known = np.isfinite(offset_minutes)
    utc = times[known] - as_duration(offset_minutes[known])
    return _within(times, _clock_set_back(times[known][np.argsort(utc, kind="stable")]))


Span = tuple[np.datetime64, np.datetime64]


def _within(times: TimeArray, spans: list[Span]) -> BoolArray:
    if not spans:
        return np.zeros(len(times), dtype=bool)
    order = np.argsort(times)
    in_order, found = times[order], np.zeros(len(times), dtype=bool)
    for first, last in spans:
        found[
            order[np.searchsorted(in_order, first) : np.searchsorted(in_order, last, "right")]
        ] = True
    return found


def _is_british_winter(times: TimeArray, offset_minutes: FloatArray) -> bool:
    """Whether +00:00 is a wall clock, giving way to +01:00 just when British clocks change."""
    known = np.isfinite(offset_minutes)
    utc = pd.DatetimeIndex(times[known] - as_duration(offset_minutes[known]))
    if not (offset_minutes == 60).any():
        return False
    london = utc.tz_localize("UTC").tz_convert("Europe/London").tz_localize(None)
    return bool((london == times[known]).all())


def _clock_set_back(times: TimeArray) -> list[Span]:
    back = np.flatnonzero(np.diff(times) <= np.timedelta64(0) - np.timedelta64(10, "m"))
    margin = np.timedelta64(299, "s")
    return [(times[at + 1] - margin, times[at] + margin) for at in back]


def _steps_back(times: TimeArray, mg_dl: FloatArray) -> list[Span]:
    """The spans that come twice where a file in time order steps back, as when a clock is set."""
    steps = np.diff(times).astype(float)
    if (steps < 0).mean() > 0.5 if len(steps) else False:
        times, mg_dl, steps = times[::-1], mg_dl[::-1], -steps[::-1]
    if not len(steps) or (steps < 0).sum() > 1 + 0.01 * len(steps):
        return []
    spans = []
    for at in np.flatnonzero((steps >= -3600) & (steps <= -1800)):
        first, last = times[at + 1], times[at]
        inside = np.flatnonzero((times >= first) & (times <= last))
        before, after = mg_dl[inside[inside <= at]], mg_dl[inside[inside > at]]
        # The same values again are an overlapping export, unless the clocks change that night.
        copied = len(before) == len(after) and (before == after).all()
        if len(before) > 1 and (not copied or _is_clock_change_hour(pd.DatetimeIndex([first]))[0]):
            spans.append((first, last))
    return spans


def _doubled_hours(
    times: TimeArray, mg_dl: FloatArray, zone_minutes: FloatArray | None
) -> list[Span]:
    """The repeated hours of a sorted file, which have twice the usual number of readings.

    Two rows of one time and value may be a copy. Both count where the zone repeats the hour or,
    with no zone, where the hours beside it have no copies and it is no exact copy of a curve.
    """
    if not _is_clock_change_hour(pd.DatetimeIndex(np.unique(times.astype("datetime64[h]")))).any():
        return []
    rows = pd.DataFrame({"time": times, "mg_dl": mg_dl})
    rows["is_distinct"] = ~rows.duplicated()
    rows["zone"] = np.nan if zone_minutes is None else zone_minutes
    own = rows.groupby(rows["time"].dt.floor("h")).agg(
        rows=("time", "size"),
        distinct=("is_distinct", "sum"),
        times=("time", "nunique"),
        levels=("mg_dl", "nunique"),
        zone=("zone", "max"),
    )
    own = own[own["distinct"] >= 4]
    hours = pd.DatetimeIndex(own.index)
    before, after = (own.reindex(hours + side * _HOUR).set_axis(hours) for side in (-1, 1))

    def is_double(count: str) -> pd.Series:
        return own[count] >= 1.5 * np.maximum(before[count], after[count])

    if rows["zone"].notna().any():
        copies_count = before["zone"] > after["zone"]
    else:
        is_confined = (before["rows"] == before["distinct"]) & (after["rows"] == after["distinct"])
        copies_count = is_confined & ((own["levels"] == 1) | (own["distinct"] > own["times"]))
    is_doubled = is_double("distinct") | (is_double("rows") & copies_count)
    doubled = hours[_is_clock_change_hour(hours) & is_doubled.to_numpy(bool)].to_numpy()
    return [
        (hour, hour + _HOUR - np.timedelta64(1, "s")) for hour in doubled.astype("datetime64[s]")
    ]


def _is_clock_change_hour(times: pd.DatetimeIndex) -> BoolArray:
    """Which times lie from 23:00 to 05:00 on a weekend night in autumn, north or south."""
    night = times + _HOUR
    return (
        night.month.isin(_CLOCK_CHANGE_MONTHS)
        & night.day_of_week.isin(_CLOCK_CHANGE_WEEKDAYS)
        & (night.hour < 6)
    )
