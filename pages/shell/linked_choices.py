"""The unit, model and symbols that a lesson's link names.

They hold on that lesson alone. The visitor's own choices return on the next screen, and only those
go into the cookie.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import streamlit as st

from glucose_core.detection.classic.symbols import SymbolKind, SymbolSet
from glucose_core.detection.detector import ModelName
from glucose_core.record.units import Unit
from pages.widgets import link, symbols


def _write_symbols(chosen: SymbolSet) -> str:
    return f"{chosen.kind}_{chosen.step_minutes}_{chosen.window_minutes}"


_OFFERED_SYMBOLS = [
    SymbolSet(kind, step, window)
    for kind in SymbolKind
    for step in symbols.STEPS_MINUTES
    for window in symbols.WINDOWS_MINUTES
    if step <= window
]
_FIELDS: dict[str, link.Field[Any]] = {
    "unit": link.choice("unit", Unit, Unit.MG_DL, lambda unit: unit.replace("/", "").lower()),
    "model": link.choice("model", ModelName, ModelName.PERSONAL),
    "symbols": link.choice("symbols", _OFFERED_SYMBOLS, SymbolSet(), _write_symbols),
}


def restore_own() -> None:
    """Undo `follow`. A choice that the visitor has made since then replaces the link's."""
    state = st.session_state
    for name, (own, shown) in state.pop("linked_choices", {}).items():
        if state[name] == shown:
            state[name] = own
        else:
            st.query_params.pop(name, None)


def follow(names: Iterable[str]) -> None:
    """Take these choices from the address, and write there those that it lacks."""
    state = st.session_state
    state.linked_choices = {}
    for name in names:
        own = state.get(name, _FIELDS[name].default)
        field = replace(_FIELDS[name], default=own)
        state[name] = field.get()
        state.linked_choices[name] = own, state[name]
        # Symbols are in no cookie, so every new visitor has the same default.
        if name != "symbols" or state[name] != SymbolSet():
            field.pin(state[name])
