"""One day as a page of the viewer: the verdict in words, then the curve."""

from collections import defaultdict
from datetime import datetime, time, timedelta

import numpy as np

from glucose_core.charts.day import HOURS_EITHER_SIDE, DayChart, day_figure
from glucose_core.detection.assessment import DayAssessment
from glucose_core.detection.profile import UsualRange
from glucose_core.metrics.safety import SafetyMark, safety_marks
from glucose_core.metrics.targets import Targets
from glucose_core.record.cross_checks import CrossChecks
from glucose_core.record.events import SETTING_KINDS, EventKind
from glucose_core.record.period import Period
from glucose_core.record.readings import Readings
from glucose_core.record.units import Unit
from glucose_core.review.day import REOPENED, ReviewedDay
from glucose_core.review.doubt_words import cautions
from glucose_core.review.marks import Verdict
from glucose_core.review.patient import Patient
from glucose_core.review.sections import logged_before_flag
from glucose_core.review.sensor_doubt import SensorDoubts
from glucose_core.therapy.days import record_ends
from glucose_core.wording import long_date, short_date
from pages.components.day_viewer import DayPage, Line

_MOST_REMARKS = 8


def chart_of(patient: Patient, day: DayAssessment, usual: UsualRange | None) -> DayChart:
    when, midnight = np.datetime64(day.date), datetime.combine(day.date, time())
    reach, next_midnight = timedelta(hours=HOURS_EITHER_SIDE), midnight + timedelta(days=1)
    readings = patient.readings
    return DayChart(
        readings.on(when),
        day,
        patient.events,
        patient.safety.get(day.date, []),
        usual,
        patient.set_aside_readings.on(when),
        (
            readings.between(midnight - reach, midnight),
            readings.between(next_midnight, next_midnight + reach),
        ),
        CrossChecks(patient.cross_checks.second_sensor, patient.finger_sticks).on(when),
        record_ends(patient, day.date),
    )


def real_page(
    patient: Patient, day: ReviewedDay, usual: UsualRange | None, unit: Unit, more: list[Line]
) -> DayPage:
    is_real = day.verdict is Verdict.REAL_EVENT
    totals = patient.daily_totals(Period(day.date, 1)) if len(patient.events) else []
    lines = [
        *_dangers(day.safety, unit, None if is_real else SensorDoubts(patient)),
        _verdict(day.assessment, unit),
        *more,
        *(Line(" ".join(each.cautions), "Insulin") for each in totals if each.cautions),
        *_marks(patient, day),
    ]
    figure = day_figure(chart_of(patient, day.assessment, usual), patient.targets, unit)
    return DayPage(
        long_date(day.date),
        lines,
        figure,
        [*_logs(patient, day), *_remarks(patient, day), *_about(day.assessment)],
    )


def altered_page(
    title: str,
    readings: Readings,
    day: DayAssessment,
    usual: UsualRange | None,
    goals: Targets,
    unit: Unit,
) -> DayPage:
    marks = safety_marks(readings).get(day.date, [])
    figure = day_figure(DayChart(readings, day, marks=marks, usual=usual), goals, unit)
    return DayPage(title, [*_dangers(marks, unit), _verdict(day, unit)], figure, _about(day))


def _dangers(marks: list[SafetyMark], unit: Unit, doubts: SensorDoubts | None = None) -> list[Line]:
    """A line for each event past a safety limit, with any caution after its low."""
    lines = []
    for mark in marks:
        lines.append(Line(mark.sentence(unit), mark.episode.heading, "low" if mark.low else "high"))
        if doubts and (said := cautions(doubts.about(mark.episode), unit)):
            lines.append(Line(" ".join(said), "Caution"))
    return lines


def _verdict(day: DayAssessment, unit: Unit) -> Line:
    reasons = " ".join(day.reasons(unit))
    if day.score is None:
        return Line(reasons, "No score")
    if day.flagged:
        return Line(reasons, "Unusual", "unusual")
    return Line("The model does not find this day unusual for this patient.", "Not flagged")


def _marks(patient: Patient, day: ReviewedDay) -> list[Line]:
    lines = [
        Line(
            f"{mark.note} ({mark.author}, {short_date(mark.at)} {mark.at:%H:%M} UTC)",
            (mark.verdict or "no mark").capitalize(),
            "mark",
        )
        for mark in patient.marks
        if mark.day == day.date and not mark.lapsed
    ]
    lines += [
        Line(
            f"{mark.author} marked this day on readings that have since been removed: "
            f"{mark.verdict or 'no mark'}. {mark.note}",
            "Lapsed",
        )
        for mark in patient.marks
        if mark.day == day.date and mark.lapsed
    ]
    return [*lines, Line(REOPENED, "Reopened", "unusual")] if day.reopened else lines


def _logs(patient: Patient, day: ReviewedDay) -> list[str]:
    said = [
        f"{event.heading} from {event.start:%H:%M}. {words}"
        for event in (mark.episode for mark in day.safety)
        if (words := patient.logs.around_episode(event))
    ]
    return said or list(filter(None, [logged_before_flag(patient.logs, day.assessment)]))


def _remarks(patient: Patient, day: ReviewedDay) -> list[str]:
    events = patient.events.on(np.datetime64(day.date))
    remarks = events[events.is_remark & ~np.isin(events.kinds, SETTING_KINDS)]
    # A pump repeats an alarm every few minutes, so each is told once.
    times = defaultdict(list)
    for at, kind, words in zip(remarks.times.tolist(), remarks.kinds, remarks.words, strict=True):
        label = EventKind(kind).label
        times[f"{label}: {words}" if words else label].append(at)
    said = [
        f"{first:%H:%M} {text}" + (f" ({len(later) + 1} times)" if later else "")
        for text, (first, *later) in times.items()
    ]
    if len(said) > _MOST_REMARKS:
        said[_MOST_REMARKS:] = [f"and {len(said) - _MOST_REMARKS} more, on the chart"]
    return [" · ".join(said)] if said else []


def _about(day: DayAssessment) -> list[str]:
    if day.score is None:
        return []
    about = (
        f"Score {day.score:.1f}; days under {day.threshold:.1f} are flagged. Readings cover "
        f"{day.coverage:.0%} of the day. A state with a dot was logged or measured. The others are "
        "inferred from glucose, and are paler where that is less sure."
    )
    return [
        f"{about} This baseline day was scored by a model that had not seen it."
        if day.in_baseline
        else about
    ]
