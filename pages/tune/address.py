"""The Threshold screen's choices, kept in step with its address and its widgets."""

from dataclasses import replace
from typing import Any
from urllib.parse import urlencode

import streamlit as st

from glucose_core.simulation.faults import Fault
from glucose_core.tuning.choices import PARAMETERS, Choices, Days
from glucose_core.tuning.measures import Measure
from pages.session import workspace
from pages.widgets import link

_CHOICES, _WRITTEN, _SIDEBAR = "tune choices", "tune address", "tune sidebar"


def follow() -> Choices:
    """Take up a link or a change in the sidebar, and write the choices into the address."""
    state, model = st.session_state, workspace.method().model
    defaults = Choices(number=Measure.flagged_by(model))
    choices: Choices = state.get(_CHOICES, defaults)
    patient = state.get("patient_name")
    model_before, patient_before = state.get(_SIDEBAR, (model, patient))
    if model != model_before:
        choices = replace(choices, number=defaults.number, line=None)
    if patient != patient_before and choices.days is not Days.GENERATED:
        choices = replace(choices, line=None)
    asked = {name: st.query_params[name] for name in PARAMETERS if name in st.query_params}
    with link.with_notice():
        if asked and asked != state.get(_WRITTEN):
            choices, refused = defaults.with_query(asked)
            for name in refused:
                link.refuse(name)
                del asked[name]
    query = choices.as_query()
    state[_CHOICES], state[_WRITTEN], state[_SIDEBAR] = choices, query, (model, patient)
    if query != asked:
        others = {name: text for name, text in st.query_params.items() if name not in PARAMETERS}
        st.query_params.from_dict(others | query)
    return choices


def change(**values: Any) -> None:
    st.session_state[_CHOICES] = replace(st.session_state[_CHOICES], **values)


def control(name: str, *, keeps_the_line: bool = False) -> dict[str, Any]:
    """The arguments of the widget for one of the choices."""
    state, key = st.session_state, f"tune {name} control"
    value = getattr(state[_CHOICES], name)
    state[key] = list(value) if isinstance(value, tuple) else value

    def changed() -> None:
        picked = state[key]
        if isinstance(picked, list):
            picked = tuple(fault for fault in Fault if fault in picked)
        change(**{name: picked})
        if not keeps_the_line:
            change(line=None)

    return {"key": key, "on_change": changed}


def to_hand_out(choices: Choices) -> str:
    """The address to hand out. Unlike the browser's own, it names no patient."""
    return f"{st.context.url}?{urlencode(choices.as_query(), safe=',')}"
