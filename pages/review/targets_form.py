"""Choosing a patient's targets: a preset, or their own range and goals."""

import streamlit as st

from glucose_core.metrics import own_targets
from glucose_core.metrics.targets import GOAL_NAMES, Preset
from glucose_core.review import target_choice
from glucose_core.store import judgements
from pages.session import workspace
from pages.session.case import Case
from pages.widgets import problems


def show(case: Case) -> None:
    patient, goals = case.brief, case.brief.targets
    presets = {each.targets.label: each for each in target_choice.offered(patient.group)}
    key = f"preset {patient.key}"
    st.session_state[key] = goals.label
    st.segmented_control(
        "Targets",
        list(dict.fromkeys([*presets, goals.label])),
        required=True,
        key=key,
        on_change=problems.callback(lambda: _choose(case, presets.get(st.session_state[key]))),
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(goals.in_words(workspace.unit()), width="content")
        with st.popover("Set own targets", icon=":material/edit:"):
            _own_form(case)


def _choose(case: Case, preset: Preset | None) -> None:
    if preset:
        choice = target_choice.of_preset(preset, case.brief.group)
        judgements.set_preset(case.clinic, case.id, *choice)


def _own_form(case: Case) -> None:
    goals, unit = case.brief.targets, workspace.unit()
    shown: dict[str, float | None] = {
        "low": float(unit.number(goals.low_mg_dl)),
        "high": float(unit.number(goals.high_mg_dl)),
        **goals.percent_goals,
    }
    # New keys for other targets or another unit, so that the fields start from what is stored.
    form = f"targets {case.brief.key} {unit} {goals}"
    typed: dict[str, float | None] = {}

    def field(name: str, label: str, step: float, number_format: str) -> None:
        key = f"{form} {name}"
        # Given through the state, since a field with a default value cannot be left empty.
        st.session_state.setdefault(key, shown.get(name))
        typed[name] = st.number_input(
            label, value=None, step=step, format=number_format, key=key, width=200
        )

    with st.form(form, border=False, width=420):
        with st.container(horizontal=True):
            for name, words in own_targets.LIMIT_NAMES.items():
                label = f"{words.capitalize()} ({unit})"
                field(name, label, 10.0**-unit.decimals, f"%.{unit.decimals}f")
        field("in_range", "Time in range, over (%)", 1.0, "%.1f")
        for pair in (("below", "very_low"), ("above", "very_high")):
            with st.container(horizontal=True):
                for name in pair:
                    field(name, f"{GOAL_NAMES[name].capitalize()}, under (%)", 1.0, "%.1f")
        st.caption("An empty goal is no goal. Safety limits and alerts do not change.")
        if st.form_submit_button("Save targets", type="primary"):
            # A limit that was left alone must not move by being rounded to mmol/L and back.
            edits = {name: value for name, value in typed.items() if value != shown.get(name)}
            problems.attempt(_save, case, edits)


def _save(case: Case, edits: dict[str, float | None]) -> None:
    patient = case.brief
    own = own_targets.with_own(patient.targets, edits, workspace.unit())
    if own != patient.targets:
        judgements.set_preset(case.clinic, case.id, patient.preset, own)
