"""Why a patient needs attention, and how much."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from enum import IntEnum

from scipy import special

from glucose_core.alert_kinds import AlertKind
from glucose_core.metrics import bands, safety, targets
from glucose_core.metrics.safety import Danger
from glucose_core.metrics.summary import Summary
from glucose_core.metrics.targets import Targets
from glucose_core.patterns import recurring
from glucose_core.patterns.changes import Measure
from glucose_core.patterns.pattern import Pattern, PatternKind
from glucose_core.record.period import Period
from glucose_core.record.units import Unit
from glucose_core.review.marks import Seen, SeenDanger, Verdict
from glucose_core.review.review import Review
from glucose_core.wording import count, day_and_month, duration, percent

# The weights of the glycaemia risk index (Klonoff 2023), in which lows count most.
_VERY_LOW_RISK, _LOW_RISK, _VERY_HIGH_RISK, _HIGH_RISK = 3.0, 2.4, 1.6, 0.8
# Someone who is very low right now comes before anyone's history.
_ALERT_RISKS = {
    AlertKind.LOW: 1000.0,
    AlertKind.HIGH: 100.0,
    AlertKind.UNUSUAL: 1.0,
    AlertKind.DEVICE: 1.0,
    AlertKind.SILENT: 1.0,
}
_BELOW_TO_VERY_LOW, _ABOVE_TO_VERY_HIGH = 4, 5
_RANGE_DROP_POINTS = 15
_WEAR_TO_COMPARE = 50
_RECENT_CHANGE_DAYS = 42
_CHANCE = 0.05
_CLEARLY_WORSE_RISK = 1.25


class Tier(IntEnum):
    """Worst first."""

    URGENT = 0
    """A prolonged event, or an open alert."""
    TARGETS = 1
    TREND = 2
    """Recurring lows, or a change for the worse."""
    UNUSUAL_DAYS = 3
    MISSING_DATA = 4
    MENTION = 5


@dataclass(frozen=True)
class Concern:
    tier: Tier
    topic: str
    """The same from one review to the next. Marks store it."""
    risk: float
    """Orders the patients within a tier."""
    words: dict[Unit, str]
    reviewed: bool = False

    def text(self, unit: Unit) -> str:
        return f"{self.words[unit]} (reviewed)" if self.reviewed else self.words[unit]


def concerns(review: Review) -> list[Concern]:
    """In no particular order. Open alerts and days of silence are added by `Digest`."""
    if review.summary is None:
        return []
    lasting = [
        *_missed_targets(review),
        *_patterns(review),
        *_changes(review),
        *_range_drop(review),
        *_low_wear(review),
        *_damage(review),
    ]
    seen = _review_in_force(review)
    return [
        *_prolonged_events(review),
        *_reopened_days(review),
        *(replace(each, reviewed=_is_covered(each, review, seen)) for each in lasting),
        *_unusual_days(review),
        *_short_lows(review),
    ]


def seen_in(review: Review) -> Seen:
    """What marking the patient as reviewed covers, on this view of them."""
    unusual = (day.assessment for day in review.unusual_days)
    last = min(review.period.last, review.patient.last_day or review.period.last)
    period = Period.spanning(min(last, review.period.first), last)
    return Seen(
        len(period.select(review.patient.readings)),
        tuple(map(SeenDanger.of, review.dangers)),
        review.scoring.model,
        {day.date: day.score for day in unusual if day.score is not None},
        period,
        review.patient.preset,
        {each.topic: each.risk for each in concerns(review)},
    )


def alert_concerns(open_alerts: tuple[AlertKind, ...]) -> Iterator[Concern]:
    for kind, number in Counter(open_alerts).items():
        alerts = "Open alert" if number == 1 else f"{number} open alerts"
        words = dict.fromkeys(Unit, f"{alerts}: {kind.heading.lower()}")
        yield Concern(Tier.URGENT, f"alert {kind}", _ALERT_RISKS[kind], words)


def _in_each_unit(words: Callable[[Unit], str]) -> dict[Unit, str]:
    return {unit: words(unit) for unit in Unit}


def _review_in_force(review: Review) -> Seen | None:
    """The latest review of the patient, unless something new has happened since."""
    if not (marks := review.patient.whole_reviews):
        return None
    seen = marks[-1].seen
    if seen.preset is not review.patient.preset:
        return None
    if _is_unchanged(review, seen):
        return seen
    all_new = seen.period is None or seen.period.last < review.period.first
    serious = (danger for danger in review.dangers if danger.is_told_singly)
    if all_new or not all(map(review.is_reviewed, serious)):
        return None
    return seen


def _is_unchanged(review: Review, seen: Seen) -> bool:
    """Whether no reading has come or gone since then."""
    if seen.period is None or seen.period.last != review.patient.last_day:
        return False
    return seen.readings == len(seen.period.select(review.patient.readings))


def _is_covered(concern: Concern, review: Review, seen: Seen | None) -> bool:
    if seen is None:
        return False
    if _is_unchanged(review, seen):
        return True
    return concern.risk <= _CLEARLY_WORSE_RISK * seen.risks.get(concern.topic, 0)


def _prolonged_events(review: Review) -> Iterator[Concern]:
    events = [
        danger
        for danger in review.dangers
        if danger.prolonged and review.verdict_on(danger) is not Verdict.SENSOR_PROBLEM
    ]
    for low in (True, False):
        on_this_side = [each for each in events if each.low == low]
        if waiting := [each for each in on_this_side if not review.is_reviewed(each)]:
            yield _prolonged(waiting, review.targets)
        elif on_this_side:
            yield replace(_prolonged(on_this_side, review.targets), reviewed=True)


def _prolonged(events: list[Danger], goals: Targets) -> Concern:
    worst = max(events, key=lambda each: each.minutes_far_past)
    rule = safety.PROLONGED_LOW if worst.low else safety.PROLONGED_HIGH
    heading = worst.heading
    if len(events) > 1:
        heading = f"{count(len(events), heading.lower())}, the longest"

    def words(unit: Unit) -> str:
        limit = worst.limit_text(unit) if worst.low else f"over {unit.text(rule.limit_mg_dl)}"
        length = duration(worst.minutes_far_past)
        return f"{heading} on {day_and_month(worst.start)}: {length} {limit}"

    weight = _VERY_LOW_RISK * goals.low_strictness if worst.low else _VERY_HIGH_RISK
    risk = weight * sum(each.minutes_far_past for each in events) / rule.minutes
    return Concern(Tier.URGENT, worst.heading.lower(), risk, _in_each_unit(words))


def _reopened_days(review: Review) -> Iterator[Concern]:
    if dates := [day_and_month(day.date) for day in review.days if day.reopened]:
        words = f"Worse since it was marked: {', '.join(dates)}"
        yield Concern(Tier.TARGETS, "reopened", _LOW_RISK, dict.fromkeys(Unit, words))


def _missed_targets(review: Review) -> Iterator[Concern]:
    """A missed target's risk is its weight, times how many times over its limit it is."""
    if review.summary is None:
        return
    minutes, goals = review.summary.minutes, review.targets
    below, above = minutes.percent_under(goals.low_mg_dl), minutes.percent_over(goals.high_mg_dl)
    too_low = not targets.is_met(below, "<", goals.below)
    too_high = not targets.is_met(above, "<", goals.above)
    if too_low:
        yield _time_past("under", goals.low_mg_dl, below, _LOW_RISK * below / goals.below)
    if too_high:
        yield _time_past("over", goals.high_mg_dl, above, _HIGH_RISK * above / goals.above)

    # A group with no target for an outer band is held to the standard share of the inner one.
    very_low = minutes.percent_under(bands.VERY_LOW_MG_DL)
    limit = goals.very_low or goals.below / _BELOW_TO_VERY_LOW
    if (goals.very_low or too_low) and not targets.is_met(very_low, "<", limit):
        yield _time_past("under", bands.VERY_LOW_MG_DL, very_low, _VERY_LOW_RISK * very_low / limit)
    very_high = minutes.percent_over(bands.VERY_HIGH_MG_DL)
    limit = goals.very_high or goals.above / _ABOVE_TO_VERY_HIGH
    if (goals.very_high or too_high) and not targets.is_met(very_high, "<", limit):
        risk = _VERY_HIGH_RISK * very_high / limit
        yield _time_past("over", bands.VERY_HIGH_MG_DL, very_high, risk)

    in_range = _in_range(review.summary, goals)
    if not (too_low or too_high or targets.is_met(in_range, ">", goals.in_range)):
        words = dict.fromkeys(Unit, f"{percent(in_range)} in range")
        yield Concern(Tier.TARGETS, "in range", _HIGH_RISK, words)


