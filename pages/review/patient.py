"""One patient: which days were unusual, and what happened?"""

from datetime import date

import streamlit as st

from glucose_core.detection.assessment import unassessed
from glucose_core.errors import TooFewDaysError
from glucose_core.report.contents import Report
from glucose_core.store import judgements
from pages.components import day_calendar
from pages.review import days_tab, downloads, metrics_tab, period, record_tab
from pages.session import clinics, workspace
from pages.session.case import Analysis
from pages.widgets import day_picker, header

case = workspace.current()
patient, tools = case.patient, header.show(case=case)
analysis: Analysis | None
try:
    analysis, no_model = workspace.analysis(), ""
except TooFewDaysError as error:
    analysis, no_model = None, str(error)
days = analysis.days if analysis else unassessed(patient.grid)

glance = st.container(horizontal=True, vertical_alignment="center")
with glance:
    chosen = period.for_patient(days[-1].date if days else clinics.today())
report: Report | None
try:
    threshold = analysis.threshold if analysis else None
    report = Report.of(patient, chosen, days, workspace.method().model, threshold, workspace.unit())
except TooFewDaysError as error:
    report, no_readings = None, str(error)
with glance:
    if report:
        metrics_tab.glance(report)
with tools:
    if st.button("Mark reviewed", icon=":material/check:"):
        judgements.mark_reviewed(case.clinic, patient.name)
        st.toast("Marked as reviewed.")
    if report:
        downloads.report_menu(case.clinic, report)


def open_day(day: date) -> None:
    day_picker.go_to(day)
    st.session_state.view = "Days"


by_day, metrics, calendar, record = st.tabs(
    ["Days", "Metrics", "Calendar", "Record"], key="view", on_change="rerun"
)
if record.open:
    with record:
        record_tab.show(case)
elif by_day.open and days:
    with by_day:
        if no_model:
            st.info(no_model)
        days_tab.show(case, analysis, days)
elif report is None:
    st.info(
        no_readings if days else "No readings count for this patient. Upload a file, or see Record."
    )
elif metrics.open:
    with metrics:
        metrics_tab.show(report)
else:
    with calendar:
        day_calendar.show(report, open_day)
