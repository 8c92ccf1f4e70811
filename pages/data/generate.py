"""Making a simulated patient."""

import numpy as np
import streamlit as st

from glucose_core.charts.overview import overview_figure
from glucose_core.detection.detector import BASELINE_DAYS, MIN_BASELINE_DAYS
from glucose_core.record.plain_csv import to_plain_csv
from glucose_core.simulation.faults import Fault
from glucose_core.simulation.patients import Change, Profile, at_the_end, simulate
from glucose_core.store import imports, judgements
from pages.session import clinics, workspace
from pages.widgets import chart, header
from pages.widgets.text import unused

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
    usual_days = st.number_input("Usual days", MIN_BASELINE_DAYS + 2, 365, 40, width=125)
    changed_days = st.number_input("Days with a change", 0, 100, 5, width=150)
    change = _CHANGES[st.selectbox("Kind of change", list(_CHANGES), index=3, width=220)]
    seed = st.number_input("Seed", min_value=0, value=0, width=125)

days = usual_days + changed_days
made = simulate(profile, days, seed, at_the_end(change, changed_days, days))
name, unit = f"simulated-{profile}-{seed}", workspace.unit()
figure = overview_figure(made.readings, unit, marked_dates=list(made.changes))
chart.show(figure, "generated", "The generated days, one over another")
if made.changes and usual_days < BASELINE_DAYS:
    st.caption("The changed days are kept out of the baseline.")

with st.container(horizontal=True):
    if st.button("Open this patient", type="primary"):
        clinic, taken = clinics.simulated(), clinics.simulations()
        name = unused(name, taken)
        imports.add(clinic, [imports.Incoming(name, "generated", made.readings, made.events)])
        usual_dates = np.unique(made.readings.dates)[: min(usual_days, BASELINE_DAYS)]
        judgements.choose_baseline(clinic, name, usual_dates)
        taken[name] = made
        workspace.open_patient(name, simulated=True)
    st.download_button(
        "Download CSV",
        lambda: to_plain_csv(name, made.readings, unit),
        f"{name}.csv",
        "text/csv",
        icon=":material/download:",
    )
