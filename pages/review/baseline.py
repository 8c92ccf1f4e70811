"""Choosing which days the model learns from."""

import math

import numpy as np
import streamlit as st

from glucose_core.detection.detector import MIN_BASELINE_DAYS
from glucose_core.review.baseline import BaselineChoice
from glucose_core.store import judgements
from glucose_core.wording import short_date
from pages.session.case import Analysis, Case
from pages.widgets.problems import attempt


def menu(case: Case) -> None:
    patient = case.patient
    usable = patient.grid[patient.grid.usable]
    if len(usable) < MIN_BASELINE_DAYS:
        return
    dates = usable.dates.tolist()
    chosen = patient.baseline.dates.tolist() or dates
    # The key changes with the saved choice alone, so that a new reading discards no edit.
    key = f"baseline {patient.key} {hash(patient.baseline_choice)}"
    with (
        st.popover("Baseline", icon=":material/date_range:"),
        st.form(key, border=False),
    ):
        st.markdown("The model learns the usual day from these days.")
        first, last = st.select_slider(
            "From and to",
            dates,
            (chosen[0], chosen[-1]),
            format_func=short_date,
            width=420,
            key=f"{key} span",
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
            key=f"{key} left out",
        )
        if st.form_submit_button("Use these days", type="primary"):
            days = usable.between(np.datetime64(first), np.datetime64(last))
            kept = ~np.isin(days.dates, np.array(left_out, dtype="datetime64[D]"))
            attempt(judgements.choose_baseline, case.clinic, patient.name, days.dates[kept])
        is_default = patient.baseline_choice == BaselineChoice()
        if not is_default and st.form_submit_button("Use the first 30 days"):
            attempt(judgements.choose_baseline, case.clinic, patient.name, None)


def description(analysis: Analysis) -> str:
    baseline = analysis.detector.baseline.dates.tolist()
    calibrated = analysis.detector.calibrate(analysis.case.false_alarm_rate)
    own = not math.isclose(calibrated.threshold, analysis.threshold)
    sentences = [f"Baseline: {short_date(baseline[0])} to {short_date(baseline[-1])}."]
    patient = analysis.case.patient
    if len(patient.baseline_choice.wanted(patient.baseline_candidates.dates)) < len(baseline):
        sentences.append("Too few of its days were left, so the nearest others were added.")
    sentences.append("The threshold was set by hand." if own else calibrated.sentence())
    return " ".join(sentences)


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
