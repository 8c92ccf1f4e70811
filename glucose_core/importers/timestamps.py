"""Reads times as printed: ISO 8601, local spellings, and spreadsheet or epoch numbers."""

import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from glucose_core.arrays import BoolArray, FloatArray, TimeArray
from glucose_core.errors import UnreadableFileError
from glucose_core.importers.dates import read_date, read_dates
from glucose_core.importers.numbers import number, per_cell, plain
from glucose_core.importers.options import DateOrder
from glucose_core.importers.table import text_series

SECONDS_PER_DAY = 86_400
_MORNING = r"a\.? ?m\.?|vorm\.?|午前|上午|오전|π\.?μ\.?|ص"
_AFTERNOON = r"p\.? ?m\.?|nachm\.?|午後|下午|오후|μ\.?μ\.?|م"
_HALF = f"{_MORNING}|{_AFTERNOON}"
# A clock with dots must follow a date and a space, or it could be the "14.03.24" of a date.
_SPLIT = (
    rf"^(?P<date>.*?)(?:(?:^|(?P<half>{_HALF}) ?|[ t,_日-])(?P<clock>\d\d?[:h時时]\d\d(?::\d\d)?)"
    r"(?:[.,]\d+)?| (?P<dotted>\d\d?\.\d\d(?:\.\d\d)?)(?: |$))(?P<tail>.*)$"
)
_TAIL = re.compile(
    rf"分?\s*(?:uhr|h)?\s*(?P<half>{_HALF})?\s*(?P<utc>z|utc|gmt)?\s*"
    r"(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?\s*(?:\(.*\)|\[.*\]|[a-z]{2,5})?"
)
_COMPACT = r"^((?:19|20)\d{6})[t _]?(\d\d)(\d\d)(\d\d)?(z|[+-]\d{4})?$"
_DATE_THEN_JUNK = r"\d[^\d]+\d.* [^\d ]|^\d{8} "
_ISO = r"^(?:19|20)\d\d-\d\d-\d\d[T ](?:[01]\d|2[0-3]):\d\d(?::\d\d)?$"
_SAS = re.compile(r"^(\d\d?)([a-z]{3})(\d\d|\d{4})[: ](\d.*)")
_DOT_NET = re.compile(r"date\((\d{12,13})([+-](?:0\d|1[0-4])[0-5]\d)?\)")
_RARE = r"^\d\d?[a-z]{3}\d|^.{0,2}date\("
_SPREADSHEET_DAYS = (20_000, 73_000)
_SPREADSHEET_1970 = 25_569
_EPOCH_SECONDS = (6e8, 4.1e9)


@dataclass(frozen=True, eq=False)
class Stamps:
    times: TimeArray
    """The times as printed, and NaT where the text is no time."""
    offset_minutes: FloatArray
    """How far ahead of UTC the printed time is, and NaN where the text does not say."""
    warnings: list[str]


def read_timestamps(cells: pd.Series, order: DateOrder | None = None, exported: str = "") -> Stamps:
    times = np.full(len(cells), np.datetime64("NaT"), dtype="datetime64[s]")
    offsets = np.full(len(cells), np.nan)
    iso = cells.str.contains(_ISO).to_numpy(bool)
    times[iso] = pd.to_datetime(cells[iso], format="ISO8601", errors="coerce")
    if iso.all():
        return Stamps(times, offsets, [])
    cells = _tidy(cells)
    counted = cells.str.contains(r"^\d+(?:[.,]\d+)?(?:e\+?\d+)?$").to_numpy(bool)
    counted = counted & ~cells.str.fullmatch(r"\d{8}").to_numpy(bool)
    times[counted], offsets[counted] = _from_counts(per_cell(cells[counted], number))
    spelled = ~iso & ~counted
    date_texts, seconds, offsets[spelled] = _split(cells[spelled])
    codes, distinct = date_texts.factorize()
    exported = _split(_tidy(pd.Series([exported], dtype="str")))[0].iloc[0]
    dates, warnings = read_dates(distinct.tolist(), codes, seconds, order, exported)
    _require_not_half_converted(times[iso], dates[codes], date_texts)
    times[spelled] = dates[codes] + seconds.astype("timedelta64[s]")
    read = times[~np.isnat(times)]
    if len(np.unique(read)) > 1 and (read == read.astype("datetime64[D]")).mean() > 0.9:
        raise UnreadableFileError(
            "The dates have no times of day. Bring the file as the portal gave it, with its "
            "columns in their own order."
        )
    return Stamps(times, offsets, warnings)


