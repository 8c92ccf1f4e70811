"""What a user takes away about a patient. Each is logged."""

import re
from collections.abc import Callable

import streamlit as st

from glucose_core.importers.wall_clock import zone
from glucose_core.monitor import devices
from glucose_core.record.period import Period
from glucose_core.record.units import Unit
from glucose_core.report import fhir, plain_text, signing
from glucose_core.report.contents import Report
from glucose_core.report.page import report_html
from glucose_core.report.pdf import Paper, report_pdf
from glucose_core.review.review import Review
from glucose_core.store.clinic import Clinic
from pages.review import zone_picker
from pages.session import workspace
from pages.widgets import download, problems
from pages.widgets.text import literal

_MIME_TYPES = {
    ".pdf": "application/pdf",
    ".html": "text/html",
    ".csv": "text/csv",
    ".json": "application/fhir+json",
}
_FHIR_TITLE = "A FHIR bundle for the health record"
_FORM_NAMES = {
    fhir.BundleForm.TRANSACTION: "One transaction",
    fhir.BundleForm.SPLIT: "Split into small transactions",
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
        _fhir(clinic, review, unit)


@problems.dialog(_FHIR_TITLE)
def _fhir(clinic: Clinic, review: Review, unit: Unit) -> None:
    """Offer a FHIR bundle.

    A signed review of these days comes first, however much has changed since.
    """
    name, period = review.patient.id, review.period
    versions = [each for each in signing.listing(clinic, name) if not each.superseded]
    # Numbered, since the widget tells its options apart by their labels.
    labels = [
        f"Signed review {len(versions) - newer}: {each.report.period.label}"
        for newer, each in enumerate(versions)
    ]
    labels.append(f"Unsigned draft: {period.label}")
    covering = signing.covering(versions, period)
    chosen = versions.index(covering) if covering else len(versions)
    if versions:
        chosen = st.selectbox("Which review", range(len(labels)), chosen, labels.__getitem__)
    if chosen < len(versions):
        _signed_bundle(clinic, name, versions[chosen])
        return
    st.markdown(f"It holds the summary figures and an unsigned PDF report for {period.label}.")
    _bundle(clinic, name, period, lambda: Report.of(review, unit, clinic.today()))


def _signed_bundle(clinic: Clinic, name: str, version: signing.SignedReview) -> None:
    period = version.report.period
    st.markdown(
        f"It holds the figures, conclusion and PDF report for {period.label}, as they were signed. "
        + literal(version.report.interpretation.status)
    )
    if version.readings_removed:
        st.warning(signing.READINGS_REMOVED, icon=":material/warning:")
    # An earlier amendment, sent late, would replace a later one in the health record.
    _bundle(clinic, name, period, lambda: signing.latest_version(clinic, name, version).report)


signed_fhir_dialog = problems.dialog(_FHIR_TITLE)(_signed_bundle)


def _bundle(clinic: Clinic, name: str, period: Period, report: Callable[[], Report]) -> None:
    record_id = st.text_input(
        "The patient's FHIR id in the health record (optional)",
        help="Without it, the bundle describes the patient, and the health record may file them "
        "as someone new. For an amendment, give what you gave for the first version.",
    )
    form = st.radio(
        "Form",
        list(_FORM_NAMES),
        list(_FORM_NAMES).index(fhir.clinic_form()),
        _FORM_NAMES.__getitem__,
        horizontal=True,
        help="HL7's CGM guide asks for one transaction. Medplum limits their size, and takes the "
        "split form.",
    )
    timezone = None
    if with_readings := st.checkbox("Include every reading"):
        timezone = zone_picker.show("Choose one", devices.timezone_of(clinic, name))
        st.caption(
            "These are the readings stored now. Any in an hour that the clocks repeated or skipped "
            "are left out."
        )
    if with_readings and timezone is None:
        return
    options = fhir.Options(
        record_id.strip(),
        zone(timezone) if timezone else None,
        st.session_state.get("paper", Paper.A4),
        form,
        workspace.hides_names(),
    )

    def bundle() -> str:
        return fhir.bundle_json(clinic, name, report(), options)

    _offer(clinic, name, period, "FHIR bundle", ".json", bundle)
    st.caption("It follows HL7's CGM guide, and has not been tried with a hospital's own system.")


def pdf_button(
    clinic: Clinic, name: str, period: Period, report: Callable[[], Report], key: str
) -> None:
    """Draw the PDF's download button, and the choice of paper, which holds for the visit."""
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
    """The report, without names if they are hidden.

    The switch is read now, since a download is made outside the script's run.
    """
    return (lambda: report().without_names()) if workspace.hides_names() else report
