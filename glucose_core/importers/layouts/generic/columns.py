"""Where a table's header and body are, when its layout is not known."""

import re
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from glucose_core.errors import AmbiguousFileError, UnreadableFileError
from glucose_core.importers import limits, timestamps
from glucose_core.importers.containers.text import not_a_table
from glucose_core.importers.layouts.generic.vocabulary import words_of
from glucose_core.importers.numbers import plain
from glucose_core.importers.table import Table

_SAMPLE_ROWS = 200
_TIME_WORDS = re.compile(r"time|date|datum|zeit|heure|hora|fecha")


@dataclass(frozen=True, eq=False)
class Columns:
    """A table's body, under the headings that the user knows its columns by."""

    headings: dict[int, str]
    body: pd.DataFrame

    def words(self, column: int) -> str:
        heading = self.headings[column]
        return "" if heading == _untitled(column) else words_of(heading)

    def matching(self, pattern: str) -> list[int]:
        return [column for column in self.headings if re.search(pattern, self.words(column))]

    def sample(self, column: int) -> pd.Series:
        return self._samples[column]

    def named(self, heading: str) -> int:
        for column, own in self.headings.items():
            if plain(own) == plain(heading):
                return column
        raise self.ask(f"There is no column '{heading}'.")

    def ask(self, why: str) -> AmbiguousFileError:
        headings = tuple(self.headings.values())
        return AmbiguousFileError(
            f"{why} The columns are: {', '.join(headings)}.", "columns", headings
        )

    @cached_property
    def _samples(self) -> dict[int, pd.Series]:
        filled = ((n, self.body[n][self.body[n] != ""]) for n in self.headings)
        return {n: cells.iloc[:: max(1, len(cells) // _SAMPLE_ROWS)].copy() for n, cells in filled}


def sections(table: Table) -> list[Table]:
    """Tables that follow one another in a file, each under a different header, are parted."""
    wordy = table.cells
    for column in wordy:
        wordy = wordy[~wordy[column].str.contains(r"\d:\d|\d[-./]\d+[-./]\d|^[\d.,]+$")]
    starts, last_header = [], None
    for row, *cells in wordy.head(limits.MAX_TABLES).itertuples():
        header = [plain(cell) for cell in cells]
        # A header has rows of values right under it, which a title does not.
        leads = row + 1 in table.cells.index and row + 1 not in wordy.index
        if leads and sum(map(bool, header)) > 1 and any(map(_TIME_WORDS.search, header)):
            if header != last_header:
                starts.append(row)
            last_header = header
    # A header over a single row, at the very top, is a title block.
    if len(starts) > 1 and len(table.cells.loc[starts[0] : starts[1] - 1]) <= 2:
        del starts[0]
    if len(starts) < 2:
        return [table]
    stops = [row - 1 for row in starts[1:]]
    return [
        Table(table.cells.loc[start:stop], f"{table.name} from row {header}".strip())
        for header, start, stop in zip(starts, [0, *starts[1:]], [*stops, None], strict=True)
    ]


def find_body(table: Table) -> Columns:
    """The body starts at the first of a run of dated rows, and the header is just above it."""
    if table.cells.shape[1] < 2:
        raise not_a_table()
    top = pd.DataFrame.from_dict(table.top, orient="index")
    flat = pd.Series(top.to_numpy().ravel(), dtype="str")
    dated = timestamps.what_they_hold(flat)[0].reshape(top.shape)
    if not dated.any():
        raise UnreadableFileError(
            "The table has a header and no readings. Export a period that has data."
            if len(top) == 1
            else "No column holds dates. Each reading needs a date and a time of day."
        )
    starts = dated[:, dated.sum(axis=0).argmax()]
    first = next((row for row in range(len(top)) if starts[row : row + 2].all()), starts.argmax())
    filled = (top != "").sum(axis=1).to_numpy()
    above = [row for row in range(first) if filled[row] >= max(2, filled[:first].max() - 1)]
    titles = top.iloc[above[-1]].tolist() if above else [""] * top.shape[1]
    body = table.below(top.index[above[-1]] if above else top.index[first] - 1)
    headings: dict[int, str] = {}
    for column, title in enumerate(titles):
        if title or (body[column] != "").any():
            taken = title in headings.values()
            headings[column] = f"{title} ({column + 1})" if taken else title or _untitled(column)
    return Columns(headings, body)


def _untitled(column: int) -> str:
    return f"Column {column + 1}"
