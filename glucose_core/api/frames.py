"""Reading a pandas Series or DataFrame.

It is written out as CSV for the file reader, so that one set of rules decides about units, clock
changes, repeated times, "Low" and "High", meals, insulin and patients.
"""

import re
from dataclasses import replace

import pandas as pd
from pandas.api.types import infer_dtype, is_datetime64_any_dtype, is_numeric_dtype

from glucose_core.errors import InvalidSettingError, UnreadableFileError
from glucose_core.importers import FileContents, ReadOptions, read_bytes
from glucose_core.importers.layouts.generic import people
from glucose_core.importers.numbers import plain, unit_in
from glucose_core.importers.timestamps import what_they_hold
from glucose_core.importers.wall_clock import zone
from glucose_core.record.units import Unit

_KINDS_OF_TIME = ("datetime64", "datetime", "date", "time", "period")
_NAMES_OF_UTC = re.compile(r"(?i)(etc/)?(utc|uct|gmt([+-]?0)?|greenwich|universal|zulu)")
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
    table, keys = _with_index_as_columns(frame)
    options = replace(
        options,
        timezone=options.timezone or _zone_of_the_readings(table, options.time_column),
        patient_column=options.patient_column or _patient_heading(table, keys, options),
    )
    for place, dtype in enumerate(table.dtypes):
        if options.timezone and isinstance(dtype, pd.DatetimeTZDtype):
            table.isetitem(place, table.iloc[:, place].dt.tz_convert(zone(options.timezone)).array)
    return read_bytes(table.to_csv(index=False, float_format=_FLOAT_FORMAT).encode(), options)


def as_cell(value: object) -> str:
    """Spell a value as the reader sees it in a table."""
    return _FLOAT_FORMAT % value if isinstance(value, float) else str(value).strip()


def _with_index_as_columns(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[int]]:
    """Copy the table, with each level of its index that is no mere row number as a column.

    Also give the places of the keys: levels that repeat, as those of `concat` and `groupby` do.
    """
    table, keys = frame.reset_index(drop=True), []
    if table.columns.nlevels > 1:
        table.columns = pd.Index([" ".join(map(str, parts)) for parts in table.columns])
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        is_time = infer_dtype(values) in _KINDS_OF_TIME
        is_key = frame.index.nlevels > 1 and not is_time and values.nunique() <= len(values) / 2
        if _numbers_rows(values) or (name is None and is_numeric_dtype(values) and not is_key):
            continue
        if name in table.columns and pd.Index(table[name]).equals(values):
            place = list(table.columns).index(name)
        else:
            place, heading = table.shape[1], name or ("time" if is_time else f"level_{level}")
            table.insert(place, heading, values, allow_duplicates=True)
        if is_key:
            keys.append(place)
    return table, keys


def _numbers_rows(values: pd.Index) -> bool:
    """Whether a level holds row numbers, which repeat once `concat` has joined several tables."""
    if values.name is not None or not is_numeric_dtype(values):
        return False
    # Ids in a stacked table count up as well, but there are fewer of them than times.
    counts_up = (pd.Series(values).diff() > 0).mean() > 0.5
    return bool(counts_up and values.nunique() ** 2 > len(values))


def _patient_heading(table: pd.DataFrame, keys: list[int], options: ReadOptions) -> str | None:
    """Choose the patients' column: one headed as an id, or a key. None leaves it to the reader.

    If the keys are not patients, the caller is asked which to review, and so nothing is misread.
    """
    headings = dict(enumerate(map(str, table.columns)))
    body = table.set_axis(list(headings), axis="columns")
    known = people.id_columns(headings, body)
    keys = sorted(keys, key=lambda key: body[key].nunique() == 1)
    if keys and not known and (wanted := options.wanted_patient) is not None:
        holders = [c for c in headings if wanted in map(as_cell, body[c].unique())]
        if holders and not set(holders) & set(keys) and body[keys[0]].nunique() == 1:
            return None
        keys += [c for c in holders if not is_numeric_dtype(body[c])]
        keys.sort(key=lambda key: key not in holders)
    if not (candidates := [*known, *keys]):
        return None
    best, *others = candidates
    for other in others:
        if people.varies_within(body[other], body[best]):
            raise InvalidSettingError(
                f"Both '{headings[best]}' and '{headings[other]}' could tell the patients apart. "
                "Say which does with patient_column=. If it takes both, join them in one column."
            )
    return None if known and body[best].nunique() <= 1 else headings[best]


def _zone_of_the_readings(table: pd.DataFrame, time_column: str | None) -> str | None:
    """Name the zone that the readings' times are in. None for UTC, or where that is in doubt.

    Offsets alone would leave the reader to take London's winter for UTC.
    """
    columns = [cells for _, cells in table.items()]
    if not any(isinstance(cells.dtype, pd.DatetimeTZDtype) for cells in columns):
        return None
    if time_column is None:
        columns = list(filter(_holds_times, columns))
    else:
        columns = [cells for cells in columns if plain(str(cells.name)) == plain(time_column)]
    names = {getattr(getattr(cells.dtype, "tz", None), "key", None) for cells in columns}
    name = names.pop() if len(names) == 1 else None
    return None if name is None or _NAMES_OF_UTC.fullmatch(name) else name


def _holds_times(cells: pd.Series) -> bool:
    if is_datetime64_any_dtype(cells):
        return True
    dated, clocked = what_they_hold(cells.dropna().head().map(as_cell).astype("str"))
    return bool((dated & clocked).any())


def _free_heading(frame: pd.DataFrame, heading: str) -> str:
    """Lengthen the heading until no column has it."""
    while heading in (str(column).lower() for column in frame.columns):
        heading += " index"
    return heading
