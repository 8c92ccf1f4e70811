"""The Upload screen: a preview of each file, then one button to keep them."""

from pathlib import Path

import streamlit as st

from glucose_core.detection.detector import require_enough_days
from glucose_core.errors import TooFewDaysError
from glucose_core.record.days import DayGrid
from glucose_core.record.merging import merge
from glucose_core.store import imports
from pages.data import owners, preview, questions
from pages.session import clinics, routes, user, workspace
from pages.widgets import header
from pages.widgets.text import literal

_SAMPLES = Path(__file__).parents[2] / "sample_data"
_MOST_SHOWN_IN_FULL = 8

header.show("Upload")
st.markdown(
    "Drop in what the portal gave you: Dexcom Clarity, LibreView, CareLink, Nightscout, Tidepool, "
    "Glooko, Diasend, Tandem, CamAPS FX, xDrip+, Eversense, Apple Health, any table of times and "
    "glucose, or a finger-stick diary. Logs of meals, insulin, activity and sleep can come with "
    "it. A patient's zip from GlucoDay is restored whole."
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
    if not user.is_demo():
        st.subheader("A patient with a Nightscout site or a phone app", anchor=False)
        with (
            st.form("new patient", border=False),
            st.container(horizontal=True, vertical_alignment="bottom"),
        ):
            new_id = st.text_input("An id for the new patient, without their name", width=320)
            is_wanted = st.form_submit_button("Add and set up live data")
        if is_wanted:
            new_id = imports.add_patient(clinics.own(), new_id)
            workspace.open_patient(new_id, simulated=False, tab="record")
    st.stop()

in_full = len(files) <= _MOST_SHOWN_IN_FULL or st.toggle("Show each file's chart and daily totals")
clinic, uploads = clinics.own(), []
tables = [file for file in files if not questions.is_export(file)]
for file in files:
    with (card := st.container(border=True)):
        st.markdown(f"**{literal(file.name)}**")
        if file not in tables:
            if export := questions.read_export(file):
                uploads.append(owners.Upload(file, card, preview.show_export(export), export))
        elif contents := questions.read(file, tables, any_stored=clinic.has_patients()):
            preview.show(contents, file.file_id, in_full=in_full)
            uploads += [owners.Upload(file, card, record) for record in contents.records]

if (by_patient := owners.assign(clinic, uploads)) is None:
    st.button("Import and open", type="primary", disabled=True, help="Answer the question first.")
    st.stop()

doubts: list[str] = []
label = workspace.labeller(clinic)
for patient, batch in by_patient.items():
    doubts += owners.doubts(clinic, patient, batch)
    if clinic.stamp(patient):
        st.caption(f"{literal(label(patient))} is already stored. What is new will be added.")
    elif len(readings := merge([each.readings for each in batch])):
        try:
            require_enough_days(int(DayGrid.from_readings(readings).usable.sum()))
        except TooFewDaysError as error:
            st.info(f"{literal(patient)}: {error} Until then, days are shown without a score.")
for doubt in doubts:
    st.error(literal(doubt), icon=":material/error:")

confirmed = not doubts or st.checkbox("It is the same patient", key=f"despite {doubts}")
if by_patient and st.button("Import and open", type="primary", disabled=not confirmed):
    progress = st.progress(0.0, "Importing")
    outcomes = imports.add(
        clinic,
        [each for batch in by_patient.values() for each in batch],
        despite_doubt=bool(doubts),
        progress=lambda share: progress.progress(share, "Reviewing"),
    )
    st.toast(
        f"Added {sum(each.readings_added for each in outcomes):,} readings; "
        f"{sum(each.readings_already_there for each in outcomes):,} were already there."
    )
    if checks_added := sum(each.checks_added for each in outcomes):
        st.toast(imports.checks_sentence(checks_added))
    for note in dict.fromkeys(note for each in outcomes for note in each.notes):
        st.toast(literal(note), icon=":material/info:", duration="infinite")
    if len(by_patient) > 1:
        workspace.enter(simulated=False)
        st.switch_page(routes.PATIENTS)
    first = next(iter(by_patient.values()))
    only_diary = all(each.events.has_finger_sticks and not len(each.readings) for each in first)
    screen = routes.FORECAST if only_diary else routes.PATIENT
    workspace.open_patient(outcomes[0].patient, simulated=False, screen=screen)
