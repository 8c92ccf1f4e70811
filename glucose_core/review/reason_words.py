"""A reason for attention in words, as the list, the screen and the report give it."""

from glucose_core.alert_kinds import AlertKind
from glucose_core.metrics.safety import Danger
from glucose_core.patterns.changes import LastingChange, Measure
from glucose_core.patterns.pattern import Pattern
from glucose_core.record.units import Unit
from glucose_core.review.findings import Finding, Kind, MissedTarget, Timing
from glucose_core.review.prolonged import Prolonged
from glucose_core.review.reasons import LookAgain, Reason, Reopened
from glucose_core.wording import count, day_and_month, percent

_RISES = {
    Measure.TIME_LOW: "More lows",
    Measure.MEAN: "Higher",
    Measure.VARIABILITY: "More variable",
}


def with_status(reason: Reason, unit: Unit) -> str:
    """A reason in words, ending in "(reviewed)" if it is. Programs rely on that ending."""
    return f"{words(reason, unit)} (reviewed)" if reason.reviewed else words(reason, unit)


def words(reason: Reason, unit: Unit) -> str:
    cause, number = reason.cause, reason.count
    if isinstance(cause, AlertKind):
        alerts = "Open alert" if number == 1 else f"{number} open alerts"
        return f"{alerts}: {cause.heading.lower()}"
    if isinstance(cause, Reopened):
        return f"Worse since it was marked: {', '.join(map(day_and_month, cause.dates))}"
    if isinstance(cause, LookAgain):
        return f"Due for another look since {day_and_month(cause.on)}"
    match cause.evidence:
        case Danger() as danger if danger.prolonged:
            said = _prolonged(danger, number, cause.timing, unit)
            if reason.events and reason.events.is_a_run:
                said += f", in a run of {reason.events.nights_running} nights"
            return said
        case Danger() as danger:
            events = count(number, "very low event")
            length = "" if danger.at_gap else " under an hour"
            return f"{events}{length}, lowest {unit.text(danger.extreme_mg_dl)}"
        case MissedTarget() as missed:
            edge = f" {unit.text(missed.edge_mg_dl)}" if missed.edge_mg_dl else ""
            return f"{percent(missed.percent)} {missed.side}{edge}"
        case Pattern() as pattern:
            return pattern.line
        case LastingChange() as change:
            return change.heading(unit)
    return _without_evidence(cause, number)


def brief(reason: Reason, unit: Unit) -> str:
    """A reason in a few words, for a row whose columns give the figures."""
    if not isinstance(cause := reason.cause, Finding):
        return words(reason, unit)
    if events := reason.events:
        day = day_and_month(events.longest.start)
        if cause.timing is Timing.BEFORE:
            when = day if events.count == 1 else f"worst {day}"
            said = f"{outside_the_period(events)}, {when}"
        else:
            said = f"{together(events)}, {day}" if events.count == 1 else together(events)
        return f"{said} (sensor?)" if events.doubted == events.count else said
    match cause.evidence:
        case MissedTarget(side, edge_mg_dl) if edge_mg_dl:
            return f"Too often {side} {unit.text(edge_mg_dl)}"
        case MissedTarget():
            return "Too little time in range"
        case Danger():
            return count(reason.count, "very low event")
        case Pattern() as pattern:
            return pattern.heading
        case LastingChange() as change:
            return f"{_RISES[change.measure]} since {day_and_month(change.date)}"
    return words(reason, unit)


def together(events: Prolonged) -> str:
    """Prolonged events in a few words, such as "3 prolonged lows, at night"."""
    if events.is_a_run:
        return f"A run of prolonged lows, {events.nights_running} nights"
    if events.count == 1:
        return events.longest.heading
    several = count(events.count, events.longest.heading.lower())
    return f"{several}, at night" if events.all_at_night else several


def outside_the_period(events: Prolonged) -> str:
    """Prolonged events outside the period in a few words, such as "3 earlier prolonged lows"."""
    name = f"{'earlier' if events.are_earlier else 'other'} {events.longest.heading.lower()}"
    return name.capitalize() if events.count == 1 else count(events.count, name)


def _prolonged(longest: Danger, number: int, timing: Timing, unit: Unit) -> str:
    heading = longest.heading if number == 1 else count(number, longest.heading.lower())
    if timing is not Timing.WITHIN:
        heading += f" {timing} this period"
    if number > 1:
        heading += ", the longest"
    elif timing is not Timing.WITHIN:
        heading += ","
    length, limit = longest.length_text(), longest.prolonged_limit_text(unit)
    return f"{heading} on {day_and_month(longest.start)}: {length} {limit}"


def _without_evidence(finding: Finding, number: int) -> str:
    match finding.kind:
        case Kind.RANGE_DROP:
            return f"Time in range down {finding.severity:.0f} points"
        case Kind.LOW_WEAR:
            return f"Sensor worn {percent(100 - finding.severity)} of the time"
        case Kind.DAMAGE:
            return f"{count(round(finding.severity), 'stored day')} damaged"
        case Kind.UNUSUAL_DAY:
            return f"{count(number, 'unusual day')} to review"
    if finding.topic == "never":
        return "No readings"
    return f"No data for {count((finding.end - finding.start).days, 'day')}"
