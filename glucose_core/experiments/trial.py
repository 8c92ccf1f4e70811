"""Normal, shifted and anomalous days made from one patient's own record."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from glucose_core.arrays import FloatArray, TimeArray
from glucose_core.detection.detector import Scorer
from glucose_core.record.days import DayGrid
from glucose_core.record.readings import Readings
from glucose_core.simulation.faults import Hours, Recipe, add_fault, shift_day

NORMAL = "Normal"
SHIFTED = "Shifted"
ANOMALOUS = "Anomalous"


@dataclass(frozen=True, eq=False)
class DaySet:
    """The trial's days, all changed in one way. Each keeps its date."""

    kind: str
    readings: Readings
    days: DayGrid
    fault_hours: tuple[Hours, ...] = ()


@dataclass(frozen=True, eq=False)
class TrialScores:
    by_kind: dict[str, FloatArray]

    @property
    def by_fault(self) -> dict[str, FloatArray]:
        return {kind: s for kind, s in self.by_kind.items() if kind not in (NORMAL, SHIFTED)}

    @property
    def harmless(self) -> FloatArray:
        """The scores of the normal and the shifted days, none of which should be flagged."""
        return np.concatenate([self.by_kind[NORMAL], self.by_kind[SHIFTED]])

    @property
    def anomalous(self) -> FloatArray:
        return np.concatenate(list(self.by_fault.values()))

    def known(self) -> "TrialScores":
        """These scores, without the days that have none."""
        return TrialScores({kind: own[np.isfinite(own)] for kind, own in self.by_kind.items()})

    @property
    def by_group(self) -> dict[str, FloatArray]:
        return {kind: self.by_kind[kind] for kind in (NORMAL, SHIFTED)} | {
            ANOMALOUS: self.anomalous
        }


@dataclass(frozen=True, eq=False)
class Trial:
    sets: dict[str, DaySet]

    def score(self, scorer: Scorer) -> TrialScores:
        grids = [each.days for each in self.sets.values()]
        ends = np.cumsum(list(map(len, grids)))
        scores = np.split(scorer.score(DayGrid.stacked(grids)), ends[:-1])
        return TrialScores(dict(zip(self.sets, scores, strict=True)))


def build_trial(
    record: Readings, dates: TimeArray, faults: Mapping[str, Recipe], seed: int = 0
) -> Trial:
    """Make a trial that has each of these usable dates untouched, shifted, and with each fault."""
    rng = np.random.default_rng(seed)
    untouched = [record.on(date) for date in dates]
    sets = [
        _day_set(NORMAL, untouched),
        _day_set(SHIFTED, [shift_day(record, date, rng) for date in dates]),
    ]
    for kind, recipe in faults.items():
        days, hours = zip(*(add_fault(day, recipe, rng) for day in untouched), strict=True)
        sets.append(_day_set(kind, list(days), hours))
    return Trial({each.kind: each for each in sets})


def _day_set(kind: str, days: list[Readings], fault_hours: tuple[Hours, ...] = ()) -> DaySet:
    readings = Readings.join(days)
    grid = DayGrid.from_readings(readings).alone()
    # A shift can pull a neighbour's gap into the day.
    return DaySet(kind, readings, grid[grid.usable], fault_hours)
