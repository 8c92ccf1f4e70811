"""A review's patterns in words."""

from glucose_core.patterns.comparing import Status, Trend
from glucose_core.patterns.pattern import Pattern, PatternKind
from glucose_core.patterns.recurring import Tracked
from glucose_core.record.units import Unit
from glucose_core.review.review import Review
from glucose_core.review.statements import Section, Statement, Tone

_TRENDS = {Trend.BETTER: "Better", Trend.WORSE: "Worse", Trend.SAME: "About the same"}
_HOW_OFTEN = {Trend.BETTER: "less often", Trend.WORSE: "more often"}


def section(review: Review, unit: Unit) -> Section:
    patterns, goals = review.patterns, review.targets
    current = sorted(patterns.current, key=lambda each: not each.leads)
    findings = [_pattern(review, each, unit) for each in current]
    findings += [_past_pattern(each) for each in patterns.past]
    lead = patterns.caution or ("" if current else "Nothing keeps recurring.")
    method = (
        f"Low is 15 minutes under {unit.text(goals.low_mg_dl)}, and high is 15 minutes over "
        f"{unit.text(goals.high_mg_dl)}. Overnight is 00:00 to 06:00. Other hours are named "
        "only where chance does not explain them."
    )
    return Section("Patterns", lead, tuple(findings), method)


def comparison(tracked: Tracked) -> str:
    """A current pattern against the previous period: "Worse (before, 3 of 14).", or nothing."""
    if tracked.other is None or tracked.pattern.is_untimed_high:
        return ""
    counts = _counts_before(tracked.other)
    if tracked.status is Status.NEW:
        return f"New (before, {counts})."
    return (
        f"{_TRENDS[tracked.trend]} (before, {counts})." if tracked.trend else f"Before, {counts}."
    )


def _counts_before(pattern: Pattern) -> str:
    if pattern.is_untimed_low and pattern.occurrences:
        return f"{len(pattern.occurrences)} on {pattern.tally}"
    return pattern.fraction


def _pattern(review: Review, tracked: Tracked, unit: Unit) -> Statement:
    pattern = tracked.pattern
    return Statement(
        pattern.key,
        Tone.LOW if pattern.kind.is_low else Tone.HIGH,
        f"{pattern.line},",
        f"{pattern.size_text(unit)}.",
        tuple(dict.fromkeys([pattern.worst.day, *pattern.dates])),
        review.patient.logs.around_pattern(pattern),
        tuple(filter(None, [comparison(tracked)])),
        tracked.leads,
    )


def _past_pattern(tracked: Tracked) -> Statement:
    """A previous period's pattern in words: "Still high overnight (10 of 14 nights; before, 12 of
    13)".
    """
    pattern, now, state = tracked.pattern, tracked.other, _state(tracked.pattern)
    if now is None or tracked.status is None:
        heading, text = f"Previously {state}", f"({pattern.tally}; too little data now)."
    else:
        heading, text = f"Still {state}", f"({now.tally}; before, {pattern.fraction})."
        if tracked.status is Status.GONE:
            heading = f"No longer {state}"
        elif tracked.trend in (Trend.BETTER, Trend.WORSE):
            heading = f"{_TRENDS[tracked.trend]}: {state} {_HOW_OFTEN[tracked.trend]}"
        elif (
            pattern.kind is PatternKind.HIGH
            and pattern.hours
            and pattern.hours.covers_half_the_night
        ):
            heading = "Still high overnight"
    dates = tuple(pattern.dates)
    return Statement(tracked.past_key, Tone.NEUTRAL, heading, text, dates, leads=False)


def _state(pattern: Pattern) -> str:
    """The pattern as words that can follow "still"."""
    if pattern.kind is PatternKind.MEAL_RISE:
        return f"rising after {pattern.mealtime}"
    if pattern.kind is PatternKind.DAWN_RISE:
        return "rising at dawn"
    if pattern.is_untimed_low:
        return "having lows"
    return pattern.heading.lower()
