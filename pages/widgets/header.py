"""The top of a screen."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.session.case import Case
from pages.widgets.text import literal


def show(title: str = "", case: Case | None = None, *, simulated: bool = False) -> DeltaGenerator:
    """Without a title, the patient is the title. Returns the row, for the screen's tools."""
    row = st.container(horizontal=True, vertical_alignment="center")
    name = literal(case.patient.name) if case else ""
    row.title(title or name, anchor=False, width="content")
    if title and name:
        row.badge(name, icon=":material/person:", color="gray")
    if simulated or (case and case.patient.simulated):
        row.badge("Simulated", icon=":material/casino:", color="violet")
    row.space("stretch")
    return row
