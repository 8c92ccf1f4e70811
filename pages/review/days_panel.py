"""The strip of a patient's days, with the open day's words and chart."""

from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np
import streamlit as st

from glucose_core.detection.assessment import DayAssessment
from glucose_core.detection.vitals.findings import JointVerdict
from glucose_core.review import vitals
from glucose_core.review.day import ReviewedDay
from glucose_core.review.judged_by import judged_by
from glucose_core.wording import long_date
from pages.components import day_viewer
from pages.components.day_viewer import DayPage, Line
from pages.review import day_review
from pages.session import workspace
from pages.session.case import Analysis
from pages.widgets import day_picker, day_view

# The browser gets the days this close to the open one, so that it can change day by itself.
_PAGES_EITHER_SIDE = 8
_MOST_PAGES_EITHER_SIDE = 90


def show(analysis: Analysis, days: list[DayAssessment], open_day: date) -> None:
    case, every = analysis.case, analysis.case.brief.outline.dates
    earlier = every[every < np.datetime64(days[0].date)]
    later = every[every > np.datetime64(days[-1].date)]
    day_viewer.show(
        [ReviewedDay.of(analysis.patient, each, analysis.method.model) for each in days],
        open_day,
        _pages(analysis, [open_day])[open_day],
        edition=_edition(analysis),
        beyond=(
            earlier[-1].item() if len(earlier) else None,
            later[0].item() if len(later) else None,
        ),
        on_open=pick,
        on_review=lambda day: st.session_state.update(day_to_review=day),
        on_wanting_all=lambda: st.session_state.update(wants_all_days=True),
    )
    if st.session_state.pop("day_to_review", None) == open_day:
        day_review.dialog(case, _explained(analysis, [open_day])[0])


def pick(day: date) -> None:
    day_picker.go_to(day)
    st.session_state.day_was_picked = True


def send_other_days(analysis: Analysis, days: list[DayAssessment], open_day: date) -> None:
    """Send the pages of the days around the open one. Call it last, so that nothing waits on it."""
    dates = [day.date for day in days]
    wants_all = st.session_state.pop("wants_all_days", False)
    index = dates.index(open_day)
    reach = _MOST_PAGES_EITHER_SIDE if wants_all else _PAGES_EITHER_SIDE
    nearby = dates[max(0, index - reach) : index + reach + 1]
    day_viewer.send_more(_pages(analysis, nearby, remembered=not wants_all), _edition(analysis))


def vitals_menu(analysis: Analysis) -> None:
    if joint := _joint(analysis):
        flagged = [day for day, verdict in joint.items() if verdict.flagged]
        with st.popover(f"Vital signs ({len(flagged)})", icon=":material/ecg_heart:"):
            st.caption(
                f"{len(flagged)} of {len(joint)} days were unusual for glucose, pulse and blood "
                "pressure together. Blood pressure is tested on simulated data only."
            )
            for day in flagged[::-1]:
                st.button(long_date(day), on_click=day_picker.go_to, args=(day,), type="tertiary")


def _edition(analysis: Analysis) -> str:
    """Text that changes whenever the pages that the browser holds are out of date."""
    case = analysis.case
    return (
        f"{id(case.clinic.database)} {case.brief.key} {case.brief.revision} "
        f"{analysis.method} {analysis.tried_threshold} {workspace.unit()}"
    )


def _explained(analysis: Analysis, dates: list[date]) -> list[ReviewedDay]:
    scoring = analysis.scoring
    return [ReviewedDay.of(analysis.patient, day, scoring.model) for day in scoring.assess(dates)]


def _pages(
    analysis: Analysis, dates: list[date], *, remembered: bool = True
) -> dict[date, DayPage]:
    """Each day's page. Very many are not `remembered`, since they would push out all else."""
    pages, unit = {}, workspace.unit()
    for day in _explained(analysis, dates):
        make = partial(_page, analysis, day)
        key = analysis.scoring, day.date, unit
        pages[day.date] = analysis.case.remember(key, make) if remembered else make()
    return pages


def _page(analysis: Analysis, day: ReviewedDay) -> DayPage:
    unit, joint = workspace.unit(), _joint(analysis).get(day.date)
    more = [Line(joint.sentence(unit), "Vital signs", "unusual")] if joint and joint.flagged else []
    told = day_view.real_page(analysis.patient, day, analysis.usual(day.date), unit, more)
    return replace(told, baseline=judged_by(analysis.scoring, day.date))


def _joint(analysis: Analysis) -> dict[date, JointVerdict]:
    """The verdicts on vital signs. They need the whole record, so it is loaded only for those."""
    case = analysis.case
    if not case.remember((analysis, "has vitals"), partial(vitals.has_vitals, analysis.patient)):
        return {}
    return case.remember(
        "vitals", lambda: vitals.joint_verdicts(case.patient, case.false_alarm_rate)
    )
