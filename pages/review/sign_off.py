"""Signing a review, reading the signed ones, and amending them."""

from datetime import date, timedelta

import streamlit as st

from glucose_core.report import signing
from glucose_core.report.contents import Interpretation, Report, look_again_text
from glucose_core.review.review import Review
from pages.review import downloads, listing
from pages.session import clinics, routes, workspace
from pages.session.case import Case
from pages.widgets import problems
from pages.widgets.text import isolated, literal


def button(case: Case, review: Review) -> None:
    """Draw the Sign off button.

    The dialog gets the review that was on the screen, even if readings have arrived since.
    """
    st.button(
        "Sign off",
        type="primary",
        icon=":material/signature:",
        on_click=lambda: st.session_state.update(to_sign=review),
    )
    if shown := st.session_state.pop("to_sign", None):
        st.session_state.update(just_signed=None, latest_read_id=None)
        st.session_state.pop("look_again", None)
        _sign(case, shown, Report.of(shown, workspace.unit(), case.clinic.today()))


def next_patient_button(case: Case, key: str) -> None:
    """Draw a button that opens the highest patient on the list who has something to review."""
    if not st.button("Next patient", key=key, icon=":material/arrow_forward:"):
        return
    view = listing.view()
    # Those passed over are not offered again, or two patients would lead to each other for ever.
    passed = st.session_state.setdefault("passed_patients", set())
    passed.add(case.id)
    waiting = (
        place.id
        for place in listing.places(case.clinic, view)
        if place.id not in passed
        and (not place.standing or place.standing.needs_review(view.today))
    )
    if name := next(waiting, None):
        workspace.open_patient(name, simulated=clinics.in_simulated())
    passed.clear()
    st.toast("No one else on the list is waiting for a review.")
    st.switch_page(routes.PATIENTS)


def tab(case: Case) -> None:
    versions = signing.listing(case.clinic, case.id)
    if not versions:
        st.info("No review of this patient has been signed yet. Sign off to add one.")
    for version in versions:
        report = version.report
        title = (
            f"{report.period.label} (replaced by an amendment)"
            if version.superseded
            else report.period.label
        )
        with st.expander(title, expanded=version is versions[0], key=f"signed {version.id}"):
            if version.readings_removed:
                st.warning(signing.READINGS_REMOVED, icon=":material/warning:")
            _show(report)
            with st.container(horizontal=True, vertical_alignment="center"):
                _pdf_button(case, report, f"signed {version.id}")
                if version.superseded:
                    continue
                if st.button("FHIR", key=f"fhir {version.id}", icon=":material/local_hospital:"):
                    downloads.signed_fhir_dialog(case.clinic, case.id, version)
                if st.button("Amend", key=f"amend {version.id}"):
                    _amend(case, version)


@problems.dialog("Sign off", width="large", on_dismiss="rerun")
def _sign(case: Case, review: Review, report: Report) -> None:
    name = case.id
    st.markdown(f"**{literal(workspace.shown_name(case.brief))}**, {report.period.label}")

    def sign(interpretation: str, plan: str, look_again: date | None) -> None:
        read_id = st.session_state.latest_read_id
        signed_id = signing.sign(
            case.clinic, review, report, interpretation, plan, read_id, look_again
        )
        versions = signing.listing(case.clinic, name)
        st.session_state.just_signed = next(
            each.report for each in versions if each.id == signed_id
        )
        st.rerun(scope="fragment")

    if (signed := st.session_state.just_signed) is None:
        # Notices go above the form, where they are seen without scrolling.
        notices = st.container()
        with st.form("words", border=False):
            words = _words_fields(report.interpretation)
            with st.container(horizontal=True, vertical_alignment="bottom"):
                look_again = _date_field(review, case.clinic.today())
                is_submitted = _sign_button("Sign")
        with notices:
            if is_submitted:
                with problems.shown():
                    sign(*words, look_again)
            # After signing is tried, so that a review which has just arrived is not taken as read.
            _show_earlier(case, review)
            if warning := signing.short_data_warning(review):
                st.warning(warning, icon=":material/warning:")
        return
    _show(signed)
    with st.container(horizontal=True, vertical_alignment="center"):
        _pdf_button(case, signed, "just signed")
        st.space("stretch")
        next_patient_button(case, "next after signing")


def _show_earlier(case: Case, review: Review) -> None:
    """Show the signed reviews that should be read before signing another."""
    if (stamp := case.clinic.stamp(case.id)) is None or stamp[0] != review.patient.key:
        return
    versions = signing.listing(case.clinic, case.id)
    for version in signing.to_read_first(versions, review.period, case.clinic.now()):
        with st.container(border=True):
            st.markdown(f"**Already signed**, for {version.report.period.label}")
            _show(version.report)
    st.session_state.latest_read_id = max((each.id for each in versions), default=0)


@problems.dialog("Amend a signed review", width="large")
def _amend(case: Case, version: signing.SignedReview) -> None:
    st.caption("The earlier version is kept. The findings and figures stay as they were signed.")
    with st.form("words", border=False):
        words = _words_fields(version.report.interpretation)
        if _sign_button("Sign the amendment"):
            problems.attempt(signing.amend, case.clinic, case.id, version.id, *words)


def _words_fields(start: Interpretation) -> tuple[str, str]:
    limit = signing.MAX_TEXT_LENGTH
    interpretation = st.text_area(
        "Interpretation: edit or delete any line", "\n".join(start.lines), "content", limit
    )
    return interpretation, st.text_area("Plan, in your own words", start.plan, max_chars=limit)


def _date_field(review: Review, today: date) -> date | None:
    # Only a field whose default is empty can be cleared, so the date goes in through its key.
    st.session_state.setdefault("look_again", signing.date_to_offer(review, today))
    return st.date_input(
        "Look again on (optional)",
        None,
        today + timedelta(days=1),
        today + signing.FURTHEST_LOOK_AGAIN,
        key="look_again",
        help="The patient returns to the list on this day.",
        width=220,
    )


def _sign_button(action: str) -> bool:
    return st.form_submit_button(f"{action} as {literal(st.session_state.user)}", type="primary")


def _pdf_button(case: Case, report: Report, key: str) -> None:
    downloads.pdf_button(case.clinic, case.id, report.period, lambda: report, key)


def _show(report: Report) -> None:
    words = report.interpretation
    st.markdown("\n".join(f"- {isolated(line)}" for line in words.lines))
    if words.plan:
        st.markdown(plan_markdown(words.plan))
    status = f"{words.status} {look_again_text(report.look_again)}"
    st.success(literal(status), icon=":material/verified:")


def plan_markdown(plan: str) -> str:
    return "**Plan:** " + "  \n".join(map(isolated, plan.splitlines()))
