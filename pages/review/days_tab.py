"""The findings, beside every day's score and the open day."""

from datetime import date

import streamlit as st

from glucose_core.review.day import ReviewedDay
from glucose_core.review.findings import Section
from glucose_core.wording import count, long_date
from pages.components import day_strip, findings_list
from pages.review import baseline, day_review
from pages.session.case import Analysis, Case
from pages.widgets import day_picker, day_view, problems, symbols


def show(case: Case, analysis: Analysis | None, sections: list[Section]) -> None:
    days = case.reviewed_days(analysis)
    _findings_and_day(case, analysis, days, sections)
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
    case: Case, analysis: Analysis | None, days: list[ReviewedDay], sections: list[Section]
) -> None:
    findings = {each.key: each for section in sections for each in section.findings}

    def open_finding(key: str, day: date | None) -> None:
        if finding := findings.get(key):
            st.session_state.open_finding = key
            day_picker.go_to(day or finding.dates[0])

    with problems.shown():
        worst = next((each.dates[0] for each in findings.values()), None)
        assessed = [day.assessment for day in days]
        day = days[assessed.index(day_picker.open_day(case, assessed, worst))]
        on_this_day = [key for key, each in findings.items() if day.date in each.dates]
        picked = st.session_state.get("open_finding")
        left, right = st.columns([5, 9], gap="medium")
        with left:
            open_key = picked if picked in on_this_day else next(iter(on_this_day), None)
            findings_list.show(sections, open_key, open_finding)
        with right:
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
