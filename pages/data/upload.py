"""Bringing in files: a preview of each, then one button to keep them."""

from collections import defaultdict
from pathlib import Path

import streamlit as st

from glucose_core.days import DayGrid
from glucose_core.detection.detector import require_enough_days
from glucose_core.errors import TooFewDaysError
from glucose_core.importers import Record
from glucose_core.merging import merge
from glucose_core.store import imports
from glucose_core.store.patient import load
from pages.data import preview, questions
from pages.session import clinics, routes, workspace
from pages.widgets import header
from pages.widgets.text import literal, unused

_SAMPLES = Path(__file__).parents[2] / "sample_data"

header.show("Upload")
st.markdown(
    "Drop in what the portal gave you: Dexcom Clarity, LibreView, CareLink, Nightscout, Tidepool, "
    "Glooko, Diasend, xDrip+, Eversense, Apple Health, any table of times and glucose, or a "
    "finger-stick diary. Logs of meals, insulin, activity and sleep can come with it."
)
files = st.file_uploader("Files", accept_multiple_files=True, label_visibility="collapsed")
questions.forget_all_but(files)
if not files:
    st.caption("No file at hand? These simulated ones show the plain format.")
    with st.container(horizontal=True):
        for sample in sorted(_SAMPLES.glob("*.csv")):
            st.download_button(
                sample.name, sample.read_bytes, sample.name, "text/csv", icon=":material/download:"
            )
    st.stop()

clinic, read = clinics.own(), []
stored_names = clinic.names()
for file in files:
    with (card := st.container(border=True)):
        st.markdown(f"**{literal(file.name)}**")
        if contents := questions.read(file, files, any_stored=bool(stored_names)):
            preview.show(contents, file.file_id)
            read += [(file, card, record) for record in contents.records]


def holder(file_id: str, record: Record) -> str | None:
    found = st.session_state.setdefault("holders", {})
    if (key := (file_id, len(record.readings), *record.readings.times[:1])) not in found:
        found[key] = imports.holder(clinic, record.readings)
    return found[key] if found[key] in stored_names else None


# Portals give everyone's file the same name, so only its readings can say that it is not new.
suggested_names: dict[str, str] = {}
for file, _, record in read:
    if (len(record.readings) or record.events.has_finger_sticks) and not record.named:
        taken = {*stored_names, *suggested_names.values()}
        suggested_names[file.file_id] = holder(file.file_id, record) or unused(
            Path(file.name).stem, taken
        )


def owner(file_id: str, record: Record) -> str | None:
    """Events alone go with readings from the same days, if just one file has those."""
    if file_id in suggested_names:
        return suggested_names[file_id]
    first, last = record.events.times[[0, -1]]
    same_days = [
        suggested_names.get(file.file_id, other.id)
        for file, _, other in read
        if len(other.readings)
        and other.readings.times[0] <= last
        and first <= other.readings.times[-1]
    ]
    return same_days[0] if len(same_days) == 1 else None


by_patient: dict[str, list[imports.Incoming]] = defaultdict(list)
for file, card, record in read:
    name: str | None = record.id
    if not record.named:
        suggested = owner(file.file_id, record)
        choices = filter(None, [suggested, *suggested_names.values(), *stored_names])
        names = list(dict.fromkeys(choices))
        name = card.selectbox(
            "Whose is it?",
            names,
            0 if suggested else None,
            key=f"whose {file.file_id} {suggested}",
            placeholder="No one's: leave it out",
            accept_new_options=True,
            help="Choose a patient, or type a new id. Files with the same patient merge.",
            width=420,
        )
    if name and name.strip():
        by_patient[name.strip()].append(
            imports.Incoming(name, file.name, record.readings, record.events)
        )

doubts: list[str] = []
for patient, batch in by_patient.items():
    with clinic.database.reading() as db:
        known = load(db, patient).all_readings if patient in stored_names else batch[0].readings[:0]
    if patient in stored_names:
        st.caption(f"{literal(patient)} is already stored. What is new will be added.")
    for incoming in batch:
        doubts += filter(None, [imports.doubt(patient, known, incoming.readings)])
        known = merge([known, incoming.readings])
    try:
        if len(known):
            require_enough_days(DayGrid.from_readings(known))
    except TooFewDaysError as error:
        st.info(f"{literal(patient)}: {error} Until then, days are shown without a score.")
for doubt in doubts:
    st.error(literal(doubt), icon=":material/error:")

confirmed = not doubts or st.checkbox("It is the same patient")
if by_patient and st.button("Import and open", type="primary", disabled=not confirmed):
    progress, outcomes = st.progress(0.0, "Importing"), []
    for done, batch in enumerate(by_patient.values(), 1):
        outcomes += imports.add(clinic, batch, despite_doubt=bool(doubts))
        progress.progress(done / len(by_patient), "Importing")
    st.toast(
        f"Added {sum(each.readings_added for each in outcomes):,} readings; "
        f"{sum(each.readings_already_there for each in outcomes):,} were already there."
    )
    for note in dict.fromkeys(filter(None, (each.baseline_note for each in outcomes))):
        st.toast(literal(note), icon=":material/info:", duration="infinite")
    if len(by_patient) > 1:
        workspace.enter(simulated=False)
        st.switch_page(routes.PATIENTS)
    first = next(iter(by_patient.values()))
    only_diary = all(each.events.has_finger_sticks and not len(each.readings) for each in first)
    screen = routes.FORECAST if only_diary else routes.PATIENT
    workspace.open_patient(outcomes[0].patient, simulated=False, screen=screen)
