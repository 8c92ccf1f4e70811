"""What each row of a table is, and which device it is from."""

import re
from dataclasses import dataclass

import pandas as pd

from glucose_core.importers.extract import LABEL_DETAIL, EntryKind, Other, only, valued_only
from glucose_core.importers.layouts.generic.columns import Columns
from glucose_core.importers.layouts.generic.vocabulary import (
    event_kind,
    names_glucose,
    names_sensor,
    words_of,
)
from glucose_core.importers.sheet import has

_KIND = r"type|kind|source|event|typ|art$|tipo"
_SPOT_CHECK = r"[ck]alib|scan|finger|strip|smbg|^mbg$|meter|capill|manual|alert|alarm"
_NOT_BY_METER = r"scan|alert|alarm"
_QUANTITY = r"typ|kind|tipo|class|categor|metric|measure|parameter|variable|description|^name$"
_SENSOR_LABEL = re.compile(r"egv|[cf]gm|cbg|sgv?|flash|(sensor|historic) ?(glucose)?")
_MAX_LABELS, _FEW_KINDS = 100, 8


@dataclass(frozen=True, eq=False)
class RowGroups:
    """A column's values, parted by what other columns call them."""

    sensor: pd.Series
    others: list[tuple[EntryKind, pd.Series]]
    is_labelled: bool
    """Whether a column says which rows are the sensor's."""
    unknown_labels: list[str]


def split(columns: Columns, glucose: int, values: pd.Series) -> RowGroups:
    spot_check, by_meter = pd.Series(False, index=values.index), pd.Series(True, index=values.index)
    for column in set(columns.matching(_KIND)) - {glucose}:
        spot_check |= has(columns.body[column], _SPOT_CHECK)
        by_meter &= ~has(columns.body[column], _NOT_BY_METER)
    sticks = valued_only(only(values, spot_check), by_meter)
    others: list[tuple[EntryKind, pd.Series]] = [(Other.FINGER_STICK, sticks)]
    values, all_glucose = only(values, ~spot_check), names_glucose(columns.headings[glucose])
    # In a long table one column holds every quantity, and another says which.
    for column in sorted(set(columns.matching(_QUANTITY)) - {glucose}):
        labels = only(columns.body[column], values != "")
        if len(distinct := [label for label in labels.unique() if label]) > _MAX_LABELS:
            continue
        sensor = [label for label in distinct if _SENSOR_LABEL.fullmatch(words_of(label))]
        if not sensor and not all_glucose:
            sensor = list(filter(names_sensor, distinct))
        if sensor:
            kinds = {
                label: None if all_glucose else event_kind(words_of(label))
                for label in distinct
                if label not in sensor
            }
            others += [
                (kind or Other.REST, only(values, labels == label)) for label, kind in kinds.items()
            ]
            unknown = [label for label, kind in kinds.items() if kind is None]
            return RowGroups(only(values, ~labels.isin(list(kinds))), others, True, unknown)
    return RowGroups(values, others, False, [])


def labels(columns: Columns, skipped: list[int], values: pd.Series) -> dict[str, pd.Series]:
    """Details for `Extract.take`: each column that sorts the rows with a value into a few kinds."""
    return {
        LABEL_DETAIL + heading: columns.body[column]
        for column, heading in columns.headings.items()
        if column not in skipped
        and not event_kind(columns.words(column))
        and columns.sample(column).nunique() <= _FEW_KINDS
        and 1 < columns.body[column][values != ""].nunique() <= _FEW_KINDS
    }


def devices(columns: Columns) -> pd.Series | str:
    found = columns.matching(
        r"^(device|sensor|transmitter|uploader|serial) ?(id|name|no|number|serial)?$"
    )
    labels = [column for column in found if not names_glucose(columns.headings[column])]
    return columns.body[labels[0]] if labels else ""
