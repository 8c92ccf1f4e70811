"""A sensor's make and model. Only the names listed here come out, so never a serial number."""

import re

import pandas as pd

DEXCOM, LIBRE, MEDTRONIC = "Dexcom", "FreeStyle Libre", "Medtronic"
EVERSENSE, SIBIONICS = "Eversense", "Sibionics"

_MAKES = {
    DEXCOM: r"dexcom|\bdexg\d|\bshare2\b|\bstelo\b",
    LIBRE: r"libre",
    MEDTRONIC: r"medtronic|minimed|guardian",
    EVERSENSE: r"eversense",
    SIBIONICS: r"sibionics",
}
_MODELS = {
    DEXCOM: {
        **{model: rf"\b{model}\b" for model in ("G4", "G5", "G6", "G7", "Stelo")},
        "ONE+": r"\bone ?(\+|plus)",
        "ONE": r"dexcom one\b",
    },
    LIBRE: {model: rf"libre ?{model}\b" for model in ("2", "3", "Pro")},
}
_LONGEST_TEXT = 200


def make_in(text: str) -> str:
    """The make that an uploader names, or "". Its word on the model is not to be trusted."""
    return _first_match(_MAKES, text)


def model_in(text: str) -> str:
    """The make and model that a maker's own software names, else the make alone, else ""."""
    make = make_in(text)
    return f"{make} {_first_match(_MODELS.get(make, {}), text)}".strip()


def makes(cells: pd.Series) -> pd.Series:
    return cells.map({text: make_in(text) for text in cells.unique()})


def models(cells: pd.Series) -> pd.Series:
    return cells.map({text: model_in(text) for text in cells.unique()})


def _first_match(patterns: dict[str, str], text: str) -> str:
    text = text[:_LONGEST_TEXT]
    found = (name for name, pattern in patterns.items() if re.search(pattern, text, re.IGNORECASE))
    return next(found, "")
