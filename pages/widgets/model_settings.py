"""Choosing what the model learns from, and how."""

import numpy as np
import streamlit as st

from glucose_core.detection.detector import ModelName
from glucose_core.detection.symbols import SymbolKind, SymbolSet
from glucose_core.errors import GlucoDayError
from pages.widgets import workspace
from pages.widgets.case import Analysis, Case, Method
from pages.widgets.text import literal, short_date


def baseline(case: Case) -> None:
    usable = case.grid[case.grid.usable]
    dates, chosen = usable.dates.tolist(), case.baseline.dates.tolist()
    with (
        st.popover("Baseline", icon=":material/date_range:"),
        st.form(f"baseline {case.id}", border=False),
    ):
        st.markdown("The model learns the usual day from these days.")
        first, last = st.select_slider(
            "From and to", dates, (chosen[0], chosen[-1]), format_func=short_date, width=420
        )
        left_out = st.multiselect(
            "Leave out",
            dates,
            [day for day in dates if chosen[0] < day < chosen[-1] and day not in chosen],
            format_func=short_date,
            placeholder="Days known to be unusual",
        )
        if st.form_submit_button("Use these days", type="primary"):
            days = usable.between(np.datetime64(first), np.datetime64(last))
            kept = ~np.isin(days.dates, np.array(left_out, dtype="datetime64[D]"))
            try:
                case.choose_baseline(days[kept], workspace.method())
            except GlucoDayError as error:
                st.error(literal(str(error)))
            else:
                st.rerun()


def stale_notice(analysis: Analysis) -> None:
    if stale := analysis.stale:
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            st.markdown(
                f":violet[:material/history: **The baseline may be out of date.**] {stale.reason} "
                "Renew it only if this is the patient's new usual, and not a problem to act on.",
                width=620,
            )
            st.button(
                f"Use the latest {len(stale.newer)} days",
                on_click=analysis.case.choose_baseline,
                args=(stale.newer, workspace.method()),
            )


def symbols() -> None:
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
        step = st.select_slider("Step (minutes)", [5, 10, 15, 20, 30, 60], now.step_minutes)
        window = st.select_slider(
            "Window (minutes)", [30, 45, 60, 90, 120, 180], now.window_minutes
        )
        if st.form_submit_button("Apply", type="primary"):
            try:
                chosen = SymbolSet(kind or now.kind, step, window)
                workspace.current().analysis(Method(ModelName.CLASSIC, chosen))
            except GlucoDayError as error:
                st.error(literal(str(error)))
            else:
                st.session_state.symbols = chosen
                st.rerun()
