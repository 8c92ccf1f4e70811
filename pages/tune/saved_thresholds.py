"""Saving a patient's threshold or the clinic's false-alarm rate, and going back."""

from collections.abc import Callable

import streamlit as st

from glucose_core.store import derived, thresholds
from glucose_core.wording import count
from pages.session.case import Analysis
from pages.widgets.problems import attempt
from pages.widgets.text import signature

_HISTORY_ROWS = 5


def for_patient(analysis: Analysis) -> None:
    clinic, name, model = analysis.case.clinic, analysis.case.patient.name, analysis.method.model
    scores = [day.score for day in analysis.days if day.score is not None]

    def save(threshold: float | None) -> None:
        thresholds.save_for_patient(clinic, name, model, threshold)
        analysis.try_threshold(None)

    st.subheader("Save for this patient", anchor=False)
    flags, saved_flags = (
        sum(score < threshold for score in scores)
        for threshold in (analysis.threshold, analysis.saved_threshold)
    )
    effect = (
        f"At {analysis.threshold:.1f}, the Patient screen flags **{flags}** of {len(scores)} days."
    )
    if analysis.is_trying:
        effect += f" The saved {analysis.saved_threshold:.1f} flags {saved_flags}."
    st.markdown(effect)
    if not analysis.method.is_stored:
        st.caption("A threshold can be saved for the default symbols only.")
        return
    changes = thresholds.history(clinic, name, model)
    with st.container(horizontal=True):
        if st.button("Save threshold", type="primary", disabled=not analysis.is_trying):
            attempt(save, analysis.threshold)
        if changes and changes[0].value is not None and st.button("Follow the clinic's rate"):
            attempt(save, None)
    _history(changes, "patient", lambda v: "the clinic's rate" if v is None else f"{v:.1f}", save)


def for_clinic(analysis: Analysis) -> None:
    clinic, model, now = analysis.case.clinic, analysis.method.model, analysis.case.false_alarm_rate
    st.subheader("Save for the clinic", anchor=False)
    percent = st.number_input(
        "False-alarm rate (%)", 0.5, 50.0, 100 * now, 1.0, "%g", key=f"rate {now}", width=160
    )
    rate = round(percent / 100, 6)
    if rate != now:
        with st.spinner("Counting flags"):
            for name in derived.unscored(clinic, model):
                derived.catch_up(clinic, name, model)
            preview = thresholds.preview(clinic, model, rate)
        marked = "".join(
            f" Marked {verdict}: {flagged} of {total} flagged."
            for verdict, (flagged, total) in preview.marked.items()
        )
        st.markdown(
            f"It would have raised **{count(preview.flags, 'flag')}** in {preview.days:,} days "
            f"(each patient's last {thresholds.PREVIEW_DAYS}), against {preview.flags_now:,} now."
            + marked
        )
    else:
        st.caption(
            "For patients with no threshold of their own. Change it to see what it would flag."
        )

    def save(value: float | None) -> None:
        thresholds.save_clinic_rate(clinic, value)

    if st.button("Save rate", disabled=rate == now):
        attempt(save, rate)
    _history(
        thresholds.history(clinic),
        "clinic",
        lambda v: "the default" if v is None else f"{100 * v:g}%",
        save,
    )


def _history(
    changes: list[thresholds.Change],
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
