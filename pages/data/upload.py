"""Loading a patient from a file."""

from pathlib import Path

import streamlit as st

from glucose_core.days import DayGrid
from glucose_core.detection.detector import MIN_BASELINE_DAYS, require_enough_days
from glucose_core.errors import TooFewDaysError
from pages.widgets import header, questions, workspace
from pages.widgets.text import count, literal, short_date

_SAMPLES = Path(__file__).parents[2] / "sample_data"

header.show("Upload")
st.markdown(
    "Any table with a time and a glucose column, in mg/dL or mmol/L, of at least "
    f"{MIN_BASELINE_DAYS} days. It is kept for this visit only."
)
file = st.file_uploader("Sensor readings")
questions.forget_all_but([file] if file else [])

if file is None:
    st.caption("No file at hand? These simulated ones show the plain format.")
    with st.container(horizontal=True):
        for sample in sorted(_SAMPLES.glob("*.csv")):
            st.download_button(
                sample.name, sample.read_bytes, sample.name, "text/csv", icon=":material/download:"
            )
elif contents := questions.read(file):
    for warning in contents.warnings:
        st.warning(literal(warning))
    for record in contents.records:
        name, readings = record.id if record.named else Path(file.name).stem, record.readings
        with st.container(border=True):
            st.markdown(
                f"**{literal(name)}**: {count(len(readings), 'reading')} in {record.unit}, from "
                f"{short_date(readings.dates[0].item())} to "
                f"{short_date(readings.dates[-1].item())}."
            )
            try:
                require_enough_days(DayGrid.from_readings(readings))
            except TooFewDaysError as error:
                st.error(str(error), icon=":material/error:")
                continue
            if st.button("Open this patient", type="primary", key=f"open {record.id}"):
                workspace.open_patient(workspace.add(name, readings))
