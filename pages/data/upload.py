"""Bringing in files: a preview of each, then one button to keep them."""

from collections import defaultdict
from pathlib import Path

import streamlit as st

from glucose_core.days import DayGrid
from glucose_core.detection.detector import require_enough_days
from glucose_core.errors import TooFewDaysError
from glucose_core.importers import Record
from glucose_core.merging import disagreement, merge
from pages.widgets import header, preview, questions, workspace
from pages.widgets.text import literal

_SAMPLES = Path(__file__).parents[2] / "sample_data"

header.show("Upload")
st.markdown(
    "Drop in what the portal gave you: Dexcom Clarity, LibreView, CareLink, Nightscout, Tidepool, "
    "Glooko, Diasend, xDrip+, Eversense, Apple Health, or any table of times and glucose."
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

read = []
for file in files:
    card = st.container(border=True)
    with card:
        st.markdown(f"**{literal(file.name)}**")
        if contents := questions.read(file, files):
            preview.show(contents, file.file_id)
            read.append((file, card, contents))

with_readings = [Path(file.name).stem for file, _, own in read if len(own.records[0].readings)]
names = list(dict.fromkeys([*with_readings, *workspace.cases()]))
by_patient: dict[str, list[Record]] = defaultdict(list)
for file, card, contents in read:
    for record in contents.records:
        name = record.id
        if not record.named:
            name = card.selectbox(
                "Whose is it?",
                names,
                names.index(Path(file.name).stem) if len(record.readings) else 0,
                key=f"whose {file.file_id} {len(with_readings)}",
                accept_new_options=True,
                help="Choose a patient or type a new name. Files with the same patient merge.",
                width=420,
            )
        by_patient[name.strip()].append(record)

doubts = 0
for name, records in by_patient.items():
    parts = [known.readings] if (known := workspace.cases().get(name)) else []
    for record in records:
        if parts and (apart := disagreement(merge(parts), record.readings)):
            doubts += 1
            st.error(
                f"A file may not be {literal(name)}'s: at the same times, its readings differ from "
                f"their others by {apart:.0%}."
            )
        parts.append(record.readings)
    try:
        require_enough_days(DayGrid.from_readings(merge(parts)))
    except TooFewDaysError as error:
        st.info(f"{literal(name)}: {error} Until then, days are shown without a score.")

confirmed = not doubts or st.checkbox("It is the same patient")
if with_readings and st.button("Import and open", type="primary", disabled=not confirmed):
    kept = [workspace.keep(name, Record.merge(records)) for name, records in by_patient.items()]
    workspace.open_patient(kept[0])
