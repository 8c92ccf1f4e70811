"""One patient: what is wrong, since when, and the evidence."""

from datetime import date

import streamlit as st

from glucose_core.errors import TooFewDaysError
from glucose_core.report.contents import Report
from glucose_core.review.review import Review
from glucose_core.store import judgements
from pages.components import day_calendar
from pages.review import days_tab, downloads, metrics_tab, period, record_tab
from pages.session import clinics, workspace
from pages.session.case import Analysis
from pages.widgets import day_picker, header, problems

case = workspace.current()
patient, tools = case.patient, header.show(case=case)
analysis: Analysis | None
try:
    analysis = workspace.analysis()
except TooFewDaysError:
    analysis = None

glance = st.container(horizontal=True, vertical_alignment="center")
with glance:
    chosen = period.for_patient(patient)
review = case.review(chosen, workspace.method().model)
report: Report | None
try:
    report = Report.of(review, workspace.unit(), clinics.today())
except TooFewDaysError as error:
    report, no_readings = None, str(error)


def mark_reviewed(shown: Review) -> None:
    """A callback, so that it gets the review that was on the screen and not a newer one."""
    with problems.shown():
        judgements.mark_reviewed(case.clinic, shown)
        st.toast("Marked as reviewed.")


def open_day(day: date) -> None:
    day_picker.go_to(day)
    st.session_state.view = "Findings"


with glance:
    if report:
        metrics_tab.glance(report)
with tools:
    st.button("Mark reviewed", icon=":material/check:", on_click=mark_reviewed, args=(review,))
    if report:
        downloads.report_menu(case.clinic, report)

findings, metrics, calendar, record = st.tabs(
    ["Findings", "Metrics", "Calendar", "Record"], key="view", on_change="rerun"
)
if record.open:
    with record:
        record_tab.show(case)
elif not len(patient.readings):
    st.info("This patient has no readings to show. Upload a file, or see Record.")
elif findings.open:
    with findings:
        with st.container():
            if report is None:
                st.info(no_readings)
            if analysis and analysis.is_trying:
                st.caption(
                    f"You set the threshold to {analysis.threshold:.1f}, and the days below follow "
                    "it. It is not saved, so the findings, reports and the patient list do not."
                )
        days_tab.show(case, analysis, report.sections if report else [])
elif report is None:
    st.info(no_readings)
elif metrics.open:
    with metrics:
        metrics_tab.show(report)
else:
    with calendar:
        day_calendar.show(review, open_day)
