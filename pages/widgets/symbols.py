"""Choosing what the classic model sees."""

import streamlit as st

from glucose_core.detection.classic.symbols import SymbolKind, SymbolSet
from pages.session import workspace
from pages.widgets.problems import attempt

STEPS_MINUTES = (5, 10, 15, 20, 30, 60)
WINDOWS_MINUTES = (30, 45, 60, 90, 120, 180)


def menu() -> None:
    if (now := workspace.method().symbols) is None:
        return
    with st.popover("Symbols", icon=":material/settings:"), st.form("symbol_form", border=False):
        kind = st.radio(
            "The classic model sees",
            list(SymbolKind),
            list(SymbolKind).index(now.kind),
            format_func={
                "ranges": "The range in a window",
                "levels": "Raw glucose levels",
            }.__getitem__,
        )
        step = st.select_slider("Step (minutes)", STEPS_MINUTES, now.step_minutes)
        window = st.select_slider("Window (minutes)", WINDOWS_MINUTES, now.window_minutes)
        if st.form_submit_button("Apply", type="primary"):
            attempt(_use_symbols, kind or now.kind, step, window)


def _use_symbols(kind: SymbolKind, step_minutes: int, window_minutes: int) -> None:
    st.session_state.symbols = SymbolSet(kind, step_minutes, window_minutes)
