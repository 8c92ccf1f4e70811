"""The dialog that shows one of the small curves as a whole day."""

from dataclasses import replace

import streamlit as st

from glucose_core.detection.assessment import assess
from glucose_core.experiments.trial import NORMAL
from glucose_core.record.days import DayGrid
from glucose_core.record.period import Period
from glucose_core.review.day import ReviewedDay
from glucose_core.store import reviews
from glucose_core.store.clinic import Clinic
from glucose_core.tuning.session import Example
from glucose_core.wording import long_date
from pages.components import day_viewer
from pages.session import workspace
from pages.session.case import Case
from pages.tune.line import Line
from pages.widgets import day_view, problems


@problems.dialog("Example day", width="large")
def dialog(clinic: Clinic, example: Example, line: Line) -> None:
    assert example.patient is not None
    if line.is_rate:
        case = Case(clinic, reviews.outline_only(clinic, example.patient))
        clinic.log("viewed a day", case.id)
    else:
        case = workspace.current()
    day, unit = Period(example.date, 1), workspace.unit()
    analysis = case.analysis(workspace.method(line.measure.model), day, day)
    scoring = analysis.scoring
    if line.follows_the_clinic:
        scoring = replace(scoring, false_alarm_rate=line.rate, own_threshold=None)
    elif line.analysis:
        # As saved, each week has a threshold of its own, and the line is only the latest week's.
        scoring = scoring.with_threshold(line.value)
    usual, threshold = analysis.usual(example.date), scoring.threshold_on(example.date)
    title = f"{workspace.shown_name(case.brief)}, {long_date(example.date)}: {example.kind}"
    if example.is_altered and example.kind != NORMAL:
        title += " (a simulated change)"
    if example.is_altered and threshold is not None:
        (judged,) = assess(
            analysis.detector_for(example.date), DayGrid.from_readings(example.readings), threshold
        )
        page = day_view.altered_page(
            title, example.readings, judged, usual, case.brief.targets, unit
        )
    else:
        real = ReviewedDay.of(analysis.patient, scoring.assess([example.date])[0], scoring.model)
        page = replace(day_view.real_page(analysis.patient, real, usual, unit, []), title=title)
    if not line.measure.flags_days:
        number = "" if line.is_rate else f" ({example.score:.1f})"
        side = "flags" if example.score < line.value else "does not flag"
        st.caption(
            f"By its HMM log-likelihood{number}, the line {side} this day. The score and verdict "
            "below are the personal model's own."
        )
    elif line.is_rate and threshold is not None:
        st.caption(
            f"The line is {line.rate_text}. For this patient in this week, that comes to a score "
            f"of {threshold:.1f}."
        )
    day_viewer.show_one("trial_day_chart", example.date, page)
