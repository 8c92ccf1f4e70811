"""Which of a table's several time columns is the glucose column's own, and whose the others are."""

import re
from collections.abc import Callable

import pandas as pd

from glucose_core.importers.layouts.generic.columns import Columns
from glucose_core.importers.layouts.generic.vocabulary import names_glucose

_BOOKKEEPING = re.compile(
    r"upload|creat|receiv|modif|updat|export|import|sync|insert|process|download|birth|\bend"
)
_OF_A_READING = re.compile(r"sensor|reading|measur|sample")
_OF_ANOTHER_THING = re.compile(r"meal|food|carb|insulin|bolus|basal|dose|meter|finger|pulse|event")
_SAME_ROWS_SHARE = 0.9


def likeliest(columns: Columns, clocks: list[int], glucose: int | None) -> list[int]:
    """The time columns likeliest to be the readings', after each test has narrowed them down."""
    tests: list[Callable[[int], object]] = [
        lambda clock: columns.body[clock].nunique() > 0.1 * _filled(columns, clock).sum(),
        lambda clock: not _BOOKKEEPING.search(columns.words(clock)),
        lambda clock: glucose is not None and _share_rows(columns, clock, glucose),
        lambda clock: not _OF_ANOTHER_THING.search(columns.words(clock)),
        lambda clock: names_glucose(columns.headings[clock]),
        lambda clock: _OF_A_READING.search(columns.words(clock)),
    ]
    for passes in tests:
        clocks = [clock for clock in clocks if passes(clock)] or clocks
    return clocks


def of_other_lists(columns: Columns, clocks: list[int], own: int) -> dict[int, list[int]]:
    """For lists side by side: each other list's time column, and the columns that it times."""
    others = [
        clock
        for clock in clocks
        if not _BOOKKEEPING.search(columns.words(clock))
        and (_OF_ANOTHER_THING.search(columns.words(clock)) or not _share_rows(columns, clock, own))
    ]
    lists: dict[int, list[int]] = {}
    for column in columns.headings if others else ():
        rows = _filled(columns, column)
        covering = [
            clock
            for clock in (own, *others)
            if (rows & _filled(columns, clock)).sum() > rows.sum() / 2
        ]
        # Of two that fit, the one with fewer other rows, else the closest, and then the left one.
        ranks = {
            clock: (_filled(columns, clock).sum(), abs(column - clock - 0.25)) for clock in covering
        }
        if (
            column not in clocks
            and (clock := min(ranks, key=ranks.__getitem__, default=own)) != own
        ):
            lists.setdefault(clock, []).append(column)
    return lists


def _filled(columns: Columns, column: int) -> pd.Series:
    return columns.body[column] != ""


def _share_rows(columns: Columns, first: int, second: int) -> bool:
    one, other = _filled(columns, first), _filled(columns, second)
    return bool((one & other).sum() >= _SAME_ROWS_SHARE * (one | other).sum())