def _require_not_half_converted(iso: TimeArray, others: TimeArray, texts: pd.Series) -> None:
    """Refuse dates that a spreadsheet in the wrong locale has converted in part.

    It swaps day and month where it can, and leaves the rest.
    """
    early, late = (pd.DatetimeIndex(times).dropna() for times in (iso, others))
    if (
        len(early)
        and len(late)
        and early.day.max() <= 12 < late.day.min()
        and early.month.nunique() > late.month.nunique() + 1
    ):
        raise UnreadableFileError(
            f"A spreadsheet seems to have swapped day and month in some dates, and left others "
            f"such as '{texts.iloc[0]}' as text. Bring the file as the portal gave it."
        )


def join(dates: pd.Series, clocks: pd.Series) -> pd.Series:
    """Join a date column and a time column as text. Either may hold a spreadsheet's numbers."""

    def respell(cells: pd.Series, pattern: str, epoch_days: int, layout: str) -> pd.Series:
        counted = cells.str.fullmatch(pattern)
        if not counted.any():
            return cells
        seconds = ((per_cell(cells[counted], number) - epoch_days) * SECONDS_PER_DAY).round()
        spelled = pd.to_datetime(seconds, unit="s").strftime(layout)
        return cells.mask(counted, pd.Series(spelled, cells.index[counted]))

    dates = respell(dates, r"[2-6]\d{4}(?:[.,]0+)?", _SPREADSHEET_1970, "%Y-%m-%d")
    clocks = respell(clocks, r"0|0[.,](?:\d|\d{3,})|\d[.,]\d+[eE]-\d+", 0, "%H:%M:%S")
    dates = dates.str.replace(r"[T ]0?0:00(?::00)?$", "", regex=True)
    clocks = clocks.mask(clocks == "", "?")
    return dates + " " + clocks.str.replace(r"^(?:1899|1900|1904)-\d\d-\d\d[T ]", "", regex=True)


def spreadsheet_date(text: str) -> date | None:
    """The date that a spreadsheet's serial number stands for."""
    if not _SPREADSHEET_DAYS[0] < (days := number(text)) < _SPREADSHEET_DAYS[1]:
        return None
    return date(1970, 1, 1) + timedelta(days=int(days) - _SPREADSHEET_1970)


def what_they_hold(cells: pd.Series) -> tuple[BoolArray, BoolArray]:
    """For a small sample: which cells hold a date, and which a time of day."""
    cells = _tidy(cells)
    date_texts, seconds, _ = _split(cells)
    timed = (date_texts != cells).to_numpy(bool)
    counts = per_cell(cells, number)
    counted = ~np.isnat(_from_counts(counts)[0])
    dated = [any(read_date(text, order) for order in DateOrder) for text in date_texts]
    fraction = (counts >= 0) & (counts < 1)
    clocked = np.where(counted, (counts % 1 > 0) | (counts > _EPOCH_SECONDS[0]), timed)
    return counted | np.array(dated, dtype=bool), (clocked & ~np.isnan(seconds)) | fraction


def _tidy(cells: pd.Series) -> pd.Series:
    text = pc.utf8_lower(pa.array(cells))
    if not pc.all(pc.string_is_ascii(text)).as_py():
        text = pc.replace_substring(pc.utf8_normalize(text, "NFKC"), "\u2212", "-")
    text = pc.replace_substring_regex(pc.utf8_trim(text, "='\""), _COMPACT, r"\1 \2:\3:\4\5")
    tidy = text_series(pc.utf8_rtrim(text, ":"), cells.index)
    if (is_rare := tidy.str.contains(_RARE)).any():
        tidy = tidy.mask(is_rare, tidy[is_rare].map(_respelled).astype("str"))
    return tidy


