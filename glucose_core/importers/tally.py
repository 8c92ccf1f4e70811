"""The account of what was not taken as a reading."""

from collections import Counter
from dataclasses import dataclass, field

import pandas as pd

from glucose_core.arrays import BoolArray


@dataclass
class Tally:
    left_out: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)

    def leave_out(self, rows: BoolArray, reason: str, cells: pd.Series | None = None) -> None:
        """With `cells`, the loss is a surprise, and gets a warning that shows an example."""
        if count := int(rows.sum()):
            self.left_out[str(reason)] += count
            if cells is not None:
                first = rows.argmax()
                self.warnings.append(
                    f"Left out {count:,} row{'s' * (count > 1)}: {reason}, such as "
                    f"'{cells.iloc[first][:40]}' in row {cells.index[first]}."
                )
