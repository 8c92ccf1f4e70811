"""Which columns of a table hold doses, so that each dose counts once and none is lost unsaid."""

import re

import numpy as np
import pandas as pd

from glucose_core.arrays import FloatArray
from glucose_core.importers.extract import EntryKind, Extract, Other, only, spelled
from glucose_core.importers.layouts.generic.columns import Columns
from glucose_core.importers.layouts.generic.vocabulary import event_kind, looks_like_insulin_or_food
from glucose_core.importers.numbers import numbers
from glucose_core.importers.sheet import has
from glucose_core.record.events import EventKind
from glucose_core.record.insulin import LONG_ACTING, is_long_acting

_INSULINS = (EventKind.INSULIN, EventKind.AUTO_BOLUS, EventKind.LONG_INSULIN, EventKind.BASAL_DOSE)
_NAMED_DOSE = re.compile(r"([^;]*?)[, ]+(\d+(?:\.\d+)?) ?i?u\b", re.IGNORECASE)
_PREMIXED = re.compile(r"mix|\d\d ?/ ?\d\d|\b\d\d ?r?\b|\bm\d", re.IGNORECASE)
_ROUNDING_U = 0.011


def entries(
    columns: Columns, skipped: list[int], found: Extract
) -> list[tuple[EntryKind, pd.Series]]:
    """The entries of every event column.

    A warning names any that looks like insulin or food and is not read.
    """
    candidates = [column for column in columns.headings if column not in skipped]
    kinds = {column: kind for column in candidates if (kind := event_kind(columns.words(column)))}
    unclear = [
        column
        for column in candidates
        if column not in kinds and looks_like_insulin_or_food(columns.headings[column])
    ]
    accounted_for = _drop_totals(columns, kinds, unclear)
    read: list[tuple[EntryKind, pd.Series]] = []
    for column, kind in kinds.items():
        cells = columns.body[column]
        read += (
            _injections(columns, column, found) if kind is EventKind.INSULIN else [(kind, cells)]
        )
    for column in unclear:
        if column not in accounted_for and has(columns.body[column], r"[^0.,\s-]").any():
            found.warn_of_unread(f"The column '{columns.headings[column][:60]}'")
    return read


def _drop_totals(columns: Columns, kinds: dict[int, EventKind], unclear: list[int]) -> set[int]:
    """Settle `kinds` where one column adds up others. Returns the columns that need no warning."""

    def amounts(own: list[int]) -> FloatArray:
        return sum(
            (np.nan_to_num(numbers(columns.body[each])) for each in own),
            np.zeros(len(columns.body)),
        )

    def adds_up(total: int, parts: list[int]) -> bool:
        whole, summed = amounts([total]), amounts(parts)
        agrees = np.isclose(whole, summed, atol=_ROUNDING_U)[(whole > 0) | (summed > 0)]
        return bool(len(agrees)) and agrees.mean() > 0.9

    bare_basal = [column for column in unclear if "basal" in columns.words(column)]
    doses = [column for column, kind in kinds.items() if kind in _INSULINS]
    maybe_totals = [c for c in [*doses, *unclear] if re.search(r"insulin|total", columns.words(c))]
    settled = set()
    for total in maybe_totals:
        parts = [column for column in doses if column != total and column in kinds]
        basal = [column for column in bare_basal if column != total][:1]
        if basal and adds_up(total, parts + basal):
            kinds[basal[0]] = EventKind.BASAL_DOSE
            settled |= {total, *basal}
        elif parts and adds_up(total, parts):
            settled.add(total)
        elif columns.words(total) == "insulin" and any("bolus" in columns.words(c) for c in parts):
            # It may hold basal too, in amounts that nothing here confirms.
            unclear.append(total)
        else:
            continue
        kinds.pop(total, None)
    return settled


def _injections(columns: Columns, column: int, found: Extract) -> list[tuple[EntryKind, pd.Series]]:
    """A column's doses, as boluses and long-acting injections.

    A cell, or a column beside it, may name the insulin: "glargine, 12 IU; aspart, 4 IU".
    """
    cells = columns.body[column]
    is_named = has(cells, r"^\D.*\d ?i?u\b")
    is_long = pd.Series(False, index=cells.index)
    for label in columns.matching(r"^insulin ?(type|kind|name|brand)$"):
        is_long |= has(columns.body[label], LONG_ACTING)
    read: list[tuple[EntryKind, pd.Series]] = [
        (EventKind.INSULIN, only(cells, ~is_named & ~is_long)),
        (EventKind.LONG_INSULIN, only(cells, ~is_named & is_long)),
    ]
    units = pd.DataFrame(
        np.nan, cells.index, [EventKind.INSULIN, EventKind.LONG_INSULIN, Other.REST]
    )
    for row, text in cells[is_named].items():
        for product, amount in _NAMED_DOSE.findall(text):
            kind: EntryKind = (
                EventKind.LONG_INSULIN if is_long_acting(product) else EventKind.INSULIN
            )
            kind = Other.REST if _PREMIXED.search(product) else kind
            units.loc[row, kind] = np.nansum([units.loc[row, kind], float(amount)])
    if units[Other.REST].notna().any():
        found.warn_of_unread(f"Each premixed dose in '{columns.headings[column][:60]}'")
    if is_named.any():
        read += [
            (kind, spelled(units[kind])) for kind in (EventKind.INSULIN, EventKind.LONG_INSULIN)
        ]
    return read
