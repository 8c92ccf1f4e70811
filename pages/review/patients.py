"""Who needs attention?"""

from collections import Counter

import streamlit as st

from glucose_core.record.identity import Identity, folded
from glucose_core.report.list_csv import list_csv
from glucose_core.review.standing import Group, Order
from glucose_core.store import identities, roster
from glucose_core.wording import count
from pages.components import patient_list
from pages.review import listing, period
from pages.session import clinics, routes, workspace
from pages.widgets import download, header

_PAGE_SIZE = 25

clinic, simulated = clinics.current(), clinics.in_simulated()

tools = header.show("Patients", simulated=simulated)
with tools:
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


def choose_group(places: list[roster.Place]) -> Group | None:
    """Draw the four groups with their counts, and return the chosen one. Those seen count apart."""
    standings = [each.standing for each in places if each.standing]
    counts = Counter(each.group(view.today) for each in standings)
    seen = sum(
        each.group(view.today) is Group.REVIEW and not each.needs_review(view.today)
        for each in standings
    )

    def label(group: Group) -> str:
        if group is Group.REVIEW and seen:
            return f"{group.label} **{counts[group] - seen:,}** (and {seen:,} seen)"
        return f"{group.label} **{counts[group]:,}**"

    def chosen() -> None:
        st.query_params.pop("group", None)
        if group := st.session_state.list_group:
            st.query_params["group"] = group

    in_url = st.query_params.get("group")
    st.session_state.list_group = Group(in_url) if in_url in list(Group) else None
    return st.pills(
        "Group",
        list(Group),
        format_func=label,
        key="list_group",
        label_visibility="collapsed",
        on_change=chosen,
    )


def as_csv() -> str:
    clinic.log("exported the patient list")
    return list_csv(roster.rows(clinic, view, entries), people, view.today, unit)


view, unit = listing.view(), workspace.unit()
order = (
    Order(st.query_params["sort"])
    if st.query_params.get("sort") in list(Order)
    else Order.ATTENTION
)
with st.container():
    everyone = listing.places(clinic, view, order)
    listing.show_progress(view, everyone)
entries = [each for each in everyone if is_wanted(each.id)] if words or tag else everyone
if everyone and (wanted := choose_group(entries)):
    entries = [
        each for each in entries if each.standing and each.standing.group(view.today) is wanted
    ]
if not everyone:
    st.info("No patients yet. Upload a file, or choose the simulated clinic to look around.")
elif not entries:
    st.info("No patient matches. Clear the search and the group to see everyone.")
else:
    if not simulated and not st.session_state.get("list_view_logged"):
        clinic.log("viewed the patient list")
        st.session_state.list_view_logged = True
    with tools:
        download.button("CSV", as_csv, f"patients-{view.today}.csv", "text/csv")
    rows, pages = st.container(), -(-len(entries) // _PAGE_SIZE)
    with st.container(horizontal=True, vertical_alignment="center"):
        page = st.pagination(pages, key=f"list page of {pages} by {order}") if pages > 1 else 1
        st.caption(f"{count(len(entries), 'patient')}, worst first. Click a heading to sort by it.")
    with rows:
        patient_list.show(
            roster.rows(clinic, view, entries[(page - 1) * _PAGE_SIZE :][:_PAGE_SIZE]),
            people,
            view.today,
            unit,
            order,
            on_open=workspace.open_next,
            on_sort=lambda chosen: st.query_params.update(sort=chosen),
        )
