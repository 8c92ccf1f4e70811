"""The findings, beside the open day or the evidence for the open finding."""

from datetime import date, timedelta

import numpy as np
import streamlit as st

from glucose_core.charts.profile import plain_profile
from glucose_core.metrics.daily_profile import daily_profile
from glucose_core.record.days import MIN_COVERAGE
from glucose_core.record.period import Period
from glucose_core.report.contents import no_readings
from glucose_core.review.day import ReviewedDay
from glucose_core.review.leads import leads, nothing_stands_out
from glucose_core.review.marks import Verdict
from glucose_core.review.review import Review
from glucose_core.review.sections import sections
from glucose_core.review.statements import Section, Statement
from glucose_core.store import judgements
from pages.components import chart, findings_list
from pages.review import baseline, days_panel, evidence
from pages.session import workspace
from pages.session.case import Analysis, Case
from pages.widgets import day_picker, problems, symbols

_STRIP_DAYS = 120


def strip_period(case: Case, period: Period) -> Period:
    """The days of the strip: up to the period's end, unless the open day lies elsewhere."""
    last = min(period.last, case.brief.last_day or period.last)
    usual = Period(last, max(_STRIP_DAYS, min(period.days, 3 * _STRIP_DAYS)))
    wanted = day_picker.wanted(case)
    if wanted is None or wanted in usual:
        return usual
    # In fixed steps, so that the strip does not slide with every change of day.
    steps_back = (usual.last - wanted).days // _STRIP_DAYS
    return Period(usual.last - timedelta(days=steps_back * _STRIP_DAYS), _STRIP_DAYS)


def show(analysis: Analysis, review: Review, strip: Period) -> None:
    case, unit = analysis.case, workspace.unit()
    with st.container():
        if review.summary is None:
            st.info(no_readings(review))
        if analysis.tried_threshold is not None:
            st.caption(
                f"You set the threshold to {analysis.tried_threshold:.1f}, and the days below "
                "follow it. It is not saved, so the findings, the reports and the patient list "
                "do not."
            )
    found = case.remember((review, unit), lambda: sections(review, unit))
    _findings_and_day(analysis, review, strip, found)
    with st.container():
        baseline.stale_notice(analysis)


@problems.fragment()
def _findings_and_day(
    analysis: Analysis, review: Review, strip: Period, found: list[Section]
) -> None:
    case, unit = analysis.case, workspace.unit()
    findings = {each.key: each for section in found for each in section.findings}

    def open_finding(key: str, day: date | None) -> None:
        st.session_state.last_finding = key
        if key in review.evidence and day is None:
            st.query_params["finding"] = key
        elif key in findings:
            days_panel.pick(day or findings[key].dates[0])

    def mark_sensor_problem(key: str) -> None:
        if day := _doubted_days(review, findings).get(key):
            judgements.review_day(case.clinic, case.id, day.date, Verdict.SENSOR_PROBLEM, shown=day)
            day_picker.go_to(day.date)
            st.session_state.day_was_marked = True

    # Only this part of the screen is run for another day, so it would miss a late upload.
    if st.session_state.pop("day_was_picked", False) and case.has_changed():
        problems.refresh()
    if st.session_state.pop("day_was_marked", False) or strip != strip_period(case, review.period):
        st.rerun()
    if not (days := [day for day in analysis.days if day.date in strip]):
        return
    whole_days = [each for each in days if each.coverage >= MIN_COVERAGE] or days
    day = day_picker.open_day(
        case, days, _first_to_open(review, findings) or whole_days[-1].date
    ).date
    key = st.query_params.get("finding", "")
    explained = findings.get(key) if key in review.evidence else None
    related = [
        st.session_state.get("last_finding"),
        *(k for k in findings if k not in review.evidence),
    ]
    on_this_day = (key for key in related if key in findings and day in findings[key].dates)
    left, right = st.columns([4, 5], gap="medium")
    with left:
        findings_list.show(
            case.remember((review, unit, "leads"), lambda: leads(review, found, unit)),
            found,
            explained.key if explained else next(on_this_day, None),
            without_leads=nothing_stands_out(review),
            markable=_doubted_days(review, findings),
            on_open=open_finding,
            on_sensor_problem=problems.callback(mark_sensor_problem),
        )
        _profile(case, review)
    with right:
        if explained:
            evidence.show(review, explained)
        else:
            days_panel.show(analysis, days, day)
    _footer(analysis, day)
    if not explained:
        days_panel.send_other_days(analysis, days, day)


def _footer(analysis: Analysis, open_day: date) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(
            "A taller bar is a more unusual day, and the dashed line is the threshold. "
            f"{baseline.description(analysis, open_day)}",
            help=baseline.threshold_note(analysis, open_day),
            width=640,
        )
        st.space("stretch")
        days_panel.vitals_menu(analysis)
        baseline.menu(analysis.case)
        symbols.menu()


def _doubted_days(review: Review, told: dict[str, Statement]) -> dict[str, ReviewedDay]:
    """By each doubted low's key, the day that one click marks as a sensor problem.

    A mark covers its whole day, so a day with another prolonged event needs the full dialog.
    """
    found = {}
    for low in review.findings:
        if low.doubts and low.key in told and not review.verdict_on(low):
            for flags in review.scoring.flags(told[low.key].dates[:1]):
                day = ReviewedDay.of(review.patient, flags, review.scoring.model)
                if all(each == low.fact for each in day.seen.facts if each.prolonged):
                    found[low.key] = day
    return found


def _profile(case: Case, review: Review) -> None:
    profile = case.remember(
        (review, "profile"), lambda: daily_profile(review.period.select(review.patient.readings))
    )
    if not np.isfinite(profile).any():
        st.caption("The profile of the usual day needs three days of readings.")
        return
    marked = [each.pattern for each in review.patterns.current if each.leads]
    figure = plain_profile(profile, None, review.targets, workspace.unit(), marked, height_px=390)
    chart.show(figure, "findings_profile", "Percentiles through the day")


def _first_to_open(review: Review, told: dict[str, Statement]) -> date | None:
    """The day of the worst prolonged event that no one has seen, else of the first finding."""
    unseen = (told[each.key] for each in review.unseen_prolonged_events if each.key in told)
    of_the_period = (each for each in told.values() if each.dates[0] in review.period)
    return next((each.dates[0] for each in (*unseen, *of_the_period)), None)
