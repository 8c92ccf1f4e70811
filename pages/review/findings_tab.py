"""The findings, beside the open day or the evidence for the open finding."""

from datetime import date

import streamlit as st

from glucose_core.report.contents import no_readings
from glucose_core.review.day import ReviewedDay
from glucose_core.review.findings import Section
from glucose_core.review.review import Review
from glucose_core.review.sections import sections
from glucose_core.wording import count, long_date
from pages.components import day_strip, findings_list
from pages.review import baseline, day_review, evidence
from pages.session import workspace
from pages.session.case import Analysis, Case
from pages.widgets import day_picker, day_view, problems, symbols


def show(case: Case, analysis: Analysis | None, review: Review) -> None:
    days, unit = case.reviewed_days(analysis), workspace.unit()
    with st.container():
        if review.summary is None:
            st.info(no_readings(review))
        if analysis and analysis.is_trying:
            st.caption(
                f"You set the threshold to {analysis.threshold:.1f}, and the days below follow it. "
                "It is not saved, so the findings, the reports and the patient list do not."
            )
    found = sections(review, unit) if review.summary else []
    _findings_and_day(case, analysis, review, days, found)
    with st.container(horizontal=True, vertical_alignment="center"):
        if analysis:
            unusual = count(sum(day.assessment.flagged for day in days), "unusual day")
            scored = sum(day.assessment.score is not None for day in days)
            st.caption(
                f"Each bar is one day. The taller it is, the more unusual the day, and the dashed "
                "line is the threshold. The whole "
                f"record has {unusual} in {scored}. {baseline.description(analysis)}",
                width="stretch",
            )
        _vitals_menu(case)
        baseline.menu(case)
        symbols.menu()
    with st.container():
        if analysis:
            baseline.stale_notice(analysis)


def _vitals_menu(case: Case) -> None:
    if case.joint:
        flagged = [day for day, verdict in case.joint.items() if verdict.flagged]
        with st.popover(f"Vital signs ({len(flagged)})", icon=":material/ecg_heart:"):
            st.caption(
                f"{len(flagged)} of {len(case.joint)} days were unusual for glucose, pulse and "
                "blood pressure together. Blood pressure is tested on simulated data only."
            )
            for day in flagged[::-1]:
                st.button(long_date(day), on_click=day_picker.go_to, args=(day,), type="tertiary")


@st.fragment
def _findings_and_day(
    case: Case,
    analysis: Analysis | None,
    review: Review,
    days: list[ReviewedDay],
    found: list[Section],
) -> None:
    findings = {each.key: each for section in found for each in section.findings}
    of_one_day = {key: each for key, each in findings.items() if key not in review.evidence}

    def open_finding(key: str, day: date | None) -> None:
        st.session_state.last_finding = key
        if key in review.evidence and day is None:
            st.query_params["finding"] = key
        elif key in findings:
            day_picker.go_to(day or findings[key].dates[0])

    with problems.shown():
        examples = (each.dates[0] for each in findings.values() if each.dates[0] in review.period)
        default = next(examples, review.days[-1].date if review.days else None)
        assessed = [day.assessment for day in days]
        day = days[assessed.index(day_picker.open_day(case, assessed, default))]
        explained = findings.get(st.query_params.get("finding", ""))
        if explained and explained.key not in review.evidence:
            explained = None
        related = [st.session_state.get("last_finding"), *of_one_day]
        on_this_day = (
            key for key in related if key in findings and day.date in findings[key].dates
        )
        left, right = st.columns([2, 3], gap="medium")
        with left:
            open_key = explained.key if explained else next(on_this_day, None)
            findings_list.show(found, open_key, open_finding)
        with right:
            if explained:
                evidence.show(review, explained)
            else:
                _open_day(case, analysis, days, day)


def _open_day(
    case: Case, analysis: Analysis | None, days: list[ReviewedDay], day: ReviewedDay
) -> None:
    day_strip.show(days, analysis.threshold if analysis else 0, day.date, day_picker.go_to)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.subheader(long_date(day.date), anchor=False, width="stretch")
        day_picker.buttons([each.assessment for each in days], day.assessment)
        day_review.button(case, day)
    day_review.history(case, day)
    day_view.show(case, analysis, day.assessment)
