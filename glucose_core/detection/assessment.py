"""The verdict on each day."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from glucose_core.days import MIN_COVERAGE, DayGrid
from glucose_core.detection.classic import ClassicModel
from glucose_core.detection.detector import Detector
from glucose_core.detection.states import GAP, State
from glucose_core.units import Unit


@dataclass(frozen=True)
class DayAssessment:
    date: date
    coverage: float
    in_baseline: bool
    score: float | None
    """Lower is more unusual. None where the day has too little data."""
    flagged: bool
    states: tuple[State | None, ...]
    """The Viterbi path in equal steps from midnight, with None in a gap."""

    def reasons(self, unit: Unit = Unit.MG_DL) -> list[str]:
        """Why the day is flagged or has no score, in plain sentences."""
        if self.score is None:
            return [
                f"Not scored: readings cover {int(self.coverage * 100)}% of the day, and "
                f"{MIN_COVERAGE:.0%} is needed."
            ]
        return ["Glucose moved unlike it did on the baseline days."] if self.flagged else []


def assess(
    detector: Detector[ClassicModel], days: DayGrid, threshold: float
) -> list[DayAssessment]:
    """Score, decode and judge each day."""
    scores = detector.score(days)
    paths: dict[int, list[int]] = {}
    for rows, model in detector.split(days):
        paths |= zip(np.flatnonzero(rows).tolist(), model.decode(days[rows]).tolist(), strict=True)
    in_baseline = np.isin(days.dates, detector.baseline.dates)
    coverage = days.coverage
    named: dict[int, State | None] = {GAP: None, **{state.value: state for state in State}}
    return [
        DayAssessment(
            date=days.dates[row].item(),
            coverage=float(coverage[row]),
            in_baseline=bool(in_baseline[row]),
            score=None if np.isnan(score) else float(score),
            flagged=bool(score < threshold),
            states=tuple(named[state] for state in paths[row]),
        )
        for row, score in enumerate(scores)
    ]
