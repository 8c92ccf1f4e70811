"""Keeping a patient's record: targets, imports, what is set aside, export, deletion and the log."""

import streamlit as st

from glucose_core.store import archive, imports, judgements, reassigning, undone
from glucose_core.wording import count, moment, short_date
from pages.review import downloads, live_data, person_forms, targets_form
from pages.session import clinics, routes, user, workspace
from pages.session.case import Case
from pages.widgets import download, log_table
from pages.widgets.problems import attempt
from pages.widgets.text import literal, signature

_LOG_ROWS = 200


def show(case: Case) -> None:
    clinic, name = case.clinic, case.id
    person_forms.who(case)
    targets_form.show(case)

    # In one container, so that what follows keeps its place as these lists grow and shrink.
    with st.container():
        if not clinics.in_simulated() and not user.is_demo():
            live_data.show(case)
        _imports(case)
        _undone_imports(case)
        _set_asides(case)

    st.subheader("The whole record", anchor=False)
    with st.container(horizontal=True):
        download.button(
            "Export",
            lambda: archive.export(clinic, name),
            downloads.file_name(name, ".zip"),
            "application/zip",
        )
        person_forms.merge_button(case)
        with (
            st.popover("Delete", icon=":material/delete:", disabled=not clinic.is_administrator),
            st.form("delete", border=False),
        ):
            typed = st.text_input("This cannot be undone. Type the patient's id to confirm.")
            if st.form_submit_button("Delete permanently"):
                _delete(case, typed)

    if not clinic.is_administrator:
        st.caption("Only an administrator may merge or delete a record.")

    st.subheader("Audit trail", anchor=False)
    log_table.show(clinic.history(name, _LOG_ROWS), height=400)


def _imports(case: Case) -> None:
    clinic, name = case.clinic, case.id
    st.subheader("Imports", anchor=False)
    rows, protected = imports.listing(clinic, name), reassigning.protected_imports(clinic, name)
    if not rows:
        st.caption("None. Add a file on the Upload screen.")
    for row in rows:
        with st.container(horizontal=True, vertical_alignment="center"):
            _import_line(row, signature(row.author, row.at))
            person_forms.move_button(case, row.id, disabled=row.id in protected)
            with st.popover("Undo", key=f"undo {row.id}", disabled=row.id in protected):
                st.caption(f"It can be brought back for {undone.KEPT_FOR.days} days.")
                what = "everything that it sent" if row.device_id else "this file's readings"
                if st.button(f"Remove {what}", key=f"remove {row.id}"):
                    attempt(reassigning.undo, clinic, name, row.id)
    if protected:
        st.caption(
            "Only an administrator may undo or move someone else's import, a device's, or one "
            "under a signed review."
        )


def _undone_imports(case: Case) -> None:
    clinic = case.clinic
    if rows := undone.listing(clinic, case.id):
        st.subheader("Undone imports", anchor=False)
    for row in rows:
        with st.container(horizontal=True, vertical_alignment="center"):
            who, until = signature(row.undone_by, row.undone_at), short_date(row.kept_until)
            _import_line(row, f"undone by {who}; kept until {until}")
            may = clinic.is_administrator or row.undone_by == clinic.user
            person_forms.bring_back_button(case, row.id, disabled=not may)


def _import_line(row: imports.StoredImport | undone.UndoneImport, note: str) -> None:
    added = f"{count(row.readings_added, 'reading')}, {count(row.events_added, 'event')}"
    title = f"Import {row.id}" if workspace.hides_names() else literal(row.file_name)
    st.markdown(f"**{title}**: {added} :gray[({note})]", width="stretch")


def _set_asides(case: Case) -> None:
    if case.brief.set_asides:
        st.subheader("Set aside", anchor=False)
    for span in case.brief.set_asides:
        with st.container(horizontal=True, vertical_alignment="center"):
            when = f"{short_date(span.start)}, {span.start:%H:%M} to {moment(span.stop)}"
            amount = count(len(span.readings), "reading")
            who = signature(span.author, span.at)
            st.markdown(f"{when}: {amount} :gray[({who})]", width="stretch")
            if st.button("Restore", key=f"restore {span.id}"):
                attempt(judgements.restore, case.clinic, case.id, span.id)


def _delete(case: Case, typed: str) -> None:
    if typed.strip() != case.id:
        st.error("That is not this patient's id, so nothing was deleted.")
        return
    archive.delete(case.clinic, case.id)
    del st.session_state.case
    workspace.enter(simulated=clinics.in_simulated())
    st.switch_page(routes.PATIENTS)
