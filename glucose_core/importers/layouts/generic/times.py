"""Which columns hold a reading's time."""

import re

import numpy as np
import pandas as pd

from glucose_core.errors import UnreadableFileError
from glucose_core.importers import timestamps
from glucose_core.importers.layouts.generic.columns import Columns
from glucose_core.importers.numbers import numbers, plain

# With an offset after it, as in "UTC+1", it names a wall clock.
_UTC = re.compile(r"(?<![a-z])(?:utc|gmt|zulu)(?! ?(?:offset|[+\u2212-] ?0?(?:[1-9]|0:[1-9])))")
_HAS_ZONE = r"(?i)(?:z|utc|[+-]\d\d:?\d\d|^[\d.]+)$"


def time_text(columns: Columns, own: list[int]) -> pd.Series:
    """With what a heading or another column adds: AM or PM, or that it is UTC."""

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


def time_columns(columns: Columns, chosen: str | None) -> list[int]:
    """A column of dates with times, or a column of dates and then one of times."""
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
    whole = [c for c in whole if not columns.sample(c).str.contains(r"[T ]0?0:00(?::00)?$").all()]
    clocks = [column for column in clocks if column not in dates]
    if chosen:
        picked = columns.named(chosen)
        whole = [picked] if picked in whole else []
        dates = [picked] if picked in dates else dates
        clocks = [picked] if picked in clocks else clocks
    spelled = [column for column in whole if np.isnan(numbers(columns.sample(column))).all()]
    if len(whole := spelled or whole) > 1:
        local = [c for c in whole if re.search(r"local|display|device", columns.words(c))]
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
