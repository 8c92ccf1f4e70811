"""The draft of an interpretation: a short note for a clinician to edit and sign.

It weighs the findings, and leaves their figures to the rest of the report. It never advises.
"""

from dataclasses import dataclass
from enum import IntEnum

from glucose_core.metrics import targets
from glucose_core.metrics.summary import Summary
from glucose_core.metrics.targets import Targets
from glucose_core.patterns.changes import Measure
from glucose_core.patterns.pattern import Pattern
from glucose_core.record.days import MINUTES_PER_DAY
from glucose_core.review import shortfalls
from glucose_core.review.findings import Finding, MissedTarget, Timing
from glucose_core.review.reasons import real_events
from glucose_core.review.review import Review
from glucose_core.wording import day_and_month

# The least percent of time in range for each description.
_HOW_OFTEN_IN_RANGE = (
    (90, "nearly always in range"),
    (70, "mostly in range"),
    (56, "in range more often than not"),
    (44, "in range about half the time"),
    (0, "in range less than half the time"),
)
# The hour at which each part of the day ends.
_PARTS_OF_THE_DAY = ((12, "in the morning"), (18, "in the afternoon"), (24, "in the evening"))
_LARGE_PERCENT = 25
_NOTABLE_IN_RANGE_POINTS, _NOTABLE_BELOW_POINTS = 5, 1


class _Weight(IntEnum):
    """How much lows or highs matter. Where they weigh the same, lows come first."""

    NONE = 0
    SLIGHT = 1
    FREQUENT = 2
    PROLONGED = 3


@dataclass(frozen=True)
class _Concern:
    words: str
    weight: _Weight


def draft(review: Review) -> list[str]:
    """Four lines: the picture, what matters most, how it compares, and how far to trust it."""
    if (summary := review.summary) is None:
        return []
    return [
        _picture(review, summary),
        _what_matters(review, summary),
        _comparison(review, summary),
        _trust(review, summary),
    ]


def _picture(review: Review, summary: Summary) -> str:
    in_range, missed = _in_range(summary, review.targets), _missed_sides(review)
    picture = next(words for least, words in _HOW_OFTEN_IN_RANGE if in_range >= least)
    if not targets.is_met(summary.cv, "≤", targets.CV_AT_MOST):
        picture += " and swings widely"
    sides = [word for side, word in (("under", "below"), ("over", "above")) if side in missed]
    if sides:
        return f"Glucose is {picture}, with too much time {' and '.join(sides)} range."
    if missed:
        return f"Glucose is {picture}, but short of its target."
    if review.targets.in_range is None:
        return f"Glucose is {picture}."
    return f"Glucose is {picture}, with the goal for each range met."


def _what_matters(review: Review, summary: Summary) -> str:
    both = _concern(review, summary, low=True), _concern(review, summary, low=False)
    first, second = sorted(both, key=lambda each: -each.weight)
    if first.weight is _Weight.NONE:
        counted = " in the readings that count" if any(review.set_aside_dangers.values()) else ""
        return f"Neither lows nor highs stand out{counted}."
    opening = "There is some" if first.weight is _Weight.SLIGHT else "The main concern is"
    words = f"{opening} {first.words}."
    if second.weight is not _Weight.NONE:
        opening = "There is also some" if second.weight is _Weight.SLIGHT else "Next is"
        words += f" {opening} {second.words}."
    return words


def _concern(review: Review, summary: Summary, *, low: bool) -> _Concern:
    events = _events(review, "low" if low else "high")
    prolonged = [each for each in events if each.prolonged]
    patterns = [each for each in review.patterns.current if each.pattern.kind.is_low == low]
    timed = [each.pattern for each in patterns if each.leads and each.pattern.hours]
    weight = _Weight.SLIGHT if events or timed else _Weight.NONE
    # A prolonged high from another period does not outweigh this one's lows.
    if any(low or each.timing is Timing.WITHIN for each in prolonged):
        weight = _Weight.PROLONGED
    elif prolonged or (low and timed) or _is_too_much(review, summary, low=low):
        weight = _Weight.FREQUENT
    traits = []
    if times := list(dict.fromkeys(map(_time_of_day, timed)))[:2]:
        traits.append(f"recurs {' and '.join(times)}")
    if prolonged:
        traits.append(_how_prolonged(prolonged))
    name = "hypoglycaemia" if low else "hyperglycaemia"
    return _Concern(f"{name}, which {' and '.join(traits)}" if traits else name, weight)


