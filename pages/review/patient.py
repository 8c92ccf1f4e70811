"""One patient: what is wrong, since when, and the evidence."""

from datetime import date

import streamlit as st

from glucose_core.errors import TooFewDaysError
from glucose_core.report.contents import no_readings
from glucose_core.review.review import Review
from glucose_core.store import judgements
from pages.components import day_calendar
from pages.review import (
    downloads,
    findings_tab,
    logs_tab,
    metrics_tab,
    period,
    record_tab,
    sign_off,
    trend_tab,
)
from pages.session import workspace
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
summary = review.summary


def mark_reviewed(shown: Review) -> None:
    """A callback, so that it gets the review that was on the screen and not a newer one."""
    with problems.shown():
        judgements.mark_reviewed(case.clinic, shown)
        st.toast("Marked as reviewed.")


def open_day(day: date) -> None:
    day_picker.go_to(day)
    st.session_state.view = "Findings"


with glance:
    if summary:
        metrics_tab.glance(review, summary)
with tools:
    st.button("Mark reviewed", icon=":material/check:", on_click=mark_reviewed, args=(review,))
    if summary:
        downloads.report_menu(case.clinic, review)
        sign_off.button(case, review)
    sign_off.next_patient_button(case, "next patient")

findings, metrics, calendar, trend, logs, signed, record = st.tabs(
    ["Findings", "Metrics", "Calendar", "Trend", "Meals and insulin", "Signed reviews", "Record"],
    key="view",
    on_change="rerun",
)
if record.open:
    with record:
        record_tab.show(case)
elif signed.open:
    with signed:
        sign_off.tab(case)
elif not len(patient.readings):
    st.info("This patient has no readings to show. Upload a file, or see Record.")
elif findings.open:
    with findings:
        findings_tab.show(case, analysis, review)
elif trend.open:
    with trend:
        trend_tab.show(case)
elif summary is None:
    st.info(no_readings(review))
elif metrics.open:
    with metrics:
        metrics_tab.show(review, summary)
elif logs.open:
    with logs:
        logs_tab.show(review, open_day)
else:
    with calendar:
        day_calendar.show(review, open_day)
