"""The injections and tablets that a clinician has typed in, with their dates."""

from datetime import date

import streamlit as st

from glucose_core.record.period import Period
from glucose_core.review import regimen_words
from glucose_core.review.patient import Patient
from glucose_core.review.treatment import regimen_from, regimen_lines
from glucose_core.store import judgements
from pages.session.case import Case
from pages.widgets.problems import attempt
from pages.widgets.text import literal, signature

_EARLIEST = date(1950, 1, 1)


def show(case: Case, patient: Patient, period: Period) -> None:
    noted = patient.treatment_changes
    # What is typed at a visit usually starts after the last reading.
    in_force = regimen_from(noted, period.first)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("Injections and tablets", anchor=False, width="content")
        _form(case)
    for line in in_force:
        st.markdown(literal(regimen_words.line_text(line)))
    if not in_force:
        st.caption("None has been entered for this period or later.")
    if lines := regimen_lines(noted):
        with st.expander("Every line, and who entered it"):
            for line in reversed(lines):
                with st.container(horizontal=True, vertical_alignment="center"):
                    signed = signature(line.author, line.at)
                    st.markdown(f"{literal(regimen_words.line_text(line))} :gray[({signed})]")
                    if st.button("Withdraw", key=f"withdraw {line.key}", type="tertiary"):
                        attempt(judgements.withdraw_treatment, case.clinic, case.id, line.id)


def _form(case: Case) -> None:
    length = judgements.MAX_REGIMEN_LENGTH
    with st.popover("Add or change", icon=":material/add:"), st.form("regimen", border=False):
        medicine = st.text_input("Medicine", max_chars=length, width=380)
        dose = st.text_input("Dose and timing", max_chars=length, width=380)
        first = st.date_input("First day", min_value=_EARLIEST)
        last = st.date_input("Last day, if it ends", None, min_value=_EARLIEST)
        st.caption(
            "A later line for the same medicine replaces the earlier while it lasts. To stop one, "
            'add a line with "stopped" as its dose.'
        )
        if st.form_submit_button("Save", type="primary"):
            attempt(judgements.add_to_regimen, case.clinic, case.id, medicine, dose, first, last)
