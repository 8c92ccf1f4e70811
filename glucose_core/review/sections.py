"""A review in words, in the order that a clinician needs. Every screen and report lists these."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta

from glucose_core.detection.assessment import DayAssessment
from glucose_core.detection.findings import Anomaly
from glucose_core.metrics.summary import Summary
from glucose_core.patterns.changes import LastingChange, Measure, searched_period
from glucose_core.patterns.logs import Logs
from glucose_core.patterns.recurring import Status, Tracked
from glucose_core.record.period import Period
from glucose_core.record.units import Unit
from glucose_core.review import danger_words, set_aside_words
from glucose_core.review.review import Review
from glucose_core.review.statements import Section, Statement, Tone
from glucose_core.review.treatment import TreatmentChange
from glucose_core.wording import count, day_and_month, percent

_LEADING_DAYS = 2


def sections(review: Review, unit: Unit) -> list[Section]:
    """A period with no readings has only what lies outside it, or was set aside."""
    of_any_period = [*danger_words.section(review, unit), *_set_aside(review, unit)]
    if review.summary is None:
        return of_any_period
    return of_any_period + [make(review, unit) for make in (_patterns, _changes, _unusual_days)]


def logged_before_flag(logs: Logs, day: DayAssessment) -> str:
    """Nothing for a sensor fault, which no meal or dose has a bearing on."""
    cause = next(iter(day.findings), None)
    if cause is None or cause.pattern.is_sensor_fault:
        return ""
    start, end = (
        datetime.combine(day.date, time()) + timedelta(minutes=minute)
        for minute in (cause.start_minute, cause.end_minute)
    )
    if cause.pattern is Anomaly.HIGH:
        return logs.around(start, end, low=False)
    return logs.before(start, note_missed_bolus=cause.pattern is Anomaly.RISE)


def _set_aside(review: Review, unit: Unit) -> Iterator[Section]:
    told = [
        Statement(
            f"set-aside-{each.id}",
            Tone.NEUTRAL,
            set_aside_words.heading(each),
            set_aside_words.detail(each, held, unit),
            (each.start.date(),),
            leads=any(danger.prolonged for danger in held),
        )
        for each, held in review.set_aside_dangers.items()
    ]
    if told:
        yield Section(set_aside_words.TITLE, set_aside_words.overview(review), tuple(told))


def _patterns(review: Review, unit: Unit) -> Section:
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


def _changes(review: Review, unit: Unit) -> Section:
    found = [_change(each, unit) for each in review.changes.found]
    searched = searched_period(review.period).days
    lead = review.changes.caution or ("" if found else "No lasting change in glucose.")
    method = (
        f"The {searched} days up to the end of the period are searched for a new level that has "
        "held for at least a week, allowing for one day resembling the next."
    )
    noted = [_treatment(review, each, unit) for each in review.treatment_changes]
    return Section("Changes", lead, (*found, *noted), method)


def _change(change: LastingChange, unit: Unit) -> Statement:
    tone = Tone.NEUTRAL
    if change.is_rise and change.measure is not Measure.VARIABILITY:
        tone = Tone.LOW if change.measure is Measure.TIME_LOW else Tone.HIGH
    heading = f"{change.heading(unit)}:"
    return Statement(
        change.key, tone, heading, change.detail(unit), (change.date,), leads=change.is_current
    )


def _treatment(review: Review, change: TreatmentChange, unit: Unit) -> Statement:
    sides, goals = change.sides(review.period.last), review.targets

    def figures(side: Period) -> str:
        if (summary := Summary.of(review.patient.readings, side)) is None:
            return "no readings"
        minutes = summary.minutes
        return (
            f"{percent(minutes.percent_between(goals.low_mg_dl, goals.high_mg_dl))} in range, "
            f"{percent(minutes.percent_under(goals.low_mg_dl))} below it, mean "
            f"{unit.text(summary.mean_mg_dl)}"
        )

    text = " ".join(
        f"In the {count(side.days, 'day')} {when}: {figures(side)}."
        for side, when in ((sides.before, "before"), (sides.after, "after"))
    )
    heading = f"Treatment changed on {day_and_month(change.day)}."
    note = f"{change.note} ({change.author})"
    return Statement(change.key, Tone.NEUTRAL, heading, text, (change.day,), notes=(note,))


def _unusual_days(review: Review, unit: Unit) -> Section:
    lead = review.model_note or (
        f"{len(review.unusual_days)} of {count(review.scored_days, 'scored day')} "
        f"({review.scoring.model} model)."
    )
    return Section("Unusual days", lead, tuple(_notable_days(review, unit)))


def _notable_days(review: Review, unit: Unit) -> Iterator[Statement]:
    """The days that are flagged, or that a clinician has marked or written about, latest first."""
    leading = {day.date for day in review.unusual_days[-_LEADING_DAYS:]}
    for day in reversed(review.days):
        eve, morrow = (review.by_date.get(day.date + timedelta(days=step)) for step in (-1, 1))
        notes = tuple(filter(None, [day.mark_text, *review.patient.notes_on(day.date)]))
        if eve and day.assessment.continues(eve.assessment) and not notes:
            continue
        dates, heading = [day.date], f"{day.date:%a} {day_and_month(day.date)}"
        told = day.assessment
        if morrow and morrow.assessment.continues(told):
            dates.append(morrow.date)
            heading += f", into {morrow.date:%a}"
            if len(told.findings) == 1 and morrow.assessment.names_a_level > told.names_a_level:
                told = replace(told, findings=morrow.assessment.findings_from_the_day_before)
        if day.assessment.flagged or notes:
            yield Statement(
                f"day-{day.date}",
                Tone.UNUSUAL if day.assessment.flagged else Tone.NEUTRAL,
                f"{heading}:",
                " ".join(told.reasons(unit)) or "Not flagged.",
                tuple(dates),
                logged_before_flag(review.patient.logs, told),
                notes,
                leads=day.reopened or not leading.isdisjoint(dates),
            )
