"""Choosing which days the model learns from."""

from datetime import date

import numpy as np
import streamlit as st

from glucose_core.detection.detector import BASELINE_DAYS, MIN_BASELINE_DAYS
from glucose_core.detection.staleness import check_baseline
from glucose_core.review.judged_by import thin_baseline_caution
from glucose_core.store import judgements
from glucose_core.wording import count, short_date
from pages.session.case import Analysis, Case
from pages.widgets import problems
from pages.widgets.problems import attempt


def menu(case: Case) -> None:
    patient = case.brief
    if len(candidates := patient.schedule.candidates) < MIN_BASELINE_DAYS:
        return
    if not st.button("Baseline", icon=":material/date_range:"):
        return
    chosen = patient.schedule.chosen
    _choose(
        case,
        candidates.tolist(),
        list(chosen.dates) if chosen else candidates[-BASELINE_DAYS:].tolist(),
    )


@problems.dialog("Baseline")
def _choose(case: Case, dates: list[date], chosen: list[date]) -> None:
    """Ask which days to learn from.

    It keeps those that it opened with, whatever has arrived since.
    """
    st.markdown(
        "Unless you choose days, the baseline rolls forward: each week is compared with the "
        f"{BASELINE_DAYS} usable days before it. Choose days to compare every day with those "
        "instead."
    )
    with st.form("baseline", border=False):
        first, last = st.select_slider(
            "First and last day", dates, (chosen[0], chosen[-1]), format_func=short_date
        )
        left_out = st.multiselect(
            "Leave out",
            dates,
            [day for day in dates if chosen[0] < day < chosen[-1] and day not in chosen],
            format_func=short_date,
            placeholder="Days known to be unusual",
        )
        if st.form_submit_button("Use these days", type="primary"):
            kept = [day for day in dates if first <= day <= last and day not in left_out]
            attempt(
                judgements.choose_baseline,
                case.clinic,
                case.id,
                np.array(kept, dtype="datetime64[D]"),
            )
    if case.brief.chosen_baseline and st.button("Use a rolling baseline"):
        attempt(judgements.choose_baseline, case.clinic, case.id, None)


def description(analysis: Analysis, open_day: date) -> str:
    """What is out of the ordinary: a baseline that was chosen or is thin, or a hand-set line."""
    patient, scoring, sentences = analysis.patient, analysis.scoring, []
    if chosen := patient.schedule.chosen:
        sentences.append(
            f"The model works with {count(len(chosen.dates), 'baseline day')}, "
            f"{short_date(chosen.dates[0])} to {short_date(chosen.dates[-1])}."
        )
        if not set(chosen.dates) <= set(patient.chosen_baseline or ()):
            sentences.append("Too few of its days were left, so the nearest others were added.")
    if caution := thin_baseline_caution(scoring, open_day):
        sentences.append(f"**{caution}**")
    if scoring.own_threshold is not None:
        sentences.append("The threshold was set by hand.")
    return " ".join(sentences)


def threshold_note(analysis: Analysis, open_day: date) -> str | None:
    """What the open day's threshold promises. One that was set by hand promises nothing."""
    if analysis.scoring.own_threshold is not None:
        return None
    calibrated = analysis.scoring.calibration_for(open_day)
    return calibrated.sentence() if calibrated else None


def stale_notice(analysis: Analysis) -> None:
    """Warn where the chosen baseline no longer fits the patient.

    A rolling one cannot fall behind.
    """
    case, patient = analysis.case, analysis.patient
    if not (chosen := patient.schedule.chosen) or not chosen.is_enough:
        return
    detector = analysis.detector_for(chosen.dates[0])
    if stale := case.remember((detector, "stale"), lambda: check_baseline(detector, patient.grid)):
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            st.markdown(
                f":violet[:material/history: **The baseline may be out of date.**] {stale.reason} "
                "Renew it only if this is the patient's new usual, and not a problem to act on.",
                width=620,
            )
            if st.button("Use a rolling baseline", key="roll forward"):
                attempt(judgements.choose_baseline, case.clinic, case.id, None)
