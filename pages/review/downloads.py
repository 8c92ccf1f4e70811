"""What a user takes away about a patient. Each is logged."""

import re
from collections.abc import Callable

import streamlit as st

from glucose_core.report import plain_text
from glucose_core.report.contents import Report
from glucose_core.report.page import report_html
from glucose_core.store.clinic import Clinic


def file_name(patient: str, ending: str) -> str:
    return re.sub(r"[^\w-]+", "_", patient)[:60] + ending


def report_menu(clinic: Clinic, report: Report) -> None:
    name = report.review.patient.name

    def offer(label: str, ending: str, mime: str, make: Callable[[], str]) -> None:
        def logged() -> str:
            clinic.log(f"exported: {label.lower()}", name)
            return make()

        own_name = file_name(name, f"-{report.summary.period.last}{ending}")
        st.download_button(
            label,
            logged,
            own_name,
            mime,
            on_click="ignore",
            icon=":material/download:",
            width="stretch",
        )

    with st.popover("Report", icon=":material/description:"):
        offer(
            "Page to print or save as PDF",
            ".html",
            "text/html",
            lambda: report_html(report),
        )
        offer("Day scores (CSV)", ".csv", "text/csv", lambda: plain_text.scores_csv(report))
        if st.button("Text for the health record", icon=":material/content_copy:", width="stretch"):
            clinic.log("exported: text summary", name)
            st.code(plain_text.summary_text(report), None, wrap_lines=True, height=300, width=520)
