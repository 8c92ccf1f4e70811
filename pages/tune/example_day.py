"""One of the small curves, opened."""

from dataclasses import replace

from glucose_core.detection.assessment import assess
from glucose_core.experiments.trial import NORMAL
from glucose_core.record.days import DayGrid
from glucose_core.record.period import Period
from glucose_core.review.day import ReviewedDay
from glucose_core.store import reviews
from glucose_core.tuning.session import Example
from glucose_core.wording import long_date
from pages.components import day_viewer
from pages.session import workspace
from pages.session.case import Case
from pages.tune.line import Line
from pages.widgets import day_view, problems


@problems.dialog("Example day", width="large")
def dialog(case: Case, example: Example, line: Line) -> None:
    assert example.patient is not None
    if line.is_rate:
        case = Case(case.clinic, reviews.outline_only(case.clinic, example.patient))
        case.clinic.log("viewed a day", case.id)
    day, unit = Period(example.date, 1), workspace.unit()
    analysis = case.analysis(workspace.method(), day, day)
    scoring = analysis.scoring
    if line.is_rate:
        scoring = replace(scoring, false_alarm_rate=line.rate, own_threshold=None)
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
    day_viewer.show_one("trial_day_chart", example.date, page)
