"""A review in words, in the order that a clinician needs. Every screen and report lists these."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta

from glucose_core.detection.assessment import DayAssessment
from glucose_core.detection.findings import Anomaly
from glucose_core.metrics.safety import Danger
from glucose_core.patterns.logs import Logs
from glucose_core.record.units import Unit
from glucose_core.review import change_words, danger_words, facets, pattern_words, set_aside_words
from glucose_core.review.review import Review
from glucose_core.review.statements import Section, Statement, Tone
from glucose_core.wording import count, day_and_month


def sections(review: Review, unit: Unit) -> list[Section]:
    """The review's sections.

    A period with no readings has only what lies outside it, or was set aside.
    """
    of_any_period = [*danger_words.section(review, unit), *_set_aside(review, unit)]
    if review.summary is None:
        return of_any_period
    makers = pattern_words.section, change_words.section, _unusual_days
    return _each_thing_once(review, of_any_period + [make(review, unit) for make in makers])


def _each_thing_once(review: Review, told: list[Section]) -> list[Section]:
    """The sections with each event told once.

    One that is also part of a pattern, or the cause of an unusual day, says so itself.
    """
    statements = {each.key: each for section in told for each in section.findings}
    for finding in review.findings:
        if not isinstance(danger := finding.evidence, Danger) or finding.key not in statements:
            continue
        notes = []
        if facets.pattern_of(danger, review):
            notes.append("Part of a pattern.")
        for day in facets.unusual_days_of(danger, review):
            notes.append("An unusual day.")
            if (own := statements.get(f"day-{day}")) and not own.notes:
                del statements[own.key]
        event = statements[finding.key]
        statements[finding.key] = replace(event, notes=(*dict.fromkeys(notes), *event.notes))
    return [
        replace(
            part, findings=tuple(statements[s.key] for s in part.findings if s.key in statements)
        )
        for part in told
    ]


def logged_before_flag(logs: Logs, day: DayAssessment) -> str:
    """What was logged before a flag's cause.

    Empty for a sensor fault, on which no meal or dose has a bearing.
    """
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
        )
        for each, held in review.set_aside_dangers.items()
    ]
    if told:
        yield Section(set_aside_words.TITLE, set_aside_words.overview(review), tuple(told))


def _unusual_days(review: Review, unit: Unit) -> Section:
    lead = review.model_note or (
        f"{len(review.unusual_days)} of {count(review.scored_days, 'scored day')} "
        f"({review.scoring.model} model). {review.baseline_note}"
    )
    return Section("Unusual days", lead, tuple(_notable_days(review, unit)))


def _notable_days(review: Review, unit: Unit) -> Iterator[Statement]:
    """The days that are flagged, or that a clinician has marked or written about, latest first."""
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
            )
