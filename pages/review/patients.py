"""Who needs attention?"""

from datetime import date

import streamlit as st

from glucose_core.store import roster
from glucose_core.wording import count
from pages.components import patient_list
from pages.review import period
from pages.session import clinics, routes, workspace
from pages.widgets import header

_PAGE_SIZE = 25

clinic, simulated, model = clinics.current(), clinics.in_simulated(), workspace.method().model
if picked := st.session_state.pop("picked_from_list", None):
    workspace.open_patient(picked, simulated=simulated)

with header.show("Patients", simulated=simulated):
    st.page_link(routes.UPLOAD, label="Upload files", icon=":material/upload_file:")
if simulated:
    st.caption(
        "A simulated clinic to try things on. It is kept apart from your patients, and lasts for "
        "this visit."
    )
with st.container(horizontal=True, vertical_alignment="center"):
    search = st.text_input(
        "Search",
        placeholder="Search",
        icon=":material/search:",
        label_visibility="collapsed",
        width=240,
    )
    days, to_latest = period.for_list()

today = date.today()
with st.empty():
    everyone = roster.roster(
        clinic,
        model,
        days,
        today,
        to_latest=to_latest,
        progress=lambda done, of: st.progress(done / of, f"Reviewing patient {done + 1} of {of}"),
    )
    st.empty()
entries = [entry for entry in everyone if search.strip().casefold() in entry.name.casefold()]
if not everyone:
    st.info("No patients yet. Upload a file, or choose the simulated clinic to look around.")
elif not entries:
    st.info("No patient's id contains that. Clear the search to see everyone.")
else:
    if not simulated and not st.session_state.get("list_view_logged"):
        clinic.log("viewed the patient list")
        st.session_state.list_view_logged = True
    rows, pages = st.container(), -(-len(entries) // _PAGE_SIZE)
    with st.container(horizontal=True, vertical_alignment="center"):
        page = st.pagination(pages, key=f"list page of {pages}") if pages > 1 else 1
        st.caption(f"{count(len(entries), 'patient')}, worst first.")
    shown = entries[(page - 1) * _PAGE_SIZE :][:_PAGE_SIZE]
    with rows:
        patient_list.show(
            shown,
            today,
            workspace.unit(),
            lambda name: st.session_state.update(picked_from_list=name),
        )
