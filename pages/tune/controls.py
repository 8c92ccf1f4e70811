"""The widgets that choose the number, whose days, and which days."""

from collections import defaultdict
from enum import StrEnum
from operator import attrgetter

import streamlit as st

from glucose_core.simulation.faults import Fault
from glucose_core.simulation.patients import Profile
from glucose_core.store import identities
from glucose_core.store.clinic import Clinic
from glucose_core.tuning import generated
from glucose_core.tuning.choices import Axis, Choices, Days, Scope
from glucose_core.tuning.measures import Measure
from pages.session import workspace
from pages.tune import address


def number() -> None:
    _switch("The number", Measure, "number")


def days(choices: Choices) -> None:
    if choices.days is not Days.GENERATED:
        _switch("Whose days", Scope, "whose")
    _switch("Which days", Days, "days")


def settings(choices: Choices) -> None:
    if choices.days is Days.FAULTS:
        with st.popover("Faults to add", icon=":material/bolt:"):
            _faults()
    elif choices.days is Days.GENERATED:
        with st.popover("Settings and link", icon=":material/link:"):
            _recipe()
            st.caption("Anyone who opens this link sees these days, this number and this line.")
            st.code(address.to_hand_out(choices), language=None, wrap_lines=True)


def names(clinic: Clinic, scope: Scope) -> list[str]:
    """The ids of the patients in scope. For a group, it draws the list to choose them from."""
    if scope is Scope.PATIENT:
        return [workspace.current().id]
    everyone = clinic.names()
    if scope is Scope.CLINIC:
        return everyone
    groups = {f"Tag: {tag}": names for tag, names in _ids_by_tag(clinic).items()}
    picked = st.multiselect(
        "Group",
        [*groups, *everyone],
        format_func=workspace.labeller(),
        placeholder="Choose tags or patients",
        label_visibility="collapsed",
        key="tune group",
        width=420,
    )
    if not picked:
        st.info("Choose the tags or patients whose days you want to tune on.")
        st.stop()
    return sorted({name for choice in picked for name in groups.get(choice, [choice])})


def _switch(label: str, options: type[StrEnum], choice: str, *, labelled: bool = False) -> None:
    st.segmented_control(
        label,
        list(options),
        required=True,
        format_func=attrgetter("label"),
        label_visibility="visible" if labelled else "collapsed",
        **address.control(choice),
    )


def _faults() -> None:
    st.pills(
        "Faults to add",
        list(Fault),
        selection_mode="multi",
        format_func=attrgetter("label"),
        **address.control("faults"),
    )


def _recipe() -> None:
    with st.container(horizontal=True):
        _switch("Person", Profile, "person", labelled=True)
        fewest, most = generated.FEWEST_DAYS, generated.MOST_DAYS
        st.number_input(
            "Days in each set", fewest, most, step=100, width=150, **address.control("count")
        )
        st.number_input("Seed", 0, generated.MAX_SEED, width=130, **address.control("seed"))
    _faults()
    _switch("Axis", Axis, "axis", labelled=True)


def _ids_by_tag(clinic: Clinic) -> dict[str, list[str]]:
    tagged = defaultdict(list)
    for name, person in identities.directory(clinic).items():
        for tag in person.tags:
            tagged[tag].append(name)
    return dict(sorted(tagged.items()))
