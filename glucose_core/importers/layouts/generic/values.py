"""Which column holds glucose, and in what unit."""

import re

import numpy as np
import pandas as pd

from glucose_core.importers import sensor_names
from glucose_core.importers.extract import EntryKind, Glucose, Other, spelled
from glucose_core.importers.layouts.generic.columns import Columns
from glucose_core.importers.layouts.generic.vocabulary import (
    event_kind,
    names_glucose,
    names_sensor,
)
from glucose_core.importers.numbers import numbers, plain, unit_in
from glucose_core.importers.sheet import either
from glucose_core.record.units import Unit

_UNNAMED = re.compile(r"(value|val|reading|result|level|measurement|wert|valeur|valor)s?|")
_SENSOR = re.compile(r"\b(cgm|egv|sgv|sensor)\b")
_METER = re.compile(r"finger|\bmeter|strip|smbg|capill")
_WORKED_OUT = re.compile(r"raw|smooth|filter|\b(lag|mean|avg|average|min|max|sd|next|prev|diff)")
_GRAMS_PER_LITRE = re.compile(r"(?<![a-zµμ])g[/_ ]l(?![a-z])")


def glucose_column(
    columns: Columns, others: list[int], title: str, chosen: str | None
) -> int | None:
    """The position of the glucose column. None for a table of other things, such as pulse."""
    if chosen:
        return columns.named(chosen)

    def holds_values(column: int) -> bool:
        sample = columns.sample(column)
        return bool(len(sample)) and bool(np.isfinite(numbers(sample)).any())

    named = [column for column in others if names_sensor(columns.headings[column])]
    numeric = [column for column in others if holds_values(column)]
    found = [column for column in named if column in numeric] or named
    if not found:
        found = [column for column in numeric if _UNNAMED.fullmatch(columns.words(column))]
        found = found if len(numeric) == 1 else [c for c in found if columns.words(c)]
    if not found and len(numeric) == 1 and names_sensor(title):
        found = [column for column in numeric if not event_kind(columns.words(column))]
    if len(found) == 2 and {unit_in(columns.headings[column]) for column in found} == set(Unit):
        return _same_in_both_units(columns, *found)
    if len(found) > 1 and (sensor := [c for c in found if _SENSOR.search(columns.words(c))]):
        found = sensor
    if len(found) > 1 and all(_are_one_value(columns, found[0], other) for other in found[1:]):
        return max(found, key=lambda column: np.nanmedian(numbers(columns.body[column])))
    if len(found) == 1:
        # A few meter values must not be picked over a fuller column whose heading says nothing.
        filled = {column: (columns.body[column] != "").sum() for column in {*numeric, *found}}
        unknown = [column for column in numeric if not event_kind(columns.words(column))]
        if 0 < filled[found[0]] < 0.05 * max((filled[c] for c in unknown), default=0):
            raise columns.ask(f"'{columns.headings[found[0]]}' is nearly empty.")
        return found[0]
    if not found and any(event_kind(columns.words(column)) for column in numeric):
        return None
    raise columns.ask(
        "More than one column holds glucose." if found else "No glucose column found."
    )


def check_columns(columns: Columns, glucose: int) -> list[tuple[EntryKind, int]]:
    """The other glucose columns: those of a meter, and the first of another sensor."""

    def is_a_sensors(column: int) -> bool:
        heading, words = columns.headings[column], columns.words(column)
        is_numbered = re.sub(r"\d", "", words) == re.sub(r"\d", "", columns.words(glucose))
        says_which = sensor_names.make_in(heading) or _SENSOR.search(words) or is_numbered
        return names_sensor(heading) and bool(says_which) and not _WORKED_OUT.search(words)

    others = [
        column
        for column, heading in columns.headings.items()
        if column != glucose and names_glucose(heading) and not event_kind(columns.words(column))
    ]
    meters = [column for column in others if _METER.search(columns.words(column))]
    sensors = [
        column
        for column in others
        if column not in meters
        and is_a_sensors(column)
        and not _are_one_value(columns, glucose, column)
    ]
    return [
        *((Other.FINGER_STICK, column) for column in meters),
        *((Glucose.SENSOR, column) for column in sensors[:1]),
    ]


def _are_one_value(columns: Columns, first: int, second: int) -> bool:
    """Whether on every row the two columns are equal, or the same in the other unit."""
    a, b = (numbers(columns.body[column]) for column in (first, second))
    if not np.isfinite(a).any() or (np.isnan(a) != np.isnan(b)).any():
        return False
    high, low = np.fmax(a, b), np.fmin(a, b)
    converted = np.allclose(high, Unit.MMOL_L.to_mg_dl(low), atol=1.5, equal_nan=True)
    return converted or np.allclose(a, b, equal_nan=True)


def _same_in_both_units(columns: Columns, first: int, second: int) -> int:
    if ((columns.body[first] == "") != (columns.body[second] == "")).any():
        raise columns.ask("Glucose is spread over two columns.")
    return first if unit_in(columns.headings[first]) == Unit.MG_DL else second


def values_and_unit(columns: Columns, glucose: int) -> tuple[pd.Series, pd.Series | str]:
    values = _with_decimals(columns, glucose)
    if _GRAMS_PER_LITRE.search(plain(columns.headings[glucose])):
        mg_dl = pd.Series(100 * numbers(values), index=values.index)
        return either(spelled(mg_dl), values), Unit.MG_DL.value
    return values, _stated_unit(columns, glucose)


def _with_decimals(columns: Columns, glucose: int) -> pd.Series:
    """The glucose column, with any decimals that spilled into the next.

    In a comma-separated file, a decimal comma without quotes splits a value over two cells.
    """
    whole, rest = columns.body[glucose], glucose + 1
    spilled = columns.words(glucose) and rest in columns.headings and not columns.words(rest)
    if (
        spilled
        and columns.sample(rest).str.fullmatch(r"\d{1,3}").all()
        and not whole.str.contains(r"[.,]|\d{3}").any()
    ):
        return whole.mask(columns.body[rest] != "", whole + "." + columns.body[rest])
    return whole


def _stated_unit(columns: Columns, glucose: int) -> pd.Series | str:
    if unit_in(columns.headings[glucose]):
        return columns.headings[glucose]
    for column in columns.headings:
        if len(sample := columns.sample(column)) and all(map(unit_in, sample.unique())):
            return columns.body[column]
    return ""
