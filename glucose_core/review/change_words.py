"""A review's lasting changes, and noted changes of treatment, in words."""

from glucose_core.metrics.summary import Summary
from glucose_core.patterns.changes import LastingChange, Measure, searched_period
from glucose_core.record.period import Period
from glucose_core.record.units import Unit
from glucose_core.review.review import Review
from glucose_core.review.statements import Section, Statement, Tone
from glucose_core.review.treatment import TreatmentChange
from glucose_core.wording import count, day_and_month, percent


def section(review: Review, unit: Unit) -> Section:
    found = [_change(each, unit) for each in review.changes.found]
    searched = searched_period(review.period).days
    lead = "" if found else review.changes.caution or "No lasting change in glucose."
    method = (
        f"The {searched} days up to the end of the period are searched for a new level that has "
        "held for a week, or for four days if the mean has just moved a long way."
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
    what = "Pump settings" if change.settings else "Treatment"
    heading = f"{what} changed on {day_and_month(change.day)}."
    if not change.is_dated:
        heading, text = f"{what} had changed by {day_and_month(change.day)}.", ""
    notes = tuple(change.details(unit))
    return Statement(change.key, Tone.NEUTRAL, heading, text, (change.day,), notes=notes)
