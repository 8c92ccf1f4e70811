"""What this visitor has open and has chosen."""

from collections.abc import Callable
from datetime import date

import streamlit as st

from glucose_core.demo.patients import DEMO_NAME
from glucose_core.detection.classic.symbols import SymbolSet
from glucose_core.detection.detector import ModelName
from glucose_core.errors import UnknownPatientError
from glucose_core.record.identity import Identity
from glucose_core.record.units import Unit
from glucose_core.review.patient import SIMULATED_PREFIX, Patient
from glucose_core.store import identities, reviews
from glucose_core.store.clinic import Clinic
from pages.session import clinics, routes
from pages.session.case import Analysis, Case, Choices, Method


def unit() -> Unit:
    return Unit(st.session_state.get("unit", Unit.MG_DL))


def hides_names() -> bool:
    return bool(st.session_state.get("hide_names"))


def shown_identity(identity: Identity) -> Identity:
    return identity.hidden() if hides_names() else identity


def shown_name(patient: Patient) -> str:
    return shown_identity(patient.identity).full_name or patient.id


def directory(clinic: Clinic | None = None) -> dict[str, Identity]:
    """By id, as much of each patient's identity as may be shown."""
    people = identities.directory(clinic or clinics.current())
    return {name: shown_identity(identity) for name, identity in people.items()}


def labeller(clinic: Clinic | None = None) -> Callable[[str], str]:
    """A function that gives a patient's label in a list of choices, from their id."""
    names = {name: person.full_name for name, person in directory(clinic).items()}
    return lambda name: f"{names[name]} ({name})" if names.get(name) else name


def method(model: ModelName | None = None) -> Method:
    model = model or ModelName(st.session_state.get("model", ModelName.PERSONAL))
    symbols = st.session_state.get("symbols", SymbolSet())
    return Method(model, symbols if model is ModelName.CLASSIC else None)


def analysis(model: ModelName | None = None) -> Analysis:
    """The analysis of the open patient's whole record. Raises with too few days to learn from."""
    whole: Analysis = st.session_state.case.analysis(method(model))
    whole.require_a_model()
    return whole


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
        case is not None and case.clinic.database is clinic.database and case.brief.key == stamp[0]
    )
    if not same:
        clinic.log("viewed", name)
    as_of = stamp[1], clinic, clinic.today()
    if case is None or not same or (case.brief.revision, case.clinic, case.brief.today) != as_of:
        patient = reviews.outline_only(clinic, name)
        choices = st.session_state.setdefault("choices", {}).setdefault(
            (clinics.in_simulated(), patient.key), Choices()
        )
        simulation = clinics.simulations().get(name) if clinics.in_simulated() else None
        same_id = case and (case.clinic.database, case.id) == (clinic.database, patient.id)
        st.session_state.case = case = Case(clinic, patient, choices, simulation)
        if same_id and not same:
            # The click that began this run was meant for the record that had this id before.
            st.toast("The record that you had open was deleted. Another now has its id.")
            st.rerun()
    return case


def enter(*, simulated: bool, name: str | None = None) -> None:
    st.session_state.in_simulated, st.session_state.patient_name = simulated, name
    st.session_state.prefers_simulated = simulated and clinics.own().has_patients()
    st.query_params.clear()


def open_patient(
    name: str,
    *,
    simulated: bool,
    day: date | None = None,
    screen: str = routes.PATIENT,
    tab: str | None = None,
) -> None:
    enter(simulated=simulated, name=name)
    st.session_state.pop("view", None)
    wanted = {"day": day and day.isoformat(), "tab": tab}
    st.switch_page(screen, query_params={key: value for key, value in wanted.items() if value})


def open_next(name: str) -> None:
    """From a callback, have this patient opened before anything else is drawn."""
    st.session_state.patient_to_open = name


def open_if_asked() -> None:
    if name := st.session_state.pop("patient_to_open", None):
        open_patient(name, simulated=clinics.in_simulated())


def follow_url() -> None:
    name = st.query_params.get("patient")
    if name and name != st.session_state.get("patient_name"):
        st.session_state.patient_name = name
        st.session_state.in_simulated = name.startswith(
            SIMULATED_PREFIX
        ) and not clinics.own().stamp(name)


def patient_picker() -> None:
    """Draw the choice of patient.

    A link to someone who is not here leaves it empty, rather than show someone else.
    """
    names = clinics.current().names()
    if known := st.session_state.get("patient_name"):
        st.session_state.patient_name = clinics.current().current_id(known) or known
    if st.session_state.get("patient_name") is None and names:
        st.session_state.patient_name = DEMO_NAME if DEMO_NAME in names else names[0]
    name = st.session_state.get("patient_name")
    if name and st.query_params.get("patient") != name:
        st.query_params["patient"] = name
    st.session_state.picked_patient = name if name in names else None
    st.selectbox(
        "Patient",
        names,
        format_func=labeller(),
        key="picked_patient",
        on_change=lambda: enter(
            simulated=clinics.in_simulated(), name=st.session_state.picked_patient
        ),
    )