def _is_too_much(review: Review, summary: Summary, *, low: bool) -> bool:
    """Whether the time on one side of the range misses a goal, or with no goal, is large."""
    goals = review.targets
    if (goals.below if low else goals.above) is not None:
        return ("under" if low else "over") in _missed_sides(review)
    above_range = summary.minutes.percent_over(goals.high_mg_dl)
    return (_below_range(summary, goals) if low else above_range) >= _LARGE_PERCENT


def _how_prolonged(events: list[Finding]) -> str:
    within = sum(each.timing is Timing.WITHIN for each in events)
    if within > 1:
        return "has repeatedly been prolonged"
    if within:
        elsewhere = "" if len(events) == 1 else ", and also outside this period"
        return f"has been prolonged once{elsewhere}"
    timing = events[0].timing
    if sum(each.timing is timing for each in events) > 1:
        return f"was repeatedly prolonged {timing} this period"
    return f"was prolonged {timing} this period, on {day_and_month(events[0].start)}"


def _time_of_day(pattern: Pattern) -> str:
    if pattern.mealtime:
        return f"after {pattern.mealtime}"
    if pattern.hours is None or pattern.hours.is_at_night:
        return "overnight"
    middle_hour = (pattern.hours.start_minute + pattern.hours.minutes / 2) % MINUTES_PER_DAY / 60
    return next(words for end_hour, words in _PARTS_OF_THE_DAY if middle_hour < end_hour)


def _comparison(review: Review, now: Summary) -> str:
    before, goals = review.previous, review.targets
    gained = shortfalls.range_change(now, before, goals)
    if before is None or gained is None:
        words = "There are too few readings to compare with the previous period."
    else:
        more_low = _below_range(now, goals) - _below_range(before, goals)
        in_range = _trend(gained, _NOTABLE_IN_RANGE_POINTS, "better", "worse", "much the same")
        lows = _trend(more_low, _NOTABLE_BELOW_POINTS, "more", "less", "")
        words = f"Against the previous period, time in range is {in_range}"
        words += f", with {lows} time below range." if lows else "."
    for change in review.changes.found:
        if change.is_current and change.measure is Measure.MEAN:
            direction = "higher" if change.is_rise else "lower"
            words += f" Glucose has run {direction} since about {day_and_month(change.date)}."
    return words


def _trend(points: float, notable_points: float, up: str, down: str, level: str) -> str:
    if abs(points) < notable_points:
        return level
    return up if points > 0 else down


def _trust(review: Review, summary: Summary) -> str:
    sentences = []
    if summary.caution:
        sentences.append("The record is short or patchy, so this is provisional.")
    lows = _events(review, "low")
    if doubted := sum(bool(each.doubts) for each in lows):
        which = "The deep lows" if doubted == len(lows) else "Some lows"
        sentences.append(f"{which} may be sensor error, and are unconfirmed.")
    if any(map(review.is_put_down_to_the_sensor, review.findings)):
        sentences.append("Readings marked as a sensor problem still count in the figures.")
    if any(review.set_aside_dangers.values()):
        sentences.append("This holds only if the readings set aside were false.")
    return " ".join(sentences) or "The sensor was worn long enough for firm figures."


def _events(review: Review, side: str) -> list[Finding]:
    """The period's dangers on one side, and the unseen prolonged ones outside it."""
    return [each for each in real_events(review) if each.topic == side]


def _missed_sides(review: Review) -> set[str]:
    evidence = (each.evidence for each in review.findings)
    return {each.side for each in evidence if isinstance(each, MissedTarget)}


def _in_range(summary: Summary, goals: Targets) -> float:
    return summary.minutes.percent_between(goals.low_mg_dl, goals.high_mg_dl)


def _below_range(summary: Summary, goals: Targets) -> float:
    return summary.minutes.percent_under(goals.low_mg_dl)
