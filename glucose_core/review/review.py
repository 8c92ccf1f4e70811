"""The review of one patient over one period."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Self

from glucose_core.detection import baseline_words
from glucose_core.detection.detector import MIN_BASELINE_DAYS
from glucose_core.detection.scoring import Scoring
from glucose_core.metrics.safety import Danger, worst_first
from glucose_core.metrics.summary import Summary
from glucose_core.metrics.targets import Targets
from glucose_core.patterns.changes import Changes, searched_period
from glucose_core.patterns.observed import Observed
from glucose_core.patterns.pattern import Pattern
from glucose_core.patterns.recurring import Patterns, find_patterns
from glucose_core.record.days import MIN_COVERAGE
from glucose_core.record.outline import Outline
from glucose_core.record.period import DEFAULT_PERIOD_DAYS, Period
from glucose_core.review import gathering, sensor_doubt
from glucose_core.review.day import ReviewedDay
from glucose_core.review.findings import Fact, Finding, Timing
from glucose_core.review.marks import Seen, Verdict
from glucose_core.review.patient import Patient
from glucose_core.review.set_aside import SetAside
from glucose_core.review.treatment import Sides, TreatmentChange

_MARGIN = timedelta(days=2)
_MOST_SETTING_CHANGES = 3
NO_DAY_SCORED = f"No day was scored: none has readings for {MIN_COVERAGE:.0%} of the day."


def days_needed(period: Period, outline: Outline) -> list[date]:
    """The dates that a review of this period reads, apart from the baselines of its days."""
    days = set(outline.days_ignored)
    for each in (period, Period(outline.last_day or period.last, 1)):
        searched = searched_period(each).first - timedelta(DEFAULT_PERIOD_DAYS)
        first = min(each.previous.first, searched)
        days.update(Period.spanning(first - _MARGIN, each.last + _MARGIN).dates)
        days.update(sensor_doubt.days_needed(each))
    return sorted(days)


@dataclass(frozen=True, eq=False)
class Review:
    """What is found in one patient's period: metrics, dangers, patterns and unusual days."""

    patient: Patient
    period: Period
    scoring: Scoring
    summary: Summary | None
    """The period's metrics, or None where it has no readings."""
    previous: Summary | None
    """The metrics of as many days just before the period."""
    dangers: tuple[Danger, ...]
    """Every event past a safety limit that touches the period, worst first."""
    days: tuple[ReviewedDay, ...]
    """The period's days that have readings."""

    @classmethod
    def of(
        cls,
        patient: Patient,
        period: Period,
        scoring: Scoring | None = None,
        *,
        explained: bool = True,
    ) -> Self:
        """Review a patient's period. Without `scoring`, the default model is fitted now.

        A review that is not `explained` has its flags, and not their causes or the days' states.
        """
        scoring = scoring or Scoring(patient.grid, patient.schedule, events=patient.events)
        dangers = (each for each in patient.dangers if each.overlaps(period.start, period.stop))
        days = scoring.assess(period.dates) if explained else scoring.flags(period.dates)
        return cls(
            patient,
            period,
            scoring,
            Summary.of(patient.readings, period, patient.outline),
            Summary.of(patient.readings, period.previous, patient.outline),
            tuple(worst_first(dangers)),
            tuple(ReviewedDay.of(patient, day, scoring.model) for day in days),
        )

    @property
    def targets(self) -> Targets:
        return self.patient.targets

    @cached_property
    def by_date(self) -> dict[date, ReviewedDay]:
        return {day.date: day for day in self.days}

    @cached_property
    def observed(self) -> Observed:
        return self.observe(self.period)

    def observe(self, period: Period) -> Observed:
        return Observed(self.patient.readings, self.patient.events, period, self.targets)

    @cached_property
    def found_patterns(self) -> list[Pattern]:
        return find_patterns(self.observed)

    @cached_property
    def patterns(self) -> Patterns:
        return Patterns.of(self.observed, self.observe(self.period.previous), self.found_patterns)

    @cached_property
    def changes(self) -> Changes:
        return Changes.of(self.observed)

    @property
    def treatment_changes(self) -> list[TreatmentChange]:
        """The changes of treatment in the days searched for lasting changes, latest first."""
        searched = searched_period(self.period)
        found = [each for each in self.patient.changes_of_treatment if each.day in searched]
        # Some loops tune their settings every night.
        older = [each for each in found if each.settings][_MOST_SETTING_CHANGES:]
        return [each for each in found if each not in older]

    @cached_property
    def evidence(self) -> dict[str, Pattern | Sides]:
        """What lies behind each finding that is not about one day, by the finding's key."""
        dated = (each for each in self.treatment_changes if each.is_dated)
        return {
            **{each.pattern.key: each.pattern for each in self.patterns.current},
            **{each.past_key: each.pattern for each in self.patterns.past},
            **{each.key: Sides(each.earlier, each.later) for each in self.changes.found},
            **{each.key: each.sides(self.period.last) for each in dated},
        }

    @cached_property
    def findings(self) -> list[Finding]:
        """The period's findings, then the prolonged events outside it that no one has seen."""
        return gathering.findings_of(self)

    @property
    def unseen_prolonged_events(self) -> list[Finding]:
        return [each for each in self.findings if each.prolonged and not each.reviewed]

    @property
    def seen(self) -> Seen:
        """What a mark on this review covers.

        It takes in the earlier events that are shown with a period's readings. It never reaches
        forward, so that looking back at an old period leaves the present still to review.
        """
        shown = [Timing.WITHIN, Timing.BEFORE] if self.summary else [Timing.WITHIN]
        facts = tuple(each.fact for each in self.findings if each.timing in shown)
        if self.summary is None:
            return Seen(facts)
        return Seen(facts, period=Period.spanning(self.period.first, self.days[-1].date))

    def verdict_on(self, event: Fact) -> Verdict | None:
        """The verdict on an event, from the latest mark on one of its days that saw this much of
        it.
        """
        days = Period.spanning(event.start.date(), event.end.date()).dates
        marks = filter(None, map(self.patient.day_marks.get, days))
        newest_first = sorted(marks, key=self.patient.marks.index, reverse=True)
        return next((mark.verdict for mark in newest_first if mark.seen.covers(event)), None)

    def is_put_down_to_the_sensor(self, event: Finding) -> bool:
        """Whether an event was marked as a sensor problem.

        A mark covers a whole day, so it does not dismiss an event that a second measurement
        confirms.
        """
        return self.verdict_on(event) is Verdict.SENSOR_PROBLEM and not event.confirmed

    @cached_property
    def set_aside_dangers(self) -> dict[SetAside, list[Danger]]:
        """What is set aside in the period, and any recent prolonged event that is set aside
        outside it, each with the dangers that it held."""
        found = {}
        for each in self.patient.set_asides:
            is_within = len(self.period.select(each.readings)) > 0
            if is_within or gathering.is_recent(each.stop, self.patient):
                held = each.dangers_held(self.patient.all_readings, self.patient.readings)
                if is_within or any(danger.prolonged for danger in held):
                    found[each] = held
        return found

    @property
    def scored_days(self) -> int:
        return sum(day.assessment.score is not None for day in self.days)

    @property
    def unusual_days(self) -> list[ReviewedDay]:
        return [day for day in self.days if day.assessment.flagged]

    @property
    def baseline_note(self) -> str | None:
        """Which days the period's days were judged by, and whether by a hand-set threshold.

        None where none was scored.
        """
        scored = [day.date for day in self.days if day.assessment.score is not None]
        if not scored:
            return None
        sentences = list(baseline_words.of_days(self.patient.schedule, scored))
        if self.scoring.own_threshold is not None:
            sentences.append("The threshold was set by hand.")
        return " ".join(sentences)

    @property
    def model_note(self) -> str | None:
        """Why no day of the period could be flagged, where that is so."""
        if self.scored_days:
            return None
        latest = self.patient.last_day
        baseline = self.patient.schedule.baseline_for(min(latest or date.max, self.period.last))
        if not baseline.is_enough:
            marked = " Days marked as a real event or a sensor problem do not count."
            return (
                f"The model is off: it has {len(baseline.dates)} of the "
                f"{MIN_BASELINE_DAYS} full days that it needs to learn the usual day."
                + (marked if len(self.patient.anomalous_dates) else "")
            )
        return (
            "The model is off: stored days are damaged." if self.patient.damage else NO_DAY_SCORED
        )
