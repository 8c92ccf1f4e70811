"""The patient, threshold and day of a lesson, as its link gives them.

The simulated clinic's dates move with the calendar, and with them each week's baseline. So a link
says when the patient's record began, and the lesson makes its own copy of the patient from that.
"""

from dataclasses import replace
from datetime import date, timedelta
from typing import NoReturn

import streamlit as st

from glucose_core.demo.clinic import add_patient
from glucose_core.demo.generated import GeneratedPatient
from glucose_core.demo.patients import DEMO_NAME
from glucose_core.detection.assessment import DayAssessment
from glucose_core.detection.detector import MIN_BASELINE_DAYS, ModelName
from glucose_core.errors import TooFewDaysError
from glucose_core.simulation.patients import SimulatedPatient
from glucose_core.store import derived, reviews
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Database
from pages.session import clinics, workspace
from pages.session.case import Analysis, Case
from pages.widgets import day_picker, generated, link

_YEARS = range(2000, 2200)
_LARGEST_THRESHOLD = 1e6


def _read_first_day(text: str) -> date:
    day = date.fromisoformat(text)
    if day.year not in _YEARS:
        raise ValueError(text)
    return day


def _read_threshold(text: str) -> float:
    if not -_LARGEST_THRESHOLD <= float(text) <= _LARGEST_THRESHOLD:
        raise ValueError(text)
    return float(text)


_GENERATED = link.Field[GeneratedPatient | None]("generated", None, GeneratedPatient.from_text)
_FIRST_DAY = link.Field[date | None]("began", None, _read_first_day)
_THRESHOLD = link.Field[float | None]("threshold", None, _read_threshold)


def open_case() -> Case:
    """The lesson's own copy of the open patient. A simulated one is as they were first made,
    without this visitor's marks and settings, which no one else has."""
    _find_the_patient()
    visited = workspace.current()
    if visited.simulation is None:
        return visited.remember("lesson", lambda: Case(visited.clinic, visited.brief))
    order = generated.by_name().get(visited.id)
    first_day = visited.simulation.first_day
    if order:
        st.query_params[_GENERATED.name] = order.as_text()
    else:
        first_day = _FIRST_DAY.get() or first_day
        _FIRST_DAY.pin(first_day)
    patient = visited.simulation

    def own_copy() -> Case:
        shared = _clinic_of_one(visited.id, first_day, order, patient)
        clinic = replace(shared, database=Database.in_memory(copy_of=shared.database))
        return Case(clinic, reviews.outline_only(clinic, visited.id))

    return visited.remember(("lesson", first_day), own_copy)


@st.cache_resource(max_entries=16, show_spinner="Setting up the lesson")
def _clinic_of_one(
    name: str, first_day: date, order: GeneratedPatient | None, _patient: SimulatedPatient
) -> Clinic:
    """A clinic that holds only the lesson's patient, made once for a whole class.

    The other arguments settle `_patient`, so it is not hashed.
    """
    patient = _patient.starting_on(first_day)
    # Its clock stands just after the record, so that today's date plays no part.
    after = patient.readings.times[-1].item() + timedelta(days=1)
    clinic = Clinic(Database.in_memory(), "simulator", now=lambda: after)
    if order:
        order.add_to(clinic, name)
    else:
        add_patient(clinic, name, patient)
    derived.catch_up(clinic, name, ModelName.PERSONAL)
    return clinic


def analysis(case: Case, model: ModelName | None = None) -> Analysis:
    """The patient's analysis under the link's threshold, else the visitor's, else the usual."""
    method = workspace.method(model)
    link.drop_on_change(f"threshold of {model}", method, [_THRESHOLD])
    threshold = _THRESHOLD.get()
    if threshold is None:
        threshold = workspace.current().analysis(method).scoring.own_threshold
    _THRESHOLD.set(threshold)
    whole = case.analysis(method)
    try:
        whole.require_a_model()
    except TooFewDaysError:
        _offer_a_simulated_patient()
    whole.try_threshold(threshold)
    return whole


def open_day(case: Case, days: list[DayAssessment]) -> DayAssessment:
    """The day to show: the link's, else the one that was open, else the latest flagged."""
    link.choice("day", [day.date for day in days], None).get()
    visitors_choices = workspace.current().choices
    case.choices.open_day = visitors_choices.open_day
    day = day_picker.open_day(case, days)
    visitors_choices.open_day = day.date
    return day


def _find_the_patient() -> None:
    """Open the simulated patient that the link describes, or the usual one if it names no one."""
    name = st.session_state.get("patient_name")
    if order := _GENERATED.get():
        made = generated.by_name()
        if made.get(name or "") != order:
            same = [each for each in made if made[each] == order]
            name = same[0] if same else generated.add(order)
        _open_simulated(name)
    elif _FIRST_DAY.name in st.query_params and name in clinics.simulations():
        _open_simulated(name)
    elif name and not clinics.current().stamp(name):
        link.refuse("patient")
        _open_simulated(DEMO_NAME)


def _offer_a_simulated_patient() -> NoReturn:
    """End the screen, for a patient whom the model cannot learn from."""
    st.info(
        f"This lesson needs {MIN_BASELINE_DAYS} nearly whole days of readings, close together, "
        "and this patient has too few. Choose another patient, or try a simulated one."
    )
    if st.button("Open a simulated patient", type="primary"):
        _open_simulated(DEMO_NAME)
    st.stop()


def _open_simulated(name: str | None) -> None:
    state = st.session_state
    if name and not (clinics.in_simulated() and state.patient_name == name):
        state.update(in_simulated=True, patient_name=name)
        st.query_params["patient"] = name
        # The sidebar has already been drawn.
        st.rerun()
