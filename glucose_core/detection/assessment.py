"""The verdict on each day."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from glucose_core.days import MIN_COVERAGE, DayGrid
from glucose_core.detection.detector import MIN_BASELINE_DAYS, DayModel, Detector
from glucose_core.detection.findings import Cause, danger_first
from glucose_core.detection.hmm.states import GAP, State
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
    findings: tuple[Cause, ...]
    """What caused the flag. Empty for a day that is not flagged."""

    def reasons(self, unit: Unit = Unit.MG_DL) -> list[str]:
        """Why the day is flagged or has no score, in plain sentences."""
        if self.score is None and self.coverage >= MIN_COVERAGE:
            return [f"Not scored: the model needs {MIN_BASELINE_DAYS} days to learn from."]
        if self.score is None:
            return [
                f"Not scored: readings cover {int(self.coverage * 100)}% of the day, and "
                f"{MIN_COVERAGE:.0%} is needed."
            ]
        return [finding.sentence(unit) for finding in self.findings]


def unassessed(days: DayGrid) -> list[DayAssessment]:
    """The days of a patient who has no model yet."""
    return [
        DayAssessment(date, coverage, False, None, False, (), ())
        for date, coverage in zip(days.dates.tolist(), days.coverage.tolist(), strict=True)
    ]


def from_scores(
    days: DayGrid, scores: Mapping[date, float], threshold: float
) -> list[DayAssessment]:
    """Flags from scores that are already known, with no states and no explanations."""
    return [
        replace(day, score=scores[day.date], flagged=scores[day.date] < threshold)
        if day.date in scores
        else day
        for day in unassessed(days)
    ]


def assess(detector: Detector[DayModel], days: DayGrid, threshold: float) -> list[DayAssessment]:
    """Score, decode and judge each day."""
    if not len(days):
        return []
    scores = detector.score(days)
    paths: dict[int, list[int]] = {}
    findings: dict[int, tuple[Cause, ...]] = {}
    for rows, model in detector.split(days):
        if len(flagged := np.flatnonzero(rows & (scores < threshold))):
            explained = model.explain(days[flagged], threshold)
            for row, causes in zip(flagged.tolist(), explained, strict=True):
                findings[row] = danger_first(causes, days[[row]], detector.baseline)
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
            # A baseline day's model has not seen the whole baseline, so it cannot speak for it.
            findings=tuple(
                replace(finding, unmatched=False) if in_baseline[row] else finding
                for finding in findings.get(row, ())
            ),
        )
        for row, score in enumerate(scores)
    ]
