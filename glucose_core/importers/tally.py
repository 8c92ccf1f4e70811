"""The account of what was not taken as a reading."""

from collections import Counter
from dataclasses import dataclass, field

import pandas as pd

from glucose_core import wording
from glucose_core.arrays import BoolArray

_MAX_ROWS_LISTED = 200


@dataclass
class Tally:
    left_out: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)
    rows: list[tuple[int, str]] = field(default_factory=list)

    def leave_out(self, rows: BoolArray, reason: str, cells: pd.Series | None = None) -> None:
        """Count these rows as left out.

        With `cells`, the loss is unexpected, and gets a warning that shows an example.
        """
        if count := int(rows.sum()):
            self.left_out[str(reason)] += count
            if cells is not None:
                first, lost = rows.argmax(), cells[rows].head(_MAX_ROWS_LISTED - len(self.rows))
                self.rows += [(row, f"{reason} '{text[:40]}'") for row, text in lost.items()]
                self.warnings.append(
                    f"Left out {wording.count(count, 'row')}: {reason}, such as "
                    f"'{cells.iloc[first][:40]}' in row {cells.index[first]}."
                )
