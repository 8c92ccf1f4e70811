"""Where a table's header and body are, when its layout is not known."""

import re
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from glucose_core.errors import AmbiguousFileError, UnreadableFileError
from glucose_core.importers import timestamps
from glucose_core.importers.containers.text import not_a_table
from glucose_core.importers.layouts.generic.vocabulary import words_of
from glucose_core.importers.numbers import plain
from glucose_core.importers.table import Table

_SAMPLE_ROWS = 200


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
        # At random, since any even stride falls in step with some spacing of the readings.
        return {
            n: cells.sample(min(len(cells), _SAMPLE_ROWS), random_state=0) for n, cells in filled
        }


def find_body(table: Table) -> Columns:
    """Find the table's body, which starts at the first of a run of dated rows, and the header
    above.
    """
    is_nested = any(cell.startswith('{"') for cells in table.top.values() for cell in cells)
    if table.cells.shape[1] < 2:
        raise _nested_objects() if is_nested else not_a_table()
    top = pd.DataFrame.from_dict(table.top, orient="index")
    flat = pd.Series(top.to_numpy().ravel(), dtype="str")
    dated = timestamps.what_they_hold(flat)[0].reshape(top.shape)
    if not dated.any() and is_nested:
        raise _nested_objects()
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
    # Units may have a row of their own, in brackets, under the headings.
    if len(above) > 1 and all(title[:1] in ("", "(", "[") for title in titles):
        titles = [f"{a} {b}".strip() for a, b in zip(top.iloc[above[-2]], titles, strict=True)]
    body = table.below(top.index[above[-1]] if above else top.index[first] - 1)
    headings: dict[int, str] = {}
    for column, title in enumerate(titles):
        if title or (body[column] != "").any():
            taken = title in headings.values()
            headings[column] = f"{title} ({column + 1})" if taken else title or _untitled(column)
    return Columns(headings, body)


def _nested_objects() -> UnreadableFileError:
    return UnreadableFileError(
        "The times and values are inside nested objects, in a layout that GlucoDay does not know. "
        "Bring a flat list or a table, with a time and a glucose column."
    )


def _untitled(column: int) -> str:
    return f"Column {column + 1}"
