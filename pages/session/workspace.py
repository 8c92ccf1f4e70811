"""What this visitor has open and has chosen."""

from datetime import date

import streamlit as st

from glucose_core.detection.classic.symbols import SymbolSet
from glucose_core.detection.detector import ModelName
from glucose_core.errors import UnknownPatientError
from glucose_core.review.patient import SIMULATED_PREFIX
from glucose_core.simulation.clinic import DEMO_NAME
from glucose_core.store import reviews
from glucose_core.units import Unit
from pages.session import clinics, routes
from pages.session.case import Analysis, Case, Choices, Method


def unit() -> Unit:
    return Unit(st.session_state.get("unit", Unit.MG_DL))


def method(model: ModelName | None = None) -> Method:
    model = model or ModelName(st.session_state.get("model", ModelName.PERSONAL))
    symbols = st.session_state.get("symbols", SymbolSet())
    return Method(model, symbols if model is ModelName.CLASSIC else None)


def analysis(model: ModelName | None = None) -> Analysis:
    return st.session_state.case.analysis(method(model))


def current() -> Case:
    """The open patient, loaded again if anyone has changed them. Opening one is logged."""
    clinic, name = clinics.current(), st.session_state.get("patient_name")
    if name is None:
        raise UnknownPatientError(
            "There are no patients yet. Upload a file, or choose the simulated clinic."
        )
    if (stamp := clinic.stamp(name)) is None:
        raise UnknownPatientError(
            f"There is no patient '{name}' here. Choose one, or upload their file."
        )
    case: Case | None = st.session_state.get("case")
    same = (
        case is not None
        and case.clinic.database is clinic.database
        and case.patient.key == stamp[0]
    )
    if not same:
        clinic.log("viewed", name)
    if case is None or not same or case.patient.revision != stamp[1]:
        patient = reviews.open_patient(clinic, name)
        choices = st.session_state.setdefault("choices", {}).setdefault(
            (clinics.in_simulated(), patient.key), Choices()
        )
        simulation = clinics.simulations().get(name) if clinics.in_simulated() else None
        st.session_state.case = case = Case(clinic, patient, choices, simulation)
    return case


def enter(*, simulated: bool, name: str | None = None) -> None:
    st.session_state.in_simulated, st.session_state.patient_name = simulated, name
    st.query_params.clear()


def open_patient(
    name: str, *, simulated: bool, day: date | None = None, screen: str = routes.PATIENT
) -> None:
    enter(simulated=simulated, name=name)
    st.session_state.pop("view", None)
    st.switch_page(screen, query_params={"day": day.isoformat()} if day else None)


def follow_url() -> None:
    name = st.query_params.get("patient")
    if name and name != st.session_state.get("patient_name"):
        st.session_state.patient_name = name
        st.session_state.in_simulated = name.startswith(
            SIMULATED_PREFIX
        ) and not clinics.own().stamp(name)


def patient_picker() -> None:
    """A link to someone who is not here leaves it empty, rather than show someone else."""
    names = clinics.current().names()
    if st.session_state.get("patient_name") is None and names:
        st.session_state.patient_name = DEMO_NAME if DEMO_NAME in names else names[0]
    name = st.session_state.get("patient_name")
    if name and st.query_params.get("patient") != name:
        st.query_params["patient"] = name
    st.session_state.picked_patient = name if name in names else None
    st.selectbox(
        "Patient",
        names,
        key="picked_patient",
        on_change=lambda: enter(
            simulated=clinics.in_simulated(), name=st.session_state.picked_patient
        ),
    )
