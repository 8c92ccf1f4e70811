"""The patients that this visitor has generated into the simulated clinic."""

import streamlit as st

from glucose_core.demo.generated import GeneratedPatient
from pages.session import clinics
from pages.widgets.text import unused


def by_name() -> dict[str, GeneratedPatient]:
    return st.session_state.setdefault("generated_patients", {})


def add(order: GeneratedPatient) -> str:
    """Add a patient to the simulated clinic, and return the id that they were given."""
    simulations = clinics.simulations()
    name = unused(order.name, simulations)
    simulations[name] = order.add_to(clinics.simulated(), name)
    by_name()[name] = order
    return name
