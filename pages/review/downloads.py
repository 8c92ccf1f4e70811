"""What a user takes away about a patient. Each is logged."""

import re
from collections.abc import Callable

import streamlit as st

from glucose_core.importers.wall_clock import zone
from glucose_core.monitor import devices
from glucose_core.record.period import Period
from glucose_core.report import fhir, plain_text, signing
from glucose_core.report.contents import Report
from glucose_core.report.page import report_html
from glucose_core.report.pdf import Paper, report_pdf
from glucose_core.review.review import Review
from glucose_core.store import identities
from glucose_core.store.clinic import Clinic
from pages.review import zone_picker
from pages.session import workspace
from pages.widgets import download, problems

_MIME_TYPES = {
    ".pdf": "application/pdf",
    ".html": "text/html",
    ".csv": "text/csv",
    ".json": "application/fhir+json",
}


def file_name(patient: str, ending: str) -> str:
    return re.sub(r"[^\w-]+", "_", patient)[:60] + ending


def report_menu(clinic: Clinic, review: Review) -> None:
    name, period, unit = review.patient.id, review.period, workspace.unit()

    @_as_shown
    def report() -> Report:
        return signing.current_report(clinic, review, unit, clinic.today())

    # A new key closes the menu, which would otherwise stay open on top of the dialog.
    opened = st.session_state.get("fhir_dialogs_opened", 0)
    with st.popover("Report", icon=":material/description:", key=f"report menu {opened}"):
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
        wants_fhir = st.button(
            "FHIR for the health record",
            icon=":material/local_hospital:",
            on_click=lambda: st.session_state.update(fhir_dialogs_opened=opened + 1),
        )
        if st.button("Text for the health record", icon=":material/content_copy:"):
            clinic.log("exported: text summary", name)
            st.code(plain_text.summary_text(report()), None, wrap_lines=True, height=300, width=520)
    if wants_fhir:
        _fhir(clinic, review, report)


@problems.dialog("A FHIR bundle for the health record")
def _fhir(clinic: Clinic, review: Review, report: Callable[[], Report]) -> None:
    name = review.patient.id
    st.markdown(
        f"It holds the summary figures and the PDF report for {review.period.label}, as HL7's CGM "
        "guide sets them out. It has not been tried with a real health record."
    )
    record_id = st.text_input(
        "The patient's FHIR id in the health record (optional)",
        help="Without it, the bundle describes the patient, and the health record may file them "
        "as someone new.",
    )
    timezone = None
    if with_readings := st.checkbox("Include every reading"):
        timezone = zone_picker.show("Choose one", devices.timezone_of(clinic, name))
        st.caption("Readings in an hour that the clocks repeated or skipped are left out.")
    if with_readings and timezone is None:
        return
    paper = st.session_state.get("paper", Paper.A4)
    options = fhir.Options(record_id.strip(), zone(timezone) if timezone else None, paper)

    def bundle() -> str:
        uuid = identities.lasting_uuid(clinic, name)
        return fhir.bundle_json(review, report(), uuid, clinic.now(), options)

    _offer(clinic, name, review.period, "FHIR bundle", ".json", bundle)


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
