"""Whose each uploaded file is, and what the user must confirm before it joins other readings."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import streamlit as st
from streamlit.delta_generator import DeltaGenerator
from streamlit.runtime.uploaded_file_manager import UploadedFile

from glucose_core.importers import Record
from glucose_core.record.merging import merge
from glucose_core.record.readings import Readings
from glucose_core.store import identities, imports, joining, owners
from glucose_core.store.clinic import Clinic
from glucose_core.store.exported import Exported
from glucose_core.store.patient import load
from pages.session import workspace
from pages.widgets.text import literal, unused

_MOST_ASKED_IN_A_FILE = 5


@dataclass(frozen=True, eq=False)
class Upload:
    """One patient's part of a file."""

    file: UploadedFile
    card: DeltaGenerator
    record: Record
    export: Exported | None = None

    @property
    def key(self) -> str:
        return f"{self.file.file_id} {self.record.id} {len(self.record.readings)}"


def assign(clinic: Clinic, uploads: list[Upload]) -> dict[str, list[imports.Incoming]] | None:
    """Ask whose each upload is, and return them by patient. None while a question is open."""
    stored = clinic.names()
    uploads = [each if each.export else _offer_header(each) for each in uploads]
    suggested = _suggestions(clinic, uploads, stored)
    answers = _same_person_answers(clinic, uploads)
    taken = {*stored, *suggested.values(), *(each.record.id for each in uploads)}
    by_patient: dict[str, list[imports.Incoming]] = defaultdict(list)
    for upload in uploads:
        record = upload.record
        name: str | None = record.id
        if not record.named:
            name = _ask_whose(clinic, upload, uploads, suggested, stored)
        elif answers.get(upload.key) is False:
            taken.add(name := unused(record.id, taken))
            upload.card.caption(f"It will be a new patient, {literal(name)}.")
        if name and name.strip():
            name = clinic.current_id(name) or name.strip()
            incoming = imports.Incoming.of(name, upload.file.name, record, upload.export)
            by_patient[name].append(incoming)
    return None if None in answers.values() else by_patient


def doubts(clinic: Clinic, name: str, batch: list[imports.Incoming]) -> Iterator[str]:
    known, person = Readings.of([], []), joining.known_identity(clinic, name)
    if clinic.stamp(name):
        with clinic.database.reading() as db:
            days = {day for each in batch for day in each.dates}
            known = load(db, name, days, with_events=False).readings
    for incoming in batch:
        doubt = joining.doubt(name, known, incoming.readings)
        yield from filter(None, [doubt, joining.contradiction(name, person, incoming.stated)])
        known = merge([known, incoming.readings])
        person = person.filled_from(incoming.stated.identity)


def _holder(clinic: Clinic, upload: Upload) -> str | None:
    found = st.session_state.setdefault("holders", {})
    if (key := (upload.key, clinic.decisions())) not in found:
        found[key] = joining.holder(clinic, upload.record.readings)
    return found[key]


def _suggestions(clinic: Clinic, uploads: list[Upload], stored: list[str]) -> dict[str, str]:
    """A suggested patient for each upload's key.

    Portals give everyone's file one name, so only its contents are evidence.
    """
    suggested: dict[str, str] = {}
    people = identities.directory(clinic)
    for upload in uploads:
        record = upload.record
        if record.named or not (len(record.readings) or record.events.has_finger_sticks):
            continue
        spare_id = st.session_state.setdefault(f"new id {upload.key}", owners.made_up_id())
        holder = _holder(clinic, upload)
        proposal = owners.propose(upload.file.name, record, holder, people, spare_id)
        if (name := proposal.recognised) is None:
            name = unused(proposal.id, {*stored, *suggested.values()})
            while clinic.stamp(name):  # A renamed patient's old id still leads to them.
                stored = [*stored, name]
                name = unused(proposal.id, {*stored, *suggested.values()})
            people[name] = record.stated.identity
        suggested[upload.key] = name
    return suggested


def _ask_whose(
    clinic: Clinic,
    upload: Upload,
    uploads: list[Upload],
    suggested: dict[str, str],
    stored: list[str],
) -> str | None:
    likely = suggested.get(upload.key) or _with_the_same_days(upload.record, uploads, suggested)
    names = list(dict.fromkeys(filter(None, [likely, *suggested.values(), *stored])))
    return upload.card.selectbox(
        "Whose file is this?",
        names,
        0 if likely else None,
        format_func=workspace.labeller(clinic),
        key=f"whose {upload.file.file_id} {likely}",
        placeholder="Nobody's: do not import it",
        accept_new_options=True,
        help="Choose a patient, or type a new id. Files with the same patient merge.",
        width=420,
    )


def _with_the_same_days(
    events_only: Record, uploads: list[Upload], suggested: dict[str, str]
) -> str | None:
    """The patient for a file of events alone, if just one other file has readings from its days."""
    first, last = events_only.events.times[[0, -1]]
    owners = [
        suggested.get(each.key, each.record.id)
        for each in uploads
        if len(times := each.record.readings.times) and times[0] <= last and first <= times[-1]
    ]
    return owners[0] if len(owners) == 1 else None


def _same_person_answers(clinic: Clinic, uploads: list[Upload]) -> dict[str, bool | None]:
    """Ask about each upload that only an id joins to other readings. Answers are by its key."""
    seen: set[str] = set()
    unsure: dict[str, list[Upload]] = defaultdict(list)
    for upload in (each for each in uploads if each.record.named):
        name, stated = upload.record.id, upload.record.stated
        if upload.export or joining.is_weak_id(name):
            is_taken = name in seen or clinic.current_id(name)
            if is_taken and not joining.has_evidence(clinic, name, stated, _holder(clinic, upload)):
                unsure[upload.file.file_id].append(upload)
        seen.add(name)
    answers: dict[str, bool | None] = {}
    for in_file in unsure.values():
        one_by_one = len(in_file) <= _MOST_ASKED_IN_A_FILE
        for group in [[each] for each in in_file] if one_by_one else [in_file]:
            answers |= dict.fromkeys((each.key for each in group), _ask_if_the_same(group))
    return answers


def _ask_if_the_same(group: list[Upload]) -> bool | None:
    more = f" and {len(group) - 1} more of this file's ids" if len(group) > 1 else ""
    return group[0].card.radio(
        f"Other readings also go by the id **{literal(group[0].record.id)}**{more}. Nothing else "
        "shows that they belong together. Is it the same person?",
        [True, False],
        None,
        format_func=lambda is_same: "Yes, the same person" if is_same else "No, someone else",
        key=f"same {group[0].key}",
        horizontal=True,
    )


def _offer_header(upload: Upload) -> Upload:
    """The upload, made anonymous if the user does not want its header kept."""
    stated = upload.record.stated
    if not (parts := list(filter(None, [stated.full_name, *stated.identity.details]))):
        return upload
    said = "who this is" if workspace.hides_names() else f"**{literal(', '.join(parts))}**"
    to_keep = upload.card.checkbox(
        f"Keep what the file says: {said}", True, key=f"keep {upload.key}"
    )
    return replace(upload, record=replace(upload.record, stated=replace(stated, to_keep=to_keep)))
