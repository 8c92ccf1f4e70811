"""A review's patterns in words."""

from glucose_core.patterns.recurring import Status, Tracked
from glucose_core.record.units import Unit
from glucose_core.review.review import Review
from glucose_core.review.statements import Section, Statement, Tone


def section(review: Review, unit: Unit) -> Section:
    patterns, goals = review.patterns, review.targets
    current = sorted(patterns.current, key=lambda each: not each.leads)
    findings = [_pattern(review, each, unit) for each in current]
    findings += [_past_pattern(review, each) for each in patterns.past]
    lead = patterns.caution or ("" if current else "Nothing keeps recurring.")
    method = (
        f"Low is 15 minutes under {unit.text(goals.low_mg_dl)}, and high is 15 minutes over "
        f"{unit.text(goals.high_mg_dl)}. Hours are named only where chance does not explain "
        "them, except that three overnight lows in a fortnight are always reported."
    )
    return Section("Patterns", lead, tuple(findings), method)


def _pattern(review: Review, tracked: Tracked, unit: Unit) -> Statement:
    pattern, notes = tracked.pattern, []
    if tracked.status and tracked.other:
        before = review.period.previous_label.lower()
        notes.append(f"{tracked.status.capitalize()} ({before}: {tracked.other.fraction}).")
    return Statement(
        pattern.key,
        Tone.LOW if pattern.kind.is_low else Tone.HIGH,
        pattern.heading,
        pattern.detail(unit),
        tuple(dict.fromkeys([pattern.worst.day, *pattern.dates])),
        review.patient.logs.around_pattern(pattern),
        tuple(notes),
        tracked.leads,
    )


def _past_pattern(review: Review, tracked: Tracked) -> Statement:
    pattern = tracked.pattern
    text = f"{pattern.heading} on {pattern.tally} in the {review.period.previous_label.lower()}"
    heading = "From before:"
    if tracked.other:
        heading = "Gone:" if tracked.status is Status.GONE else "Continuing, but less clear:"
        text += f", and on {tracked.other.fraction} now"
    else:
        text += ", with too little data to compare now"
    dates = tuple(pattern.dates)
    return Statement(tracked.past_key, Tone.NEUTRAL, heading, f"{text}.", dates, leads=False)
