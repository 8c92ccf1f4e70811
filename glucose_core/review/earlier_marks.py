"""What marks from earlier releases saw, as findings. Those releases stored less than that."""

from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta

from glucose_core.detection.detector import ModelName
from glucose_core.detection.scoring import Scoring
from glucose_core.metrics import episodes
from glucose_core.metrics.targets import Preset
from glucose_core.patterns.changes import LastingChange
from glucose_core.patterns.pattern import Pattern
from glucose_core.record.period import Period
from glucose_core.review.findings import Fact, Finding, Kind, MissedTarget, Timing
from glucose_core.review.marks import Seen
from glucose_core.review.patient import Patient
from glucose_core.review.review import Review

# A device can measure a reading before a mark, and deliver it after.
_READINGS_ON_THEIR_WAY = 3
_TOPICS = {Kind.RANGE_DROP: "range down", Kind.LOW_WEAR: "wear", Kind.DAMAGE: "damage"}


@dataclass(frozen=True)
class EarlierDanger:
    low: bool
    prolonged: bool
    start: datetime
    end: datetime
    extreme_mg_dl: float

    @property
    def fact(self) -> Fact:
        rule = episodes.VERY_LOW if self.low else episodes.EXTENDED_HIGH
        return Fact(
            Kind.EVENT,
            "low" if self.low else "high",
            self.start,
            self.end,
            (self.end - self.start) / timedelta(minutes=1),
            beyond_mg_dl=round(abs(self.extreme_mg_dl - rule.limit_mg_dl)),
            prolonged=self.prolonged,
        )


@dataclass(frozen=True)
class EarlierSeen:
    """What a mark stored under schema 0009."""

    readings: int
    dangers: tuple[EarlierDanger, ...] = ()
    model: ModelName | None = None
    """The model that scored the days.

    None for a mark from schema 0003, which has no scores and no risks.
    """
    unusual_scores: dict[date, float] = field(default_factory=dict)
    period: Period | None = None
    preset: Preset | None = None
    risks: dict[str, float] = field(default_factory=dict)
    """The risk of each reason that the list gave, by its topic."""

    @property
    def as_stored(self) -> Seen:
        """Its events and unusual days, which are all that it kept in full."""
        facts = [danger.fact for danger in self.dangers]
        for day, score in self.unusual_scores.items():
            span = Period(day, 1)
            facts.append(Fact(Kind.UNUSUAL_DAY, str(self.model), span.start, span.stop, -score))
        return Seen(tuple(facts), self.readings, self.period)

    def is_of(self, patient: Patient) -> bool:
        """Whether its period holds as many readings as were on the screen, and the same events."""
        if self.period is None:
            return False
        stored = len(self.period.select(patient.readings))
        starts = {each.start for each in patient.dangers}
        has_the_events = all(each.start in starts for each in self.dangers)
        return has_the_events and abs(stored - self.readings) <= _READINGS_ON_THEIR_WAY

    def with_the_rest(self, then: Patient) -> Seen:
        """What was seen, with the period's other findings worked out from the readings of that
        time.
        """
        if self.period is None:
            return self.as_stored
        then = replace(then, preset=self.preset or then.preset)
        rest = [
            each.fact
            for each in _findings(then, self.period)
            if each.kind is Kind.SILENCE or (each.kind is not Kind.EVENT and self._had(each))
        ]
        return replace(self.as_stored, facts=(*self.as_stored.facts, *rest))

    def _had(self, finding: Finding) -> bool:
        match finding.evidence:
            case MissedTarget() as missed:
                topic = f"{missed.side} {missed.edge_mg_dl or ''}".strip()
            case Pattern() as pattern:
                topic = "low pattern" if pattern.kind.is_low else "high pattern"
            case LastingChange() as change:
                topic = f"change {change.measure}"
            case _:
                topic = _TOPICS.get(finding.kind, "")
        return self.model is None or topic in self.risks


def seen_in(then: Patient, period: Period) -> Seen:
    """What a mark from schema 0003 saw, worked out again since it stored nothing of its screen."""
    facts = tuple(each.fact for each in _findings(then, period))
    return Seen(facts, len(period.select(then.readings)), period)


def _findings(then: Patient, period: Period) -> list[Finding]:
    """The findings that an earlier release showed, without the model's or outside events."""
    # Those releases showed the preset as it was stored, whatever the type of diabetes.
    then = replace(then, own_targets=then.preset.targets)
    unscored = dict.fromkeys(then.grid.dates.tolist(), float("nan"))
    scoring = Scoring(then.grid, then.schedule, known_scores=unscored)
    review = Review.of(then, period, scoring, explained=False)
    return [each for each in review.findings if each.timing is Timing.WITHIN]