def _respelled(text: str) -> str:
    """SAS's 14DEC21:08:02:00, and .NET's Date(1736841895000-0400), as they are usually written."""
    if match := _SAS.match(text):
        day, month, year, clock = match.groups()
        century = "" if len(year) == 4 else "20" if int(year) < 70 else "19"
        return f"{day} {month} {century}{year} {clock}"
    if match := _DOT_NET.search(text):
        offset = datetime.strptime(match[2] or "+0000", "%z").tzinfo
        return datetime.fromtimestamp(int(match[1]) // 1000, offset).isoformat().lower()
    return text


def _from_counts(counts: FloatArray) -> tuple[TimeArray, FloatArray]:
    """The times and offsets that bare numbers stand for.

    Spreadsheet days are on the wall clock. Epoch seconds, down to nanoseconds, are UTC.
    """
    seconds, offsets = np.full(len(counts), np.nan), np.full(len(counts), np.nan)
    days = (_SPREADSHEET_DAYS[0] < counts) & (counts < _SPREADSHEET_DAYS[1])
    seconds[days] = ((counts[days] - _SPREADSHEET_1970) * SECONDS_PER_DAY).round()
    for per_second in (1, 1e3, 1e6, 1e9):
        epoch = (_EPOCH_SECONDS[0] < counts / per_second) & (
            counts / per_second < _EPOCH_SECONDS[1]
        )
        seconds[epoch], offsets[epoch] = (counts[epoch] / per_second).round(3) // 1, 0
    return seconds.astype("datetime64[s]"), offsets


def _split(cells: pd.Series) -> tuple[pd.Series, FloatArray, FloatArray]:
    """Each cell's date text, seconds since midnight, and offset. A bare date is its midnight."""
    parts = pc.extract_regex(pa.array(cells), _SPLIT)

    def part(name: str) -> pd.Series:
        return text_series(pc.struct_field(parts, name), cells.index).fillna("")

    clocks = part("clock") + part("dotted")
    timed = (clocks != "").to_numpy(bool)
    seconds = per_cell(clocks, _clock_seconds)
    half = per_cell(part("half") + " " + part("tail"), _half_day)
    twelve_hour = ~np.isnan(half) & (seconds < 13 * 3600)
    seconds = np.where(twelve_hour, seconds % (12 * 3600) + half, seconds)
    offsets = per_cell(part("tail"), _offset_minutes)
    seconds[np.isinf(offsets)] = np.nan
    dates = part("date").str.rstrip(" t,_-")
    midnight = np.where(cells.str.contains(_DATE_THEN_JUNK).to_numpy(bool), np.nan, 0)
    return dates.where(timed, cells), np.where(timed, seconds, midnight), offsets


def _clock_seconds(text: str) -> float:
    hours, minutes, seconds = [*map(int, re.findall(r"\d+", text)), 0, 0, 0][:3]
    total = hours * 3600 + minutes * 60 + seconds
    return total if minutes < 60 and seconds <= 60 and total <= SECONDS_PER_DAY else np.nan


def _half_day(text: str) -> float:
    for pattern, seconds in ((_AFTERNOON, 12 * 3600), (_MORNING, 0)):
        if re.match(f"(?:{pattern})(?![a-z])", plain(text)):
            return seconds
    return np.nan


def _offset_minutes(tail: str) -> float:
    """The offset in the text after a time.

    It is NaN for no zone, and infinity for text that is not understood.
    """
    match = _TAIL.fullmatch(plain(tail))
    if not match:
        return np.inf
    if match["sign"]:
        minutes = int(match["hours"]) * 60 + int(match["minutes"] or 0)
        return np.inf if minutes > 14 * 60 else minutes if match["sign"] == "+" else -minutes
    return 0 if match["utc"] else np.nan
