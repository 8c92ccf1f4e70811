"""The two clinics that a visitor has: the stored one, and a simulated one of their own."""

import streamlit as st

from glucose_core.demo.ahead import builder
from glucose_core.simulation.patients import SimulatedPatient
from glucose_core.store import undone
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Database
from pages.session import stored_database, user


def own() -> Clinic:
    if not user.is_demo():
        # Guarded, so that no callback or download reaches it after the sign-in has ended.
        if "own_database" not in st.session_state:
            undone.erase_expired(for_background_work())
            st.session_state.own_database = stored_database.shared().guarded(user.guard())
        database, is_administrator = st.session_state.own_database, user.is_administrator()
        return Clinic(database, st.session_state.user, is_administrator=is_administrator)
    if "demo_database" not in st.session_state:
        st.session_state.demo_database = Database.in_memory()
    return Clinic(st.session_state.demo_database, st.session_state.user)


def for_background_work() -> Clinic:
    """The stored clinic, for work that shows nothing and may outlast the visit."""
    return Clinic(stored_database.shared(), "GlucoDay")


def simulated() -> Clinic:
    if "simulated_database" not in st.session_state:
        with st.spinner("Setting up the simulated clinic"):
            built = builder.result()
            st.session_state.simulations = dict(built.patients)
            st.session_state.simulated_database = Database.from_bytes(built.database_file)
    return Clinic(st.session_state.simulated_database, st.session_state.user)


def simulations() -> dict[str, SimulatedPatient]:
    """How each patient of the simulated clinic was made."""
    simulated()
    return st.session_state.simulations


def in_simulated() -> bool:
    """Whether the visitor is in the simulated clinic.

    A visit starts there if no patients are stored, or if the last one ended there.
    """
    if "in_simulated" not in st.session_state:
        st.session_state.in_simulated = (
            st.session_state.prefers_simulated or not own().has_patients()
        )
    return st.session_state.in_simulated


def current() -> Clinic:
    return simulated() if in_simulated() else own()
