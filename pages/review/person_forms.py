"""Saying who a patient is, and putting their readings with the right person."""

import streamlit as st

from glucose_core import clock
from glucose_core.levels.person import Group
from glucose_core.record.identity import Identity
from glucose_core.store import identities, reassigning
from pages.session import clinics, workspace
from pages.session.case import Case
from pages.widgets import problems
from pages.widgets.text import literal

_DESPITE_DOUBT = "Continue even if the readings or patient details differ"


def who(case: Case) -> None:
    st.subheader("Patient details", anchor=False)
    if workspace.hides_names():
        st.caption("Names are hidden. Show them to edit these details.")
        return
    patient, person, limit = case.brief, case.brief.identity, identities.MAX_LENGTH
    known_tags = sorted({tag for each in workspace.directory().values() for tag in each.tags})
    with st.form(f"who {patient.key} {patient.id} {person} {patient.group}", border=False):
        with st.container(horizontal=True):
            full_name = st.text_input("Name", person.full_name, limit, width=260)
            born = st.date_input(
                "Date of birth",
                person.birth_date,
                identities.EARLIEST_BIRTH,
                clock.today(),
                width=150,
            )
            number = st.text_input("Record number", person.record_number, limit, width=160)
            group = st.selectbox(
                "Diabetes",
                [None, *Group],
                [None, *Group].index(patient.group),
                format_func=lambda each: each.label if each else "Not stated",
                width=150,
            )
        with st.container(horizontal=True, vertical_alignment="bottom"):
            new_id = st.text_input(
                "Id",
                patient.id,
                help="It appears in links, alerts and the log, so keep names out of it. An old id "
                "keeps working.",
                width=260,
            )
            tags = st.multiselect(
                "Tags", known_tags, person.tags, accept_new_options=True, width=326
            )
            if st.form_submit_button("Save"):
                identity = Identity(full_name, born, number, tuple(tags))
                problems.attempt(identities.describe, case.clinic, case.id, identity, group, new_id)


def merge_button(case: Case) -> None:
    if st.button("Merge", icon=":material/merge:", disabled=not case.clinic.is_administrator):
        _merge(case)


def move_button(case: Case, import_id: int) -> None:
    if st.button("Move", key=f"move {import_id}"):
        _move(case, import_id)


@problems.dialog("Merge two records of one person")
def _merge(case: Case) -> None:
    st.markdown(
        f"Everything stored for **{literal(workspace.shown_name(case.brief))}** moves into the "
        "record that you choose. That record keeps its own targets, baseline and thresholds. "
        "This cannot be undone."
    )
    into, despite_doubt = _other_patient(case, "Merge into", False), st.checkbox(_DESPITE_DOUBT)
    if st.button("Merge permanently", type="primary", disabled=not into) and into:
        reassigning.merge(case.clinic, case.id, into, despite_doubt=despite_doubt)
        workspace.enter(simulated=clinics.in_simulated(), name=into)
        st.rerun()


@problems.dialog("Move an import to another patient")
def _move(case: Case, import_id: int) -> None:
    to, despite_doubt = _other_patient(case, "Move to", True), st.checkbox(_DESPITE_DOUBT)
    st.caption("Choose a patient, or type a new id. Marks and notes stay with this patient.")
    if st.button("Move the import", type="primary", disabled=not to) and to:
        reassigning.move_import(case.clinic, case.id, import_id, to, despite_doubt=despite_doubt)
        st.rerun()


def _other_patient(case: Case, label: str, may_be_new: bool) -> str | None:
    others = [name for name in case.clinic.names() if name != case.id]
    return st.selectbox(
        label, others, None, format_func=workspace.labeller(), accept_new_options=may_be_new
    )
