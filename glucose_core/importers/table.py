"""A table of trimmed text cells: what every kind of file becomes before it is understood."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice, zip_longest
from typing import Self

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from glucose_core.importers import limits

TOP_ROWS = 100
_CELLS_PER_BATCH = 50_000


@dataclass(frozen=True, eq=False)
class Table:
    cells: pd.DataFrame
    """The cells, with columns numbered from 0.

    The index is the row's number in the file, from 1.
    """
    name: str = ""

    @classmethod
    def from_rows(cls, rows: Iterable[Sequence[str]], name: str = "") -> Self:
        """A table of rows, which may differ in length.

        They are packed in batches, which bounds memory.
        """
        columns: list[list[pa.Array]] = []
        height, source = 0, iter(rows)
        while batch := list(islice(source, _CELLS_PER_BATCH // max(len(columns), 25))):
            width = max(len(columns), *map(len, batch))
            limits.require_table(height + len(batch), width)
            columns += [[pa.repeat("", height)] for _ in range(width - len(columns))]
            blank = ("",) * len(batch)
            for chunks, cells in zip_longest(
                columns, zip_longest(*batch, fillvalue=""), fillvalue=blank
            ):
                chunks.append(pa.array(cells, pa.string()))  # type: ignore[union-attr]
            height += len(batch)
        index = pd.RangeIndex(1, height + 1)
        trimmed = {
            number: text_series(pc.utf8_trim_whitespace(pa.concat_arrays(chunks)), index)
            for number, chunks in enumerate(columns)
        }
        frame = pd.DataFrame(trimmed, index=index)
        return cls(frame[(frame != "").any(axis=1)], name)

    @classmethod
    def from_records(cls, records: Sequence[Mapping[str, str]], name: str = "") -> Self:
        """A table with a row for each record, and their keys as the header."""
        keys = list(dict.fromkeys(chain.from_iterable(records)))
        limits.require_table(len(records), len(keys))
        rows = ([record.get(key, "") for key in keys] for record in records)
        return cls.from_rows(
            chain([[key.encode(errors="replace").decode() for key in keys]], rows), name
        )

    @cached_property
    def top(self) -> dict[int, list[str]]:
        """The first rows, by row number, where a header would be."""
        head = self.cells.head(TOP_ROWS)
        return dict(zip(head.index, head.to_numpy().tolist(), strict=True))

    def below(self, row: int) -> pd.DataFrame:
        return self.cells.loc[row + 1 :]


def text_series(values: pa.Array, index: pd.Index) -> pd.Series:
    return pd.Series(pd.array(values, dtype="str"), index=index)
