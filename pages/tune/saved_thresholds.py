"""Saving a patient's threshold or the clinic's false-alarm rate, and going back."""

from collections.abc import Callable

import streamlit as st

from glucose_core.store import thresholds
from glucose_core.store.clinic import Clinic
from glucose_core.tuning.measures import Measure
from pages.session import workspace
from pages.session.case import Analysis
from pages.tune.line import Line
from pages.widgets.problems import attempt
from pages.widgets.text import signature

_HISTORY_ROWS = 5


def show(clinic: Clinic, line: Line) -> None:
    if not line.measure.flags_days:
        st.markdown(
            "**This line cannot be saved.** No detector flags days by the personal HMM's "
            f"log-likelihood. Choose {Measure.PERSONAL_SCORE.label} or "
            f"{Measure.CLASSIC_LIKELIHOOD.label} to save a threshold."
        )
    elif line.is_rate:
        _for_clinic(clinic, line)
    elif line.analysis:
        _for_patient(line.analysis)
    else:
        st.markdown(
            "**This line cannot be saved**, since it is no patient's. To tune the clinic's rate "
            "on these days, set the axis to False-alarm rate under Settings and link."
        )


def _for_patient(analysis: Analysis) -> None:
    clinic, name, model = analysis.case.clinic, analysis.case.id, analysis.method.model
    scores = [day.score for day in analysis.days if day.score is not None]

    def save(threshold: float | None) -> None:
        thresholds.save_for_patient(clinic, name, model, threshold)
        analysis.try_threshold(None)

    st.subheader("Save for this patient", anchor=False)
    flags = sum(day.flagged for day in analysis.days)
    is_trying = analysis.tried_threshold is not None
    effect = (
        f"At {analysis.threshold:.1f}, the Patient screen flags **{flags}** of {len(scores)} days."
    )
    if is_trying:
        saved = analysis.saved.flags(day.date for day in analysis.days)
        effect += f" As saved, it flags {sum(day.flagged for day in saved)}."
    elif analysis.saved.own_threshold is None and not analysis.patient.schedule.chosen:
        effect += " That is the latest week's threshold. Each week has its own until you save one."
    if model is not workspace.method().model:
        effect += f" This holds only while the Model in the sidebar is {model.capitalize()}."
    st.markdown(effect)
    if not analysis.method.is_stored:
        st.caption("A threshold can be saved for the default symbols only.")
        return
    changes = thresholds.history(clinic, name, model)
    with st.container(horizontal=True):
        if st.button("Save threshold", type="primary", disabled=not is_trying):
            attempt(save, analysis.threshold)
        if changes and changes[0].value is not None and st.button("Follow the clinic's rate"):
            attempt(save, None)
    _history(changes, "patient", lambda v: "the clinic's rate" if v is None else f"{v:.1f}", save)


def _for_clinic(clinic: Clinic, line: Line) -> None:
    saved_rate = thresholds.clinic_rate(clinic)

    def save(rate: float | None) -> None:
        thresholds.save_clinic_rate(clinic, rate)
        if line.follows_the_clinic:
            line.move(None)

    st.subheader("Save for the clinic", anchor=False)
    st.markdown(
        f"The line is at a false-alarm rate of **{100 * line.rate:g}%**, and the clinic's saved "
        f"rate is {100 * saved_rate:g}%. It holds for every patient who has no "
        "threshold of their own, whichever patients are shown here."
    )
    refusal = None if clinic.is_administrator else "Only an administrator may change the rate."
    if st.button(
        "Save rate", type="primary", disabled=line.rate == saved_rate or bool(refusal), help=refusal
    ):
        attempt(save, line.rate)
    _history(
        thresholds.history(clinic),
        "clinic",
        lambda v: "the default" if v is None else f"{100 * v:g}%",
        save,
    )


def _history(
    changes: list[thresholds.ThresholdChange],
    key: str,
    words: Callable[[float | None], str],
    save: Callable[[float | None], None],
) -> None:
    if not changes:
        return
    with st.container(height=250 if len(changes) > _HISTORY_ROWS else "content", border=False):
        for n, change in enumerate(changes):
            st.caption(
                f"From {words(change.before)} to **{words(change.value)}** "
                f"({signature(change.author, change.at)})"
            )
            if n == 0 and st.button(
                f"Revert to {words(change.before)}", key=f"revert {key}", icon=":material/undo:"
            ):
                attempt(save, change.before)
