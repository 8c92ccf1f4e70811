"""Choosing what the model learns from, and how."""

import math

import numpy as np
import streamlit as st

from glucose_core.detection.classic.symbols import SymbolKind, SymbolSet
from glucose_core.detection.detector import MIN_BASELINE_DAYS
from glucose_core.store import judgements
from glucose_core.wording import short_date
from pages.session import workspace
from pages.session.case import Analysis, Case
from pages.widgets.problems import attempt


def baseline(case: Case) -> None:
    patient = case.patient
    usable = patient.grid[patient.grid.usable]
    if len(usable) < MIN_BASELINE_DAYS:
        return
    dates = usable.dates.tolist()
    chosen = patient.baseline.dates.tolist() or dates
    with (
        st.popover("Baseline", icon=":material/date_range:"),
        st.form(f"baseline {patient.name} {patient.revision}", border=False),
    ):
        st.markdown("The model learns the usual day from these days.")
        first, last = st.select_slider(
            "From and to", dates, (chosen[0], chosen[-1]), format_func=short_date, width=420
        )
        left_out = st.multiselect(
            "Leave out",
            dates,
            [
                day
                for day in dates
                if chosen[0] < day < chosen[-1]
                and day not in {*chosen, *patient.anomalous_dates.tolist()}
            ],
            format_func=short_date,
            placeholder="Days known to be unusual",
        )
        if st.form_submit_button("Use these days", type="primary"):
            days = usable.between(np.datetime64(first), np.datetime64(last))
            kept = ~np.isin(days.dates, np.array(left_out, dtype="datetime64[D]"))
            attempt(judgements.choose_baseline, case.clinic, patient.name, days.dates[kept])
        if patient.chosen_baseline and st.form_submit_button("Use the first 30 days"):
            attempt(judgements.choose_baseline, case.clinic, patient.name, None)


def about_threshold(analysis: Analysis) -> str:
    baseline = analysis.detector.baseline.dates.tolist()
    calibrated = analysis.detector.calibrate(analysis.case.false_alarm_rate)
    own = not math.isclose(calibrated.threshold, analysis.threshold)
    return f"Baseline: {short_date(baseline[0])} to {short_date(baseline[-1])}. " + (
        "The threshold was set by hand." if own else calibrated.sentence()
    )


def stale_notice(analysis: Analysis) -> None:
    if stale := analysis.stale:
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            st.markdown(
                f":violet[:material/history: **The baseline may be out of date.**] {stale.reason} "
                "Renew it only if this is the patient's new usual, and not a problem to act on.",
                width=620,
            )
            if st.button(f"Use the latest {len(stale.newer)} days"):
                case = analysis.case
                attempt(
                    judgements.choose_baseline, case.clinic, case.patient.name, stale.newer.dates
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
            attempt(_use_symbols, kind or now.kind, step, window)


def _use_symbols(kind: SymbolKind, step_minutes: int, window_minutes: int) -> None:
    st.session_state.symbols = SymbolSet(kind, step_minutes, window_minutes)
