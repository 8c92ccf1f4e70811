"""What a layout finds in a file, still as text."""

from dataclasses import dataclass

import pandas as pd

from glucose_core.units import Unit


@dataclass(frozen=True, eq=False)
class Extract:
    format: str
    entries: pd.DataFrame
    """The columns "time", "value" and "patient", indexed by row number."""
    unit: Unit | None
