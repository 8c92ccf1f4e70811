"""Parting the tables that follow one another in a file."""

import re
from itertools import groupby

from glucose_core.importers import limits
from glucose_core.importers.layouts.generic.vocabulary import (
    looks_like_insulin_or_food,
    names_glucose,
)
from glucose_core.importers.numbers import plain
from glucose_core.importers.table import Table

_TIME_WORDS = re.compile(r"time|date|datum|zeit|heure|hora|fecha")
_HOLDS_A_VALUE = r"\d:\d|\d[-./]\d+[-./]\d|^[\d.,]+$"
_LONGEST_TITLE_WORDS = 4


def sections(table: Table) -> list[Table]:
    """The tables within this one.

    Each starts at rows of words that hold a new header, or a title such as "Meals".
    """
    starts: dict[int, str] = {}
    last_header = None
    for rows in _runs_of_words(table):
        headers = [cells for cells in rows.values() if any(map(_TIME_WORDS.search, cells))]
        wide = [cells for cells in headers if sum(map(bool, cells)) > 1]
        title = next(filter(None, map(_title, rows.values())), "")
        header = (wide[-1] if wide else None), title or (last_header and last_header[1])
        if (wide or title) and header != last_header:
            starts[min(rows)] = title
            last_header = header
    first_rows = list(starts)
    # A header over a single row, at the very top, is a title block.
    if (
        len(starts) > 1
        and not starts[first_rows[0]]
        and len(table.cells.loc[first_rows[0] : first_rows[1] - 1]) <= 2
    ):
        del first_rows[0]
    if len(first_rows) < 2:
        return [table]
    stops = [row - 1 for row in first_rows[1:]]
    return [
        Table(table.cells.loc[start:stop], f"{table.name} {starts[row]} from row {row}".strip())
        for row, start, stop in zip(first_rows, [0, *first_rows[1:]], [*stops, None], strict=True)
    ]


def _runs_of_words(table: Table) -> list[dict[int, list[str]]]:
    """Each run of rows with no value in them, by row number, that has values under it."""
    wordy = table.cells
    for column in wordy:
        wordy = wordy[~wordy[column].str.contains(_HOLDS_A_VALUE)]
    wordy = wordy.head(5 * limits.MAX_TABLES)
    places = table.cells.index.get_indexer(wordy.index)
    rows = (
        (place - n, place, row)
        for n, (place, row) in enumerate(zip(places, wordy.itertuples(), strict=True))
    )
    runs = [list(run) for _, run in groupby(rows, lambda each: each[0])]
    return [
        {number: list(map(plain, cells)) for _, _, (number, *cells) in run}
        for run in runs
        if run[-1][1] + 1 < len(table.cells)
    ]


def _title(cells: list[str]) -> str:
    """The row's title, if it is a few words alone that say what data follows. Otherwise empty."""
    filled = [cell for cell in cells if re.search(r"[^\W_]", cell)]
    words = re.findall(r"[^\W_]+", filled[0]) if len(filled) == 1 else []
    title = " ".join(words)
    is_about_data = looks_like_insulin_or_food(title) or names_glucose(title)
    return title if len(words) <= _LONGEST_TITLE_WORDS and is_about_data else ""
