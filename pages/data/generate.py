"""The Generate screen, which makes a simulated patient."""

import streamlit as st

from glucose_core.charts.overview import overview_figure
from glucose_core.demo.generated import CHANGED_DAYS, USUAL_DAYS, GeneratedPatient
from glucose_core.detection.detector import BASELINE_DAYS
from glucose_core.record.plain_csv import to_plain_csv
from glucose_core.simulation.faults import Fault
from glucose_core.simulation.patients import Change, Profile
from pages.components import chart
from pages.session import workspace
from pages.widgets import generated, header

_CHANGES: dict[str, Change | None] = {
    "Normal": None,
    "Shifted by up to 2 hours": "shifted",
    **{fault.label: fault for fault in Fault},
}

header.show("Generate", simulated=True)
st.markdown(
    f"Add a patient to the simulated clinic. The first {BASELINE_DAYS} usual days become its "
    "baseline. The same choices and seed always give the same days."
)

with st.container(horizontal=True):
    profile = st.segmented_control(
        "Person",
        list(Profile),
        default=Profile.TYPE_1,
        required=True,
        format_func=lambda p: p.label,
    )
    usual_days = st.number_input("Usual days", *USUAL_DAYS, 40, width=125)
    changed_days = st.number_input("Days with a change", *CHANGED_DAYS, 5, width=150)
    change = _CHANGES[st.selectbox("Kind of change", list(_CHANGES), index=3, width=220)]
    seed = st.number_input("Seed", min_value=0, value=0, width=125)

order = GeneratedPatient(profile, seed, usual_days, changed_days, change)
made, name, unit = order.simulate(), order.name, workspace.unit()
figure = overview_figure(made.readings, unit, marked_dates=list(made.changes))
chart.show(figure, "generated", "The generated days, one over another")
if made.changes and usual_days < BASELINE_DAYS:
    st.caption("The changed days are kept out of the baseline.")

with st.container(horizontal=True):
    if st.button("Open this patient", type="primary"):
        workspace.open_patient(generated.add(order), simulated=True)
    st.download_button(
        "Download CSV",
        lambda: to_plain_csv(name, made.readings, unit),
        f"{name}.csv",
        "text/csv",
        icon=":material/download:",
    )