def _time_past(side: str, edge_mg_dl: int, share: float, risk: float) -> Concern:
    words = _in_each_unit(lambda unit: f"{percent(share)} {side} {unit.text(edge_mg_dl)}")
    return Concern(Tier.TARGETS, f"{side} {edge_mg_dl}", risk, words)


def _in_range(summary: Summary, goals: Targets) -> float:
    return summary.minutes.percent_between(goals.low_mg_dl, goals.high_mg_dl)


def _patterns(review: Review) -> Iterator[Concern]:
    """The leading low pattern and the leading high one.

    Lows that keep to certain hours weigh as much as a missed target. Highs lift no one who meets
    their targets, and highs at no particular time say no more than the missed target does.
    """
    leading = recurring.leading(review.found_patterns)
    if low := next((each for each in leading if each.kind.is_low), None):
        is_timed = low.kind is PatternKind.LOW and low.hours is not None
        tier, risk = (Tier.TARGETS, _LOW_RISK) if is_timed else (Tier.TREND, _LOW_RISK / 2)
        yield Concern(tier, "low pattern", risk, _pattern_words(low))
    highs = (each for each in leading if not each.kind.is_low)
    if high := next(
        (each for each in highs if each.hours or each.kind is not PatternKind.HIGH), None
    ):
        yield Concern(Tier.MENTION, "high pattern", _HIGH_RISK, _pattern_words(high))


