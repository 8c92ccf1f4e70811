"""From a layout's text to each patient's readings, with an account of what was left out."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from glucose_core.arrays import BoolArray, TimeArray
from glucose_core.errors import NoSensorReadingsError
from glucose_core.importers.extract import Extract
from glucose_core.importers.glucose import POSSIBLE_MG_DL, read_glucose
from glucose_core.importers.options import ReadOptions
from glucose_core.importers.timestamps import read_timestamps
from glucose_core.importers.wall_clock import to_wall_clock
from glucose_core.readings import Readings
from glucose_core.units import Unit

UNNAMED_PATIENT = "patient"


@dataclass(frozen=True, eq=False)
class Record:
    """What a file holds of one patient."""

    id: str
    named: bool
    """The file gave the id."""
    unit: Unit
    """The file's unit. Readings are always mg/dL."""
    readings: Readings


@dataclass(frozen=True, eq=False)
class FileContents:
    format: str
    records: tuple[Record, ...]
    left_out: dict[str, int]
    """How many rows were not taken as readings, by reason."""
    warnings: tuple[str, ...]


class _Tally:
    def __init__(self) -> None:
        self.left_out: Counter[str] = Counter()
        self.warnings: list[str] = []

    def leave_out(self, rows: BoolArray, reason: str, cells: pd.Series | None = None) -> None:
        """With `cells`, the loss is a surprise, and gets a warning that shows an example."""
        if count := int(rows.sum()):
            self.left_out[reason] += count
            if cells is not None:
                first = rows.argmax()
                self.warnings.append(
                    f"Left out {count:,} row{'s' * (count > 1)}: {reason}, such as "
                    f"'{cells.iloc[first][:40]}' in row {cells.index[first]}."
                )


def assemble(extract: Extract, options: ReadOptions) -> FileContents:
    tally, entries = _Tally(), extract.entries
    stamps = read_timestamps(entries["time"], options.date_order)
    tally.warnings += stamps.warnings
    timed = ~np.isnat(stamps.times)
    tally.leave_out(~timed, "unreadable time", entries["time"])
    entries = entries[timed]
    times = to_wall_clock(stamps.times[timed], stamps.offset_minutes[timed], options.timezone)
    records = []
    for patient, rows in entries.groupby("patient", sort=False).indices.items():
        cells = entries["value"].iloc[rows]
        readings, unit = _readings(cells, times[rows], extract.unit, options, tally)
        if len(readings):
            records.append(Record(patient or UNNAMED_PATIENT, bool(patient), unit, readings))
    if not records:
        raise NoSensorReadingsError(
            " ".join(["The file holds no sensor readings.", *tally.warnings[:2]])
            + " Export a period in which a sensor was worn."
        )
    return FileContents(extract.format, tuple(records), dict(tally.left_out), tuple(tally.warnings))


def _readings(
    cells: pd.Series, times: TimeArray, stated: Unit | None, options: ReadOptions, tally: _Tally
) -> tuple[Readings, Unit]:
    mg_dl, at_limit, unit = read_glucose(cells, stated, options.unit)
    blank = (cells == "").to_numpy(bool)
    possible = (POSSIBLE_MG_DL[0] <= mg_dl) & (mg_dl <= POSSIBLE_MG_DL[1])
    tally.leave_out(blank, "no value")
    tally.leave_out(np.isnan(mg_dl) & ~blank, "not a number", cells)
    tally.leave_out(~np.isnan(mg_dl) & ~possible, "impossible value", cells)
    readings = Readings.of(times[possible], mg_dl[possible], at_limit=at_limit[possible])
    repeats = pd.Index(readings.times).duplicated()
    tally.leave_out(repeats, "repeated time")
    return readings[~repeats], unit
