"""Reads a column of glucose as mg/dL, checking its unit and finding the sensor's limits."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from glucose_core.arrays import BoolArray, FloatArray, TimeArray
from glucose_core.errors import AmbiguousFileError, UnreadableFileError
from glucose_core.importers.numbers import number, numbers, per_cell, plain, unit_in
from glucose_core.record.units import SENSOR_RANGE_MG_DL, Unit

POSSIBLE_MG_DL = (13.0, 800.0)
_UNITS = (None, *Unit)
# No one's median is above 28 mmol/L or below 38 mg/dL.
_HIGHEST_MEDIAN_MMOL_L, _LOWEST_MEDIAN_MG_DL = 28.0, 38.0
_LOWEST_LIKELY_MMOL_L = 3.3
_LOW = re.compile(
    r"<.*|lo|low|niedrig|basse?|bass[oa]|baj[oa]|baix[oa]|laag|lavt?|lågt?|matala|niski\w?|nízk\w|низк\w+|低.?|düşük"
)
_HIGH = re.compile(
    r">.*|hi|high|hoch|haute?|élevée?|alt[oa]|hoog|høyt?|højt?|högt?|korkea|wysoki\w?|vysok\w|высок\w+|高.?|yüksek"
)
_MISSING = re.compile(r"n/?a|nan|null|none|nil|err\w*|missing|cal|invalid")


def find_unit(values: FloatArray, stated: Unit | None, chosen: Unit | None) -> Unit:
    """The unit of these values.

    The user's choice, or else the file's, counts only if they fit it.
    """
    values = values[values > 0]
    if not len(values):
        return chosen or stated or Unit.MG_DL
    median = float(np.median(values))
    possible = [Unit.MG_DL] if median > _HIGHEST_MEDIAN_MMOL_L else []
    if median < _LOWEST_MEDIAN_MG_DL:
        possible.append(Unit.MMOL_L)
    claimed = chosen or stated
    if not claimed and median < _LOWEST_LIKELY_MMOL_L:
        raise AmbiguousFileError(
            f"The file gives no unit, and its values (median {median:g}) are very low for mmol/L. "
            "If they are g/L, add that to the column's heading.",
            "unit",
            (Unit.MMOL_L,),
        )
    if claimed in possible or (not claimed and len(possible) == 1):
        return claimed or possible[0]
    if chosen:
        raise UnreadableFileError(
            f"The values cannot be {chosen}: their median is {median:g}. Choose {possible[0]}."
        )
    raise AmbiguousFileError(
        f"The file says {stated}, but its values (median {median:g}) look like {possible[0]}."
        if stated
        else f"The file gives no unit, and its values (median {median:g}) could be either.",
        "unit",
        tuple(possible),
    )


def read_glucose(
    cells: pd.Series, unit_cells: pd.Series, times: TimeArray, chosen: Unit | None
) -> tuple[FloatArray, BoolArray, Unit]:
    """Each cell in mg/dL (NaN for no value), which are marked Low or High, and the main unit."""
    values = numbers(cells)
    bounds = per_cell(cells, lambda text: number(text.lstrip("<>= ")))
    stated = per_cell(unit_cells, lambda text: _UNITS.index(unit_in(text)))
    mg_dl, units = np.empty(len(cells)), Counter[Unit]()
    for code in np.unique(stated):
        rows = stated == code
        unit = find_unit(values[rows], _UNITS[int(code)], chosen)
        _require_one_unit(values[rows], unit)
        mg_dl[rows] = unit.to_mg_dl(bounds[rows])
        units[unit] += int(rows.sum())
    side = per_cell(cells, _side)
    too_high = mg_dl > POSSIBLE_MG_DL[1]
    possible_mg_dl = np.where(too_high, np.nan, mg_dl)
    for code in cells[np.isnan(possible_mg_dl) & (side == 0)].value_counts().index[:10]:
        rows = (cells == code).to_numpy(bool)
        if too_high[rows].all():
            side[rows] = rows.sum() > 1 and _side_by_neighbours(rows, times, possible_mg_dl) > 0
        elif code.replace(" ", "").isalpha() and not _MISSING.fullmatch(plain(code)):
            side[rows] = _side_by_neighbours(rows, times, possible_mg_dl)
    low, high = SENSOR_RANGE_MG_DL
    highest = mg_dl[mg_dl <= POSSIBLE_MG_DL[1]].max(initial=high)
    unnumbered = np.isnan(possible_mg_dl) & (side != 0)
    mg_dl[unnumbered] = np.where(side[unnumbered] < 0, low, highest)
    return mg_dl, side != 0, units.most_common(1)[0][0]


def _side(text: str) -> float:
    if text.isdigit():
        return 0
    return -1 if _LOW.fullmatch(plain(text)) else 1 if _HIGH.fullmatch(plain(text)) else 0


def _side_by_neighbours(rows: BoolArray, times: TimeArray, mg_dl: FloatArray) -> int:
    """Whether an unknown word or code means Low (-1), High (1) or neither, by the readings beside
    it.
    """
    order = np.argsort(times, kind="stable")
    at, values = rows[order], mg_dl[order]
    near = np.diff(times[order]) <= np.timedelta64(20, "m")
    beside = np.r_[values[1:][at[:-1] & near], values[:-1][at[1:] & near]]
    if not len(beside := beside[np.isfinite(beside)]):
        return 0
    return -1 if (beside < 70).mean() > 0.75 else 1 if (beside > 300).mean() > 0.75 else 0


def _require_one_unit(values: FloatArray, unit: Unit) -> None:
    if unit == Unit.MG_DL:
        # Whole numbers this small are error codes.
        foreign = (values > 2) & (values < _HIGHEST_MEDIAN_MMOL_L) & (values % 1 > 0)
    else:
        foreign = (values > 45) & (values < POSSIBLE_MG_DL[1])
    # One value over and over is a code.
    if foreign.sum() > max(5, 0.01 * len(values)) and np.ptp(values[foreign]):
        raise UnreadableFileError(
            f"The file mixes units: most values are {unit}, but {foreign.sum():,} such as "
            f"{values[foreign][0]:g} are not. Export each period as a file of its own."
        )