def _pattern_words(pattern: Pattern) -> dict[Unit, str]:
    return dict.fromkeys(Unit, f"{pattern.heading} on {pattern.tally}")


def _changes(review: Review) -> Iterator[Concern]:
    """Only those for the worse, and recent enough to be news."""
    recent = Period(review.period.last, max(review.period.days, _RECENT_CHANGE_DAYS))
    for change in review.changes.found:
        if change.is_current and change.is_rise and change.date in recent:
            risk = _LOW_RISK if change.measure is Measure.TIME_LOW else _VERY_HIGH_RISK
            yield Concern(
                Tier.TREND, f"change {change.measure}", risk, _in_each_unit(change.heading)
            )


def _range_drop(review: Review) -> Iterator[Concern]:
    now, before = review.summary, review.previous
    if not now or not before or min(now.wear_percent, before.wear_percent) < _WEAR_TO_COMPARE:
        return
    drop = _in_range(before, review.targets) - _in_range(now, review.targets)
    if drop > _RANGE_DROP_POINTS:
        words = dict.fromkeys(Unit, f"Time in range down {drop:.0f} points")
        yield Concern(Tier.TREND, "range down", _HIGH_RISK * drop / _RANGE_DROP_POINTS, words)


def _damage(review: Review) -> Iterator[Concern]:
    if damaged := len(review.patient.damage):
        words = dict.fromkeys(Unit, f"{count(damaged, 'stored day')} damaged")
        yield Concern(Tier.MISSING_DATA, "damage", damaged, words)


def _low_wear(review: Review) -> Iterator[Concern]:
    if review.summary is None:
        return
    # The days before a patient's first ever reading were not theirs to wear a sensor on.
    period, patient = review.period, review.patient
    start = period.start
    if patient.outline.dates[0].item() >= period.first:
        start = period.select(patient.readings).times[0].item()
    wear = min(
        100, 100 * review.summary.minutes.worn / ((period.stop - start).total_seconds() / 60)
    )
    if not targets.is_met(wear, "≥", targets.WEAR_AT_LEAST):
        words = dict.fromkeys(Unit, f"Sensor worn {percent(wear)} of the time")
        yield Concern(Tier.MISSING_DATA, "wear", 1 - wear / 100, words)


def _unusual_days(review: Review) -> Iterator[Concern]:
    """Only where there are more than the false-alarm rate would give once in 20 periods."""
    reviews = [mark.seen for mark in review.patient.whole_reviews]
    waiting = sum(
        not day.verdict and all(day.is_more_unusual_than(seen) for seen in reviews)
        for day in review.unusual_days
    )
    rate = review.scoring.false_alarm_rate
    if waiting > 1 and special.bdtrc(waiting - 1, review.scored_days, rate) < _CHANCE:
        words = dict.fromkeys(Unit, f"{count(waiting, 'unusual day')} to review")
        yield Concern(Tier.UNUSUAL_DAYS, "unusual days", waiting / review.scored_days, words)


def _short_lows(review: Review) -> Iterator[Concern]:
    lows = [each for each in review.dangers if each.low and not each.prolonged]
    if waiting := [each for each in lows if not review.is_reviewed(each)]:
        lowest_mg_dl = min(each.extreme_mg_dl for each in waiting)
        events = count(len(waiting), "very low event")
        words = _in_each_unit(
            lambda unit: f"{events} under an hour, lowest {unit.text(lowest_mg_dl)}"
        )
        minutes = sum(each.minutes_past for each in waiting)
        yield Concern(Tier.MENTION, "very low", minutes / safety.PROLONGED_LOW.minutes, words)
