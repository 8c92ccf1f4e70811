"""Who needs attention?"""

import streamlit as st

from glucose_core.record.identity import Identity, folded
from glucose_core.store import identities, roster
from glucose_core.wording import count
from pages.components import patient_list
from pages.review import listing, period
from pages.session import clinics, routes, workspace
from pages.widgets import header

_PAGE_SIZE = 25

clinic, simulated = clinics.current(), clinics.in_simulated()
if picked := st.session_state.pop("picked_from_list", None):
    workspace.open_patient(picked, simulated=simulated)

with header.show("Patients", simulated=simulated):
    st.page_link(routes.UPLOAD, label="Upload files", icon=":material/upload_file:")
if simulated:
    st.caption(
        "A simulated clinic to try things on. It is kept apart from your patients, and lasts for "
        "this visit."
    )
people = workspace.directory()
with st.container(horizontal=True, vertical_alignment="center"):
    search = st.text_input(
        "Search",
        placeholder="Search",
        icon=":material/search:",
        label_visibility="collapsed",
        width=240,
    )
    period.for_list()
    tag = None
    if tags := sorted({tag for person in people.values() for tag in person.tags}, key=folded):
        tag = st.selectbox(
            "Tag", tags, None, placeholder="Any tag", label_visibility="collapsed", width=170
        )
words = folded(search).split()
types = identities.ids_by_type(clinic) if words else {}


def is_wanted(name: str) -> bool:
    person = people.get(name) or Identity()
    if tag and tag not in person.tags:
        return False
    if name in types and folded(types[name].label) == " ".join(words):
        return True
    text = folded(f"{name} {person.searchable}")
    return all(word in text for word in words)


view = listing.view()
with st.container():
    everyone = listing.places(clinic, view)
    listing.show_progress(view, everyone)
entries = [each for each in everyone if is_wanted(each.id)] if words or tag else everyone
if not everyone:
    st.info("No patients yet. Upload a file, or choose the simulated clinic to look around.")
elif not entries:
    st.info("No patient matches. Clear the search to see everyone.")
else:
    if not simulated and not st.session_state.get("list_view_logged"):
        clinic.log("viewed the patient list")
        st.session_state.list_view_logged = True
    rows, pages = st.container(), -(-len(entries) // _PAGE_SIZE)
    with st.container(horizontal=True, vertical_alignment="center"):
        page = st.pagination(pages, key=f"list page of {pages}") if pages > 1 else 1
        st.caption(f"{count(len(entries), 'patient')}, worst first.")
    with rows:
        patient_list.show(
            roster.rows(clinic, view, entries[(page - 1) * _PAGE_SIZE :][:_PAGE_SIZE]),
            people,
            view.today,
            workspace.unit(),
            lambda name: st.session_state.update(picked_from_list=name),
        )
