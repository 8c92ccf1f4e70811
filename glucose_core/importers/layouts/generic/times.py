"""Which columns hold a reading's time."""

import re

import numpy as np
import pandas as pd

from glucose_core.errors import UnreadableFileError
from glucose_core.importers import timestamps
from glucose_core.importers.extract import only, spelled
from glucose_core.importers.layouts.generic import several_times, values
from glucose_core.importers.layouts.generic.columns import Columns
from glucose_core.importers.numbers import number, numbers, per_cell, plain
from glucose_core.importers.options import ReadOptions

# With an offset after it, as in "UTC+1", it names a wall clock.
_UTC = re.compile(r"(?<![a-z])(?:utc|gmt|zulu)(?! ?(?:offset|[+\u2212-] ?0?(?:[1-9]|0:[1-9])))")
_HAS_ZONE = r"(?i)(?:z|utc|[+-]\d\d:?\d\d|^[\d.]+)$"


def time_text(columns: Columns, own: list[int]) -> pd.Series:
    """Each row's time as text, with what a heading or another column adds: AM, PM or UTC."""

    def saying(pattern: str) -> list[int]:
        return [
            column
            for column in columns.headings
            if len(sample := columns.sample(column))
            and sample.str.fullmatch(pattern, case=False).all()
        ]

    time = columns.body[own[0]]
    if len(own) == 2:
        time = timestamps.join(time, columns.body[own[1]])
    for column in saying(r"[ap]\.? ?m\.?")[:1]:
        if column == own[-1] + 1 and not time.str.contains(r"(?i)[ap]\.? ?m").any():
            time = time + " " + columns.body[column]
    heading = plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", columns.headings[own[-1]]))
    if _UTC.search(heading) or saying(r"(?:etc/)?(?:utc|gmt)"):
        time = time.where(time.str.contains(_HAS_ZONE), time + "Z")
    return time


def clock_details(
    columns: Columns, own: list[int], time: pd.Series
) -> tuple[dict[str, pd.Series | str], str | None]:
    """What other columns say of the clock: details for `Extract.take`, or the one zone."""
    for column in columns.matching(r"offset|time ?zone|^tz\b|^zone$"):
        cells = columns.body[column]
        names = [name for name in cells.unique() if name]
        if len(names) == 1 and re.fullmatch(r"[A-Za-z]+/[\w/+-]+", names[0]):
            return {}, names[0]
        minutes = per_cell(cells, _offset_minutes)
        if np.isfinite(minutes).any():
            in_utc = time.str.contains(r"(?i)(?:z|utc|[+-]00:?00)$|^\d{10,}(?:\.\d+)?$")
            offsets = spelled(pd.Series(minutes, index=cells.index))
            # Beside a wall-clock time, a bare "offset" may be a sensor's or a row's.
            names_a_clock = re.search(r"utc|gmt|zone|tz", columns.words(column))
            ahead = only(offsets, ~in_utc) if names_a_clock else ""
            return {"offset": only(offsets, in_utc), "ahead": ahead}, None
    for column in columns.headings:
        if column in own or not _is_in_utc(columns, column):
            continue
        sample = columns.sample(column)
        if len(sample) and np.logical_and(*timestamps.what_they_hold(sample)).mean() > 0.5:
            return {"utc": columns.body[column]}, None
    return {}, None


def _offset_minutes(text: str) -> float:
    """The offset from UTC that a cell gives, in minutes, or NaN.

    A bare number may be in hours, minutes, seconds or milliseconds, and only one of those can be an
    offset.
    """
    text = plain(text).replace("\u2212", "-").removeprefix("utc").removeprefix("gmt")
    if match := re.fullmatch(r"([+-]?)(\d\d?):(\d\d)|([+-])(0\d|1[0-4])([03]0|45)", text):
        sign, hours, rest = (each for each in match.groups() if each is not None)
        return (-1 if sign == "-" else 1) * (60 * int(hours) + int(rest))
    minutes = (number(text) * factor for factor in (60, 1, 1 / 60, 1 / 60_000))
    return next(
        (each for each in minutes if abs(each) <= 14 * 60 and round(each, 6) % 15 == 0), np.nan
    )


def _is_in_utc(columns: Columns, column: int) -> bool:
    heading = plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", columns.headings[column]))
    is_named = _UTC.search(heading) or re.search(r"system|factory|internal", heading)
    return bool(is_named) or columns.sample(column).str.contains(r"(?i)(?:z|\+00:?00)$").all()


def _holding(columns: Columns) -> tuple[list[int], list[int], list[int]]:
    """The columns that hold dates with times, those with dates, and those with times alone."""
    dates, clocks = [], []
    for column in columns.headings:
        if len(sample := columns.sample(column)):
            dated, clocked = timestamps.what_they_hold(sample)
            if dated.mean() > 0.5:
                dates.append(column)
            if clocked.mean() > 0.5:
                clocks.append(column)
    whole = [column for column in dates if column in clocks]
    # A spreadsheet writes a bare date with 00:00 after it.
    whole = [c for c in whole if not columns.body[c].str.contains(r"[T ]0?0:00(?::00)?$|^$").all()]
    return whole, dates, [column for column in clocks if column not in dates]


def time_columns(columns: Columns, options: ReadOptions) -> tuple[list[int], dict[int, list[int]]]:
    """The readings' time columns. Then any other list's time column, with the columns it times."""
    whole, dates, clocks = _holding(columns)
    own = _of_the_readings(columns, options, whole, dates, clocks)
    # A column of numbers can pass for times, so there the heading must say that it is one.
    titled = [c for c in columns.matching("time|date|when") if _holds_any_time(columns, c)]
    others = sorted({*_in_words(columns, whole), *titled} - set(own))
    return own, several_times.of_other_lists(columns, others, own[0])


def _holds_any_time(columns: Columns, column: int) -> bool:
    sample = columns.sample(column)
    return bool(len(sample) and np.logical_and(*timestamps.what_they_hold(sample)).any())


def _in_words(columns: Columns, own: list[int]) -> list[int]:
    return [column for column in own if np.isnan(numbers(columns.sample(column))).all()]


def _of_the_readings(
    columns: Columns, options: ReadOptions, whole: list[int], dates: list[int], clocks: list[int]
) -> list[int]:
    """The readings' time columns: one with dates and times, or one of each, in that order."""
    if options.time_column:
        picked = columns.named(options.time_column)
        whole = [picked] if picked in whole else []
        dates = [picked] if picked in dates else dates
        clocks = [picked] if picked in clocks else clocks
    others = [column for column in columns.headings if column not in whole]
    if len(whole := _in_words(columns, whole) or whole) > 1:
        glucose = values.glucose_column(columns, others, "", options.glucose_column)
        whole = several_times.likeliest(columns, whole, glucose)
    if len(whole) > 1:
        local = [c for c in whole if re.search(r"local|display|device", columns.words(c))]
        if len(local) != 1:
            local = [column for column in whole if not _is_in_utc(columns, column)]
        if len(local) != 1:
            raise columns.ask("More than one column holds times.")
        return local
    if whole:
        return whole
    if dates and clocks:
        clock = min(clocks, key=lambda column: min(abs(column - date - 0.5) for date in dates))
        return [min(dates, key=lambda column: abs(clock - column - 0.5)), clock]
    raise UnreadableFileError(
        "No column holds both dates and times of day. Each reading needs the two; in a "
        "spreadsheet, show the time in the date column before saving."
    )
