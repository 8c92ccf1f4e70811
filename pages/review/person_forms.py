"""Saying who a patient is, and putting their readings with the right person."""

from datetime import date
from functools import partial
from typing import Any

import streamlit as st

from glucose_core.errors import InvalidSettingError
from glucose_core.levels.person import MASS_RANGE_KG, Group
from glucose_core.store import describing, identities, reassigning
from glucose_core.wording import short_date
from pages.session import clinics, workspace
from pages.session.case import Case
from pages.widgets import problems
from pages.widgets.text import literal

_DESPITE_DOUBT = "Continue even if the readings or patient details differ"
_WEIGHT_LOOK: dict[str, Any] = {
    "min_value": MASS_RANGE_KG[0],
    "max_value": MASS_RANGE_KG[1],
    "step": 0.5,
    "format": "%.1f",
    "width": 150,
}


def who(case: Case) -> None:
    st.subheader("Patient details", anchor=False)
    if workspace.hides_names():
        st.caption("Names are hidden. Show them to edit these details.")
        return
    form, limit = f"who {clinics.in_simulated()} {case.brief.key}", identities.MAX_LENGTH
    keys = {part: f"{form} {part}" for part in describing.LABELS}
    # What each field held before the user's edits.
    shown: dict[str, Any] = st.session_state.setdefault(f"{form} shown", {})
    _update_unedited(keys, shown, describing.Details.of(case.brief))

    def field(part: str) -> dict[str, Any]:
        return {"label": describing.LABELS[part], "key": keys[part]}

    known_tags = {tag for each in workspace.directory().values() for tag in each.tags}
    with st.form(form, border=False):
        with st.container(horizontal=True):
            st.text_input(**field("full_name"), max_chars=limit, width=260)
            st.date_input(
                **field("birth_date"),
                value=None,
                min_value=identities.EARLIEST_BIRTH,
                max_value=case.clinic.today(),
                width=150,
            )
            st.text_input(**field("record_number"), max_chars=limit, width=160)
            st.selectbox(
                **field("diabetes"), options=[None, *Group], format_func=_in_words, width=200
            )
            st.number_input(**field("body_mass_kg"), **_WEIGHT_LOOK, value=None)
        with st.container(horizontal=True, vertical_alignment="bottom"):
            st.text_input(
                **field("id"),
                help="It appears in links, alerts and the log, so keep names out of it. An old id "
                "keeps working.",
                width=260,
            )
            options = sorted({*known_tags, *st.session_state[keys["tags"]]})
            st.multiselect(**field("tags"), options=options, accept_new_options=True, width=326)
            is_saved = st.form_submit_button("Save")
        if is_saved:
            problems.attempt(_save, case, shown, {part: _typed(key) for part, key in keys.items()})


def weight_button(case: Case) -> None:
    """Draw a button that edits the weight alone, for where the dose per kilogram is shown."""
    stored_kg = case.brief.body_mass_kg
    with (
        st.popover("Change weight" if stored_kg else "Enter weight", icon=":material/scale:"),
        st.form(f"weight {case.brief.key} {stored_kg}", border=False),
    ):
        mass_kg = st.number_input(
            describing.LABELS["body_mass_kg"], value=stored_kg, **_WEIGHT_LOOK
        )
        if st.form_submit_button("Save", type="primary"):
            save = partial(describing.describe, case.clinic, case.id, body_mass_kg=mass_kg)
            problems.attempt(save)


def _typed(key: str) -> Any:
    value = st.session_state[key]
    return tuple(value) if isinstance(value, list) else value


def _update_unedited(
    keys: dict[str, str], shown: dict[str, Any], stored: describing.Details
) -> None:
    """Put what is stored into each field, except where the user has typed something else."""
    for part, key in keys.items():
        value = getattr(stored, part)
        is_new = part not in shown or key not in st.session_state
        if is_new or (value != shown[part] and _typed(key) == shown[part]):
            shown[part] = value
            st.session_state[key] = list(value) if part == "tags" else value


def _save(case: Case, shown: dict[str, Any], typed: dict[str, Any]) -> None:
    try:
        describing.describe(case.clinic, case.id, describing.Details(**shown), **typed)
    except describing.ChangedMeanwhileError as error:
        # The user has now seen these, so saving again replaces them.
        shown.update(error.theirs)
        theirs = " ".join(
            f"{describing.LABELS[part]} is now: {_in_words(value)}."
            for part, value in error.theirs.items()
        )
        raise InvalidSettingError(
            f"{error} {theirs} Your entries are still in the form. Save again to use them."
        ) from None
    shown.clear()


def _in_words(value: Group | date | float | str | None) -> str:
    if isinstance(value, float):
        return f"{value:g}"
    if isinstance(value, Group):
        return value.label
    return short_date(value) if isinstance(value, date) else value or "Not stated"


def merge_button(case: Case) -> None:
    if st.button("Merge", icon=":material/merge:", disabled=not case.clinic.is_administrator):
        _merge(case)


def move_button(case: Case, import_id: int, *, disabled: bool) -> None:
    if st.button("Move", key=f"move {import_id}", disabled=disabled):
        _move(case, import_id)


def bring_back_button(case: Case, import_id: int, *, disabled: bool) -> None:
    why = "Only whoever undid it, or an administrator, may." if disabled else None
    if st.button("Bring back", key=f"bring back {import_id}", disabled=disabled, help=why):
        _bring_back(case, import_id)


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


@problems.dialog("Bring an import back")
def _bring_back(case: Case, import_id: int) -> None:
    st.markdown(
        "Its readings count again, with the marks that were made on them. A Nightscout site must "
        "be connected again."
    )
    despite_doubt = st.checkbox(_DESPITE_DOUBT)
    if st.button("Bring the import back", type="primary"):
        reassigning.bring_back(case.clinic, case.id, import_id, despite_doubt=despite_doubt)
        st.rerun()


def _other_patient(case: Case, label: str, may_be_new: bool) -> str | None:
    others = [name for name in case.clinic.names() if name != case.id]
    return st.selectbox(
        label, others, None, format_func=workspace.labeller(), accept_new_options=may_be_new
    )
