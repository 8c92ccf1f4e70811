"""The top of a screen."""

from dataclasses import replace

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from glucose_core.review.patient import Patient
from pages.session import workspace
from pages.session.case import Case
from pages.widgets.text import isolated, literal


def show(title: str = "", case: Case | None = None, *, simulated: bool = False) -> DeltaGenerator:
    """Draw a screen's title.

    Without a title, the patient is the title. Returns the row, for the screen's tools.
    """
    row = st.container(horizontal=True, vertical_alignment="center")
    name = literal(workspace.shown_name(case.brief)) if case else ""
    row.title(title or name, anchor=False, width="content")
    if title and name:
        row.badge(name, icon=":material/person:", color="gray")
    if simulated or (case and case.brief.simulated):
        row.badge("Simulated", icon=":material/casino:", color="violet")
    row.space("stretch")
    if case and not title:
        _who(case.brief)
    return row


def _who(patient: Patient) -> None:
    person = workspace.shown_identity(patient.identity)
    parts = [*replace(patient, identity=person).details, *person.tags]
    if parts := ([f"id {patient.id}"] if person.full_name else []) + parts:
        st.container(key="who").caption(" · ".join(map(isolated, parts)))
