"""From a column of text to mg/dL: the unit, checked against the values, and the sensor's limits."""

import re

import numpy as np
import pandas as pd

from glucose_core.arrays import BoolArray, FloatArray
from glucose_core.errors import AmbiguousFileError, UnreadableFileError
from glucose_core.importers.numbers import number, numbers, per_cell, plain
from glucose_core.units import SENSOR_RANGE_MG_DL, Unit

POSSIBLE_MG_DL = (13.0, 800.0)
# No one's median is above 28 mmol/L or below 38 mg/dL.
_HIGHEST_MEDIAN_MMOL_L, _LOWEST_MEDIAN_MG_DL = 28.0, 38.0
_LOW = re.compile(r"lo|low|<.*")
_HIGH = re.compile(r"hi|high|>.*")


def find_unit(values: FloatArray, stated: Unit | None, chosen: Unit | None) -> Unit:
    values = values[values > 0]
    if not len(values):
        return chosen or stated or Unit.MG_DL
    median = float(np.median(values))
    possible = [Unit.MG_DL] * (median > _HIGHEST_MEDIAN_MMOL_L)
    possible += [Unit.MMOL_L] * (median < _LOWEST_MEDIAN_MG_DL)
    claimed = chosen or stated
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
    cells: pd.Series, stated: Unit | None, chosen: Unit | None
) -> tuple[FloatArray, BoolArray, Unit]:
    """mg/dL (NaN where the text is no value), which of them are at a limit, and the file's unit."""
    values = numbers(cells)
    unit = find_unit(values, stated, chosen)
    _require_one_unit(values, unit)
    mg_dl = unit.to_mg_dl(values)
    side = per_cell(cells, _side)
    bound = unit.to_mg_dl(per_cell(cells, lambda text: number(text.lstrip("<>= "))))
    low, high = SENSOR_RANGE_MG_DL
    highest = mg_dl[mg_dl <= POSSIBLE_MG_DL[1]].max(initial=high)
    marked = np.where(np.isnan(bound), np.where(side < 0, low, highest), bound)
    return np.where(side == 0, mg_dl, marked), side != 0, unit


def _side(text: str) -> float:
    return -1 if _LOW.fullmatch(plain(text)) else 1 if _HIGH.fullmatch(plain(text)) else 0


def _require_one_unit(values: FloatArray, unit: Unit) -> None:
    if unit == Unit.MG_DL:
        # Whole numbers this small are error codes.
        foreign = (values > 2) & (values < _HIGHEST_MEDIAN_MMOL_L) & (values % 1 > 0)
    else:
        foreign = (values > 45) & (values < POSSIBLE_MG_DL[1])
    if foreign.sum() > max(5, 0.01 * len(values)):
        raise UnreadableFileError(
            f"The file mixes units: most values are {unit}, but {foreign.sum():,} such as "
            f"{values[foreign][0]:g} are not. Export each period as a file of its own."
        )
