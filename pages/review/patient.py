"""One patient: what is wrong, since when, and the evidence."""

from datetime import date

import streamlit as st

from glucose_core.alert_kinds import AlertKind
from glucose_core.report.contents import no_readings
from glucose_core.review import set_aside_words
from glucose_core.review.headline import headline
from glucose_core.review.review import Review
from glucose_core.store import judgements
from pages.review import (
    downloads,
    findings_tab,
    follow_up,
    key_figures,
    metrics_tab,
    period,
    record_tab,
    sign_off,
    therapy_tab,
    trend_tab,
    weeks_tab,
)
from pages.session import routes, workspace
from pages.widgets import day_picker, header, problems
from pages.widgets.text import alert_badge, literal

_TABS = {
    "findings": "Findings",
    "metrics": "Metrics",
    "weeks": "Weeks",
    "trend": "Trend",
    "logs": "Therapy",
    "signed": "Signed reviews",
    "record": "Record",
}
_FORMER_TABS = {"calendar": "weeks"}
"""Names that older links still use."""

case = workspace.current()
patient, tools = case.brief, header.show(case=case)
top = st.container(key="headline")
glance = st.container(horizontal=True, vertical_alignment="center")
with glance:
    chosen = period.for_patient(patient)
strip, method = findings_tab.strip_period(case, chosen), workspace.method()
review = case.review(chosen, strip, method.model)
summary = review.summary


@problems.callback
def mark_reviewed(shown: Review) -> None:
    """Mark the patient as reviewed.

    A callback, so that it gets the review that was on the screen and not a newer one.
    """
    judgements.mark_reviewed(case.clinic, shown)
    if shown.summary is None:
        st.toast("This period has no readings, so no finding was marked as reviewed.")
    else:
        st.toast(f"Marked as reviewed: {shown.period.label}.")


def open_day(day: date) -> None:
    day_picker.go_to(day)
    st.session_state.view = "Findings"


if patient.last_day:
    top.markdown(literal(headline(review, workspace.unit())))
with glance:
    if summary:
        key_figures.show(summary, review.targets)
    if worst := next((kind for kind in AlertKind if kind in patient.open_alerts), None):
        st.page_link(routes.ALERTS, label=f"Open alert: {alert_badge(worst)}")
with tools:
    st.button("Mark reviewed", icon=":material/check:", on_click=mark_reviewed, args=(review,))
    if summary:
        downloads.report_menu(case.clinic, review)
        sign_off.button(case, review)
    sign_off.next_patient_button(case, "next patient")

with st.container():
    if set_aside := set_aside_words.overview(review):
        st.caption(literal(set_aside))
    for caution in review.patient.cautions:
        st.warning(literal(caution), icon=":material/warning:")
    follow_up.show(case, review)

if "view" not in st.session_state:
    linked = st.query_params.get("tab", "")
    st.session_state.view = _TABS.get(_FORMER_TABS.get(linked, linked), "Findings")
findings, metrics, weeks, trend, therapy, signed, record = st.tabs(
    list(_TABS.values()), key="view", on_change="rerun"
)
in_url = next(name for name, title in _TABS.items() if title == st.session_state.view)
if st.query_params.get("tab", "findings") != in_url:
    st.query_params["tab"] = in_url
if record.open:
    with record:
        record_tab.show(case)
elif signed.open:
    with signed:
        sign_off.tab(case)
elif therapy.open:
    with therapy:
        therapy_tab.show(case, review, open_day)
elif patient.last_day is None:
    st.info("This patient has no readings yet. Upload a file, or connect a site under Record.")
elif findings.open:
    with findings:
        findings_tab.show(case.analysis(method, chosen, strip), review, strip)
elif trend.open:
    with trend:
        trend_tab.show(case)
elif summary is None:
    st.info(no_readings(review))
elif metrics.open:
    with metrics:
        metrics_tab.show(review, summary)
else:
    with weeks:
        weeks_tab.show(case, review, open_day)
