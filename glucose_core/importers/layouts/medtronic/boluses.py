"""CareLink's boluses, each of which may be spread over several rows."""

import numpy as np
import pandas as pd

from glucose_core.arrays import nearest
from glucose_core.importers.extract import total
from glucose_core.importers.sheet import Sheet, has


def whole_at_their_start(sheet: Sheet, delivered: pd.Series) -> pd.Series:
    """The delivered units, with each extended part moved to the row at which its bolus began."""
    kind, number = sheet.column("^bolus type"), sheet.column("^bolus number")
    is_square, is_dual = has(kind, "square"), has(kind, "dual")
    is_delivered = delivered != ""
    is_first_part = is_dual & ~is_square & is_delivered
    is_announced = is_square & ~is_delivered & (number != "")
    units = delivered.copy()
    extended = is_square & is_delivered
    for starts in (is_first_part, is_announced):
        for own_number, parts in number[extended].groupby(number[extended]):
            own_starts = number.index[starts & (number == own_number)]
            own_parts = (
                parts.index[is_dual[parts.index]] if starts is is_first_part else parts.index
            )
            for start, part in _closest_pairs(own_starts, own_parts):
                units[start] = total(units[[start]], pd.Series(units[part], [start]))[start]
                units[part], extended[part] = "", False
    return units


def _closest_pairs(starts: pd.Index, parts: pd.Index) -> list[tuple[int, int]]:
    """Rows that are each other's closest. Bolus numbers recur, and old files have none."""
    if not len(starts) or not len(parts):
        return []
    start_rows, part_rows = starts.to_numpy(float), parts.to_numpy(float)
    start_of, part_of = nearest(start_rows, part_rows)[0], nearest(part_rows, start_rows)[0]
    mutual = np.flatnonzero(part_of[start_of] == np.arange(len(parts)))
    return list(zip(starts[start_of[mutual]], parts[mutual], strict=True))
