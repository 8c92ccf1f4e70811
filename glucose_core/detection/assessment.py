"""The verdict on each day."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from glucose_core.arrays import FloatArray
from glucose_core.detection.detector import MIN_BASELINE_DAYS, DayModel, Detector
from glucose_core.detection.findings import SAME_EVENT_MINUTES, Anomaly, Cause, danger_first
from glucose_core.detection.hmm.states import GAP, Decoded, State
from glucose_core.detection.personal import day_states
from glucose_core.detection.personal.learning import prior_rhythm
from glucose_core.record.days import MIN_COVERAGE, MINUTES_PER_DAY, DayGrid
from glucose_core.record.events import Events
from glucose_core.record.units import Unit

FROM_THE_PRIOR = "The states come from the general prior, and not yet from this patient's routine."


@dataclass(frozen=True)
class DayAssessment:
    """The model's verdict on one day: its score, whether it is flagged and why, and its states."""

    date: date
    coverage: float
    """The share of the day that has readings, from 0 to 1."""
    in_baseline: bool
    """Whether the day is one of those that the detector learned from."""
    score: float | None
    """The day's score, in which lower is more unusual. None with too little data or no baseline."""
    flagged: bool
    states: tuple[State | None, ...]
    """The likeliest state in each equal step from midnight (48 by default), and None in a gap."""
    findings: tuple[Cause, ...]
    """What caused the flag. Empty for a day that is not flagged."""
    threshold: float | None = None
    """The threshold under which the score is flagged."""
    state_certainties: tuple[float, ...] = ()
    """For each step, the probability of its state."""
    states_logged: tuple[bool, ...] = ()
    """For each step, whether a logged meal or measured sleep settled its state."""
    states_from_prior: bool = False
    """Whether the states come from people in general, for want of a baseline."""

    def continues(self, day_before: "DayAssessment") -> bool:
        """Whether this day is flagged only for an event that the day before already tells."""
        return bool(self.findings) and all(
            any(
                told.overlaps(
                    own.start_minute + MINUTES_PER_DAY - SAME_EVENT_MINUTES,
                    own.end_minute + MINUTES_PER_DAY,
                )
                for told in day_before.findings
            )
            for own in self.findings
        )

    @property
    def names_a_level(self) -> bool:
        """Whether a cause is a low or a high, which says more than the move that led to it."""
        return any(each.pattern in (Anomaly.LOW, Anomaly.HIGH) for each in self.findings)

    @property
    def findings_from_the_day_before(self) -> tuple[Cause, ...]:
        """The same findings, with their times counted from the midnight before this day's."""
        return tuple(
            replace(
                each,
                start_minute=each.start_minute + MINUTES_PER_DAY,
                end_minute=each.end_minute + MINUTES_PER_DAY,
            )
            for each in self.findings
        )

    def reasons(self, unit: Unit = Unit.MG_DL) -> list[str]:
        """Why the day is flagged or has no score, in plain sentences."""
        if self.score is not None:
            return [finding.sentence(unit) for finding in self.findings]
        why = f"the model needs {MIN_BASELINE_DAYS} days to learn from"
        if self.coverage < MIN_COVERAGE:
            percent = int(self.coverage * 100)
            why = f"readings cover {percent}% of the day, and {MIN_COVERAGE:.0%} is needed"
        return [f"Not scored: {why}.", *([FROM_THE_PRIOR] if self.states_from_prior else [])]

    def with_states(self, decoded: Decoded, row: int) -> "DayAssessment":
        """This assessment with the states in one row of `decoded`."""
        path = decoded.path[row]
        return replace(
            self,
            states=tuple(None if state == GAP else State(state) for state in path.tolist()),
            state_certainties=tuple(
                decoded.posteriors[row, np.arange(len(path)), path.clip(min=0)].tolist()
            ),
            states_logged=tuple(decoded.logged[row].tolist()),
        )


def unassessed(days: DayGrid) -> list[DayAssessment]:
    """The days with no scores and no states."""
    return [
        DayAssessment(date, coverage, False, None, False, (), ())
        for date, coverage in zip(days.dates.tolist(), days.coverage.tolist(), strict=True)
    ]


def without_a_baseline(days: DayGrid, events: Events | None = None) -> list[DayAssessment]:
    """The days with no scores, and each with the states that the general prior gives it."""
    found = unassessed(days)
    for row in np.flatnonzero(days.coverage).tolist():
        day = days[[row]]
        decoded = day_states.decode(prior_rhythm(day), day, events)
        found[row] = replace(found[row].with_states(decoded, 0), states_from_prior=True)
    return found


def assess(
    detector: Detector[DayModel], days: DayGrid, threshold: float, events: Events | None = None
) -> list[DayAssessment]:
    """Score each day, flag the unusual ones, and give their causes and every day's states.

    Args:
        detector: The patient's fitted model, from `fit_detector`.
        days: The days to judge, which may include those of the baseline.
        threshold: The score under which a day is flagged, such as `detector.threshold()`.
        events: Logged meals and measured sleep. They inform the states, and never the score.

    Returns:
        One assessment for each of `days`, in their order.
    """
    return explain(detector, days, detector.score(days), threshold, events)


def explain(
    detector: Detector[DayModel],
    days: DayGrid,
    scores: FloatArray,
    threshold: float,
    events: Events | None = None,
) -> list[DayAssessment]:
    """Assess days as `assess` does, where their scores are already known."""
    found = unassessed(days)
    in_baseline = np.isin(days.dates, detector.baseline.dates)
    for rows, model in detector.split(days):
        causes: dict[int, tuple[Cause, ...]] = {}
        if len(flagged := np.flatnonzero(rows & (scores < threshold))):
            explained = model.explain(days[flagged], threshold)
            for row, own in zip(flagged.tolist(), explained, strict=True):
                causes[row] = danger_first(own, days[[row]], detector.baseline)
        decoded = model.states(days[rows], events)
        for n, row in enumerate(np.flatnonzero(rows).tolist()):
            found[row] = replace(
                found[row].with_states(decoded, n),
                in_baseline=bool(in_baseline[row]),
                score=None if np.isnan(scores[row]) else float(scores[row]),
                flagged=bool(scores[row] < threshold),
                # A baseline day's model has not seen the whole baseline, so cannot speak for it.
                findings=tuple(
                    replace(cause, unmatched=False) if in_baseline[row] else cause
                    for cause in causes.get(row, ())
                ),
                threshold=threshold,
            )
    return found
