"""A table seen through its header: the tool that layouts are written with."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from glucose_core.importers.numbers import plain, unit_in
from glucose_core.importers.table import Table


@dataclass(frozen=True, eq=False)
class Sheet:
    table: Table
    header_row: int
    headings: list[str]
    """The headings in lower case, with spaces for underscores."""
    body: pd.DataFrame

    def position(self, pattern: str) -> int | None:
        """The position of the first heading that matches the pattern, or None."""
        forms = ((text, text.replace(" ", "")) for text in self.headings)
        return next(
            (n for n, both in enumerate(forms) if any(re.search(pattern, f) for f in both)), None
        )

    def at(self, position: int | None) -> pd.Series:
        """The column at this position. One that the file does not have is blank."""
        return self.body.get(position, self._blank)

    def column(self, pattern: str, otherwise: int | None = None) -> pd.Series:
        """The column whose heading matches or, in another language, the one at position
        `otherwise`.
        """
        position = self.position(pattern)
        return self.at(otherwise if position is None else position)

    def where(self, rows: pd.Series) -> "Sheet":
        return replace(self, body=self.body[rows])

    def heading(self, position: int | None) -> str:
        return self.headings[position] if position is not None and position in self.body else ""

    @property
    def preamble(self) -> list[list[str]]:
        return [cells for row, cells in self.table.top.items() if row < self.header_row]

    @cached_property
    def _blank(self) -> pd.Series:
        return pd.Series("", index=self.body.index, dtype="str")


def sheets(table: Table, is_header: Callable[[list[str]], object]) -> Iterator[Sheet]:
    """The table from its header on. A header that comes again starts another section."""
    tried = ((row, cells) for row, cells in table.top.items() if is_header(_headings(cells)))
    first_row, first = next(tried, (0, None))
    if first is None:
        return
    lead = next(position for position, cell in enumerate(first) if cell)
    again = table.cells.loc[first_row:][
        table.cells[lead].loc[first_row:].str.lower() == first[lead].lower()
    ].head(200)
    headers = {row: _headings(cells) for row, *cells in again.itertuples()}
    rows = [row for row, cells in headers.items() if is_header(cells)]
    for row, stop in zip(rows, [*rows[1:], table.cells.index[-1] + 1], strict=True):
        body = table.cells.loc[row + 1 : stop - 1]
        yield Sheet(table, row, headers[row], body[~body[0].str.startswith("# ")])


def _headings(cells: list[str]) -> list[str]:
    return [plain(cell.replace("_", " ")) for cell in cells]


def unit_positions(headings: list[str]) -> list[int]:
    """The positions of the headings that name a glucose unit, which they do in every language."""
    return [position for position, text in enumerate(headings) if unit_in(text)]


def has(cells: pd.Series, pattern: str) -> pd.Series:
    """Which cells match the pattern, in any case."""
    return cells.str.contains(pattern, case=False)


def either(first: pd.Series, second: pd.Series) -> pd.Series:
    """The first column, with its blanks filled from the second."""
    return first.where(first != "", second)
