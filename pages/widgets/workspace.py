"""What this visitor has loaded and chosen. It lives in their session and nowhere else."""

from datetime import date
from itertools import count

import streamlit as st

from glucose_core.detection.detector import ModelName
from glucose_core.detection.symbols import SymbolSet
from glucose_core.events import Events
from glucose_core.importers import Record
from glucose_core.merging import merge
from glucose_core.readings import Readings
from glucose_core.simulation.patients import SimulatedPatient
from glucose_core.simulation.samples import demo_patient
from glucose_core.units import Unit
from pages.shell import routes
from pages.widgets.case import Analysis, Case, Method
from pages.widgets.text import literal

_DEMO_ID = "simulated-type1-demo"


def cases() -> dict[str, Case]:
    if "cases" not in st.session_state:
        demo = demo_patient()
        st.session_state.cases = {_DEMO_ID: Case(_DEMO_ID, demo.readings, demo)}
    return st.session_state.cases


def current() -> Case:
    return cases()[st.session_state.get("patient_id", _DEMO_ID)]


def unit() -> Unit:
    return Unit(st.session_state.get("unit", Unit.MG_DL))


def symbols() -> SymbolSet:
    return st.session_state.get("symbols", SymbolSet())


def method(model: ModelName | None = None) -> Method:
    model = model or ModelName(st.session_state.get("model", ModelName.PERSONAL))
    return Method(model, symbols() if model is ModelName.CLASSIC else None)


def analysis(model: ModelName | None = None) -> Analysis:
    with st.spinner("Learning the usual day"):
        return current().analysis(method(model))


def add(name: str, readings: Readings, simulation: SimulatedPatient | None = None) -> Case:
    """A name that is taken gets a number, so that nothing loaded is ever replaced."""
    names = (name if number == 1 else f"{name} ({number})" for number in count(1))
    case = Case(next(free for free in names if free not in cases()), readings, simulation)
    cases()[case.id] = case
    return case


def keep(name: str, record: Record) -> Case:
    """Add a file's record to a patient, who may be new."""
    readings, events = record.readings, record.events
    if known := cases().get(name):
        readings, events = merge([known.readings, readings]), Events.join([known.events, events])
    cases()[name] = Case(name, readings, events=events)
    return cases()[name]


def open_patient(case: Case, day: date | None = None) -> None:
    st.session_state.patient_id, case.open_day = case.id, day
    st.switch_page(routes.PATIENT)


def patient_picker() -> None:
    """The picker and the URL follow each other."""
    asked = st.query_params.get("patient")
    if asked in cases():
        st.session_state.patient_id = asked
    elif asked:
        st.toast(f"{literal(asked)} is not loaded. Upload their file to see them.", duration="long")
        st.query_params.clear()
    st.session_state.picked_patient = st.query_params["patient"] = current().id
    st.selectbox(
        "Patient",
        list(cases()),
        key="picked_patient",
        on_change=lambda: st.query_params.from_dict({"patient": st.session_state.picked_patient}),
    )
