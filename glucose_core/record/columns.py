"""Tables that are held as a dataclass, with an array for each column."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from glucose_core.arrays import BoolArray, IntArray

Table = TypeVar("Table")


@dataclass(frozen=True, eq=False)
class TimedColumns:
    """The base of a dataclass whose fields are arrays of one length, the first holding times."""

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """Several tables as one, in time order. Rows with the same time keep their order."""
        joined = stacked(parts)
        return joined[np.argsort(_columns(joined)[0], kind="stable")]

    def __len__(self) -> int:
        return len(_columns(self)[0])

    def __getitem__(self, rows: BoolArray | IntArray | slice) -> Self:
        return type(self)(*(column[rows] for column in _columns(self)))


def stacked(parts: Sequence[Table]) -> Table:
    """One or more tables of the same class as one, each part after the last and unsorted."""
    return type(parts[0])(*map(np.concatenate, zip(*map(_columns, parts), strict=True)))


def _columns(table: Any) -> list[NDArray[Any]]:
    return [getattr(table, each.name) for each in fields(table)]
