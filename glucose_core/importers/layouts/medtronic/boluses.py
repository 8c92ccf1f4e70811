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
    start_of: dict[int, int] = {}
    parts = number[is_square & is_delivered]
    # A dual bolus's first part goes last, so that it is preferred to the row that announces it.
    for starts, own_parts in (
        (number[is_announced], parts),
        (number[is_first_part], parts[is_dual]),
    ):
        starts_by_number = starts.groupby(starts).groups
        for own_number, rows in own_parts.groupby(own_parts).groups.items():
            if own_number in starts_by_number:
                start_of |= _closest_starts(starts_by_number[own_number], rows)
    units, moved = delivered.copy(), delivered[list(start_of)].rename(start_of)
    units[list(start_of)] = ""
    units[moved.index] = total(units[moved.index], moved)
    return units


def _closest_starts(starts: pd.Index, parts: pd.Index) -> dict[int, int]:
    """Each part's start row, where the two are each other's closest.

    Bolus numbers recur, and old files have none.
    """
    start_rows, part_rows = starts.to_numpy(float), parts.to_numpy(float)
    start_of, part_of = nearest(start_rows, part_rows)[0], nearest(part_rows, start_rows)[0]
    mutual = np.flatnonzero(part_of[start_of] == np.arange(len(parts)))
    return dict(zip(parts[mutual], starts[start_of[mutual]], strict=True))
