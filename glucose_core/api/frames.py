"""Reading a pandas Series or DataFrame.

It is written out as CSV for the file reader, so that one set of rules decides about units, clock
changes, repeated times, "Low" and "High", meals, insulin and patients.
"""

from dataclasses import replace

import pandas as pd
from pandas.api.types import infer_dtype, is_numeric_dtype

from glucose_core.errors import UnreadableFileError
from glucose_core.importers import FileContents, ReadOptions, read_bytes
from glucose_core.importers.numbers import unit_in
from glucose_core.importers.wall_clock import zone
from glucose_core.record.units import Unit

_KINDS_OF_TIME = ("datetime64", "datetime", "date", "time", "period")
# Whole numbers, such as a vendor's codes, get no ".0" where a NaN has made their column float.
_FLOAT_FORMAT = "%.15g"


def read_series(glucose: pd.Series, options: ReadOptions) -> FileContents:
    """Read glucose by time. It is mg/dL unless the options or the Series' name give a unit."""
    if is_numeric_dtype(glucose.index):
        raise UnreadableFileError(
            "The Series is indexed by numbers, and needs an index of times. Make one with "
            "set_index or pandas.to_datetime."
        )
    unit = options.unit or unit_in(str(glucose.name)) or Unit.MG_DL
    if glucose.index.nlevels == 1:
        glucose = glucose.rename_axis("time")
    return read_frame(glucose.to_frame(f"glucose {unit}"), options)


def read_frame(frame: pd.DataFrame, options: ReadOptions) -> FileContents:
    """Read a table that has a row for each reading, with its time in a column or in the index."""
    if frame.empty:
        raise UnreadableFileError("The table is empty. Give one with a row for each reading.")
    if isinstance(frame.index, pd.DatetimeIndex) and options.time_column is None:
        frame = frame.rename_axis(frame.index.name or _free_heading(frame, "time"))
        options = replace(options, time_column=str(frame.index.name))
    table = _with_index_as_columns(frame)
    for place, dtype in enumerate(table.dtypes):
        if not isinstance(dtype, pd.DatetimeTZDtype):
            continue
        # Offsets alone would leave the reader to take London's winter for UTC.
        if options.timezone is None and str(dtype.tz).upper() not in ("UTC", "ETC/UTC"):
            options = replace(options, timezone=getattr(dtype.tz, "key", None))
        if options.timezone:
            table.isetitem(place, table.iloc[:, place].dt.tz_convert(zone(options.timezone)).array)
    return read_bytes(table.to_csv(index=False, float_format=_FLOAT_FORMAT).encode(), options)


def _with_index_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Copy the table, with each level of its index that is no mere row number as a column."""
    table = frame.reset_index(drop=True)
    if table.columns.nlevels > 1:
        table.columns = pd.Index([" ".join(map(str, parts)) for parts in table.columns])
    patients = _level_of_patients(frame.index)
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        if level == patients:
            name = "patient"
        elif name is None and is_numeric_dtype(values):
            continue
        if not (name in table.columns and pd.Index(table[name]).equals(values)):
            table.insert(table.shape[1], name or "time", values, allow_duplicates=True)
    return table


def _level_of_patients(index: pd.Index) -> int | None:
    """Find where `concat` and `groupby` put their keys: the first of several levels that repeats.

    If those are not patients, the caller is asked which one to review, and so nothing is misread.
    """
    for level in range(index.nlevels if index.nlevels > 1 else 0):
        keys = index.get_level_values(level)
        if infer_dtype(keys) not in _KINDS_OF_TIME and keys.nunique() <= len(keys) / 2:
            return level
    return None


def _free_heading(frame: pd.DataFrame, heading: str) -> str:
    """Lengthen the heading until no column has it."""
    while heading in (str(column).lower() for column in frame.columns):
        heading += " index"
    return heading
