"""Choices that outlast a reload. They are kept in a cookie, and say nothing of any patient."""

from contextlib import suppress
from typing import Any
from urllib.parse import parse_qsl, urlencode

import streamlit as st

from glucose_core.detection.detector import ModelName
from glucose_core.record.units import Unit
from pages.session import settings

COOKIE = "glucoday_preferences"


def recall() -> None:
    """Take the choices from the cookie, once a visit and before any of their widgets is drawn."""
    state = st.session_state
    if "preferences_recalled" in state:
        return
    saved = dict(parse_qsl(str(st.context.cookies.get(COOKIE, ""))))
    state.unit, state.model = settings.default_unit(), ModelName.PERSONAL
    for name, kind in (("unit", Unit), ("model", ModelName)):
        with suppress(KeyError, ValueError):
            state[name] = kind(saved[name])
    state.hide_names = "hide_names" in saved
    state.prefers_simulated = "simulated" in saved
    state.preferences_recalled = True


def control(name: str) -> dict[str, Any]:
    """A widget's arguments. It has its own key, since Streamlit forgets an unshown widget's."""
    state, key = st.session_state, f"{name}_control"
    state[key] = state[name]
    return {"key": key, "on_change": lambda: state.update({name: state[key]})}


def as_cookie() -> str:
    """The choices as the cookie's value.

    A unit that is the clinic's own is left out, so that it follows a change of that.
    """
    state = st.session_state
    chosen = {
        "unit": state.unit != settings.default_unit() and state.unit,
        "model": state.model,
        "hide_names": state.hide_names,
        "simulated": state.prefers_simulated,
    }
    return urlencode({name: value for name, value in chosen.items() if value})
