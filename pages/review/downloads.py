"""What a user takes away about a patient. Each is logged."""

import re
from collections.abc import Callable
from datetime import date

import streamlit as st

from glucose_core.period import Period
from glucose_core.report import plain_text, signing
from glucose_core.report.contents import Report
from glucose_core.report.page import report_html
from glucose_core.report.pdf import Paper, report_pdf
from glucose_core.review.review import Review
from glucose_core.store.clinic import Clinic
from pages.session import workspace
from pages.widgets import download

_MIME_TYPES = {".pdf": "application/pdf", ".html": "text/html", ".csv": "text/csv"}


def file_name(patient: str, ending: str) -> str:
    return re.sub(r"[^\w-]+", "_", patient)[:60] + ending


def report_menu(clinic: Clinic, review: Review) -> None:
    name, period, unit = review.patient.name, review.period, workspace.unit()

    @_as_shown
    def report() -> Report:
        return signing.current_report(clinic, review, unit, date.today())

    with st.popover("Report", icon=":material/description:"):
        with st.container(horizontal=True, vertical_alignment="center"):
            pdf_button(clinic, name, period, report, "report")
        _offer(clinic, name, period, "Web page", ".html", lambda: report_html(report()))
        _offer(
            clinic,
            name,
            period,
            "Day scores (CSV)",
            ".csv",
            lambda: plain_text.scores_csv(review, unit),
        )
        if st.button("Text for the health record", icon=":material/content_copy:"):
            clinic.log("exported: text summary", name)
            st.code(plain_text.summary_text(report()), None, wrap_lines=True, height=300, width=520)


def pdf_button(
    clinic: Clinic, name: str, period: Period, report: Callable[[], Report], key: str
) -> None:
    """With the choice of paper beside it, which holds for the visit."""
    paper, paper_key = st.session_state.get("paper", Paper.A4), f"paper {key}"
    report = _as_shown(report)
    _offer(clinic, name, period, "PDF", ".pdf", lambda: report_pdf(report(), paper), key)
    st.session_state[paper_key] = paper
    st.segmented_control(
        "Paper",
        list(Paper),
        required=True,
        format_func=str.capitalize,
        key=paper_key,
        label_visibility="collapsed",
        on_change=lambda: st.session_state.update(paper=st.session_state[paper_key]),
    )


def _offer(
    clinic: Clinic,
    name: str,
    period: Period,
    label: str,
    ending: str,
    make: Callable[[], str | bytes],
    key: str = "",
) -> None:
    def logged() -> str | bytes:
        clinic.log(f"exported: {label.lower()}", name)
        return make()

    download.button(
        label,
        logged,
        file_name(name, f"-{period.last}{ending}"),
        _MIME_TYPES[ending],
        key=f"download {ending} {key}",
    )


def _as_shown(report: Callable[[], Report]) -> Callable[[], Report]:
    """The switch is read now, since a download is made outside the script's run."""
    return (lambda: report().without_names()) if workspace.hides_names() else report
