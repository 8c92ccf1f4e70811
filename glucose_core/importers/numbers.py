"""Numbers and units, as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Callable

import numpy as np
import pandas as pd

from glucose_core.arrays import FloatArray
from glucose_core.record.units import Unit

_UNIT_PATTERNS = {
    Unit.MG_DL: r"mg\W?_?(?:per\W?_?)?d ?l|mg\s?%|мг/дл|毫克/分升",
    Unit.MMOL_L: r"mmol|ммоль|毫摩",
}
# No quantity read here reaches 1,000 with a separator, so a comma is always a decimal mark.
_NUMBER = re.compile(
    r"""[='"]*([+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?)"?\s*(?:mg/?dl|mmol(?:/l)?|g|grams?|u|units?|min|bpm)?"""
)


def plain(text: str) -> str:
    """The text ready for comparing: in lower case, with ordinary digits and spaces."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def keywords(cells: pd.Series) -> pd.Series:
    """A column of a few recurring words, such as types of record, ready for comparing."""
    codes, texts = cells.factorize()
    words = pd.array([plain(text).strip(".") for text in texts.tolist()], dtype="str")
    return pd.Series(words.take(codes), index=cells.index)


def number(text: str) -> float:
    """The number that the text spells, with or without a unit. NaN for anything else."""
    if text.isascii() and text.isdigit() and len(text) < 10:  # Most readings, and far quicker.
        return float(text)
    match = _NUMBER.fullmatch(plain(text).replace("\u2212", "-"))
    value = float(match[1].replace(",", ".")) if match else np.nan
    return value if np.isfinite(value) else np.nan


def per_cell(cells: pd.Series, convert: Callable[[str], float]) -> FloatArray:
    """Convert each distinct text once: a column of readings holds only a few hundred."""
    codes, texts = cells.factorize()
    return np.array([convert(text) for text in texts.tolist()], dtype=float)[codes]


def numbers(cells: pd.Series) -> FloatArray:
    return per_cell(cells, number)


def minutes(cells: pd.Series) -> pd.Series:
    """Durations written h:mm:ss, or as a spreadsheet's share of a day, as text in minutes."""

    def convert(text: str) -> str:
        if match := re.search(r"(\d{1,2}):(\d\d)(?::(\d\d))?", text):
            hours = 0 if match[1] == "12" and "am" in text.lower() else int(match[1])
            return f"{60 * hours + int(match[2]) + int(match[3] or 0) / 60:g}"
        return f"{number(text) * 24 * 60:.0f}" if 0 < number(text) < 1 else text

    return cells.map({text: convert(text) for text in cells.unique()}).astype("str")


def unit_in(text: str) -> Unit | None:
    """The glucose unit that a heading or a cell names, if it names just one."""
    named = [unit for unit, pattern in _UNIT_PATTERNS.items() if re.search(pattern, plain(text))]
    return named[0] if len(named) == 1 else None
