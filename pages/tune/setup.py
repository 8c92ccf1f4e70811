"""Choosing whose days, and which kind of day, a threshold is tuned on."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from enum import StrEnum
from typing import NoReturn, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from glucose_core.experiments.trial import ANOMALOUS, NORMAL, SHIFTED, Trial
from glucose_core.simulation.faults import Fault
from glucose_core.simulation.patients import Profile
from glucose_core.store import identities
from glucose_core.tuning import labels, sets
from glucose_core.tuning.real_days import WINDOW_DAYS, Progress, real_days
from glucose_core.tuning.session import Session
from glucose_core.tuning.sets import Source
from glucose_core.wording import count
from pages.session import workspace
from pages.session.case import Case
from pages.widgets import download
from pages.widgets.text import literal

NOT_THE_CLINICS_RATES = (
    "Days are marked because they stood out or lay near the threshold, so figures from them are "
    "not the clinic's rates."
)
_MOST_GENERATED_DAYS = 100_000
Result = TypeVar("Result")


class Scope(StrEnum):
    PATIENT = "This patient"
    GROUP = "A group"
    CLINIC = "All patients"


class Days(StrEnum):
    FAULTS = "Added faults"
    MARKS = "Marked days"
    LABELS = "Labelled file"
    GENERATED = "Generated"


@dataclass(frozen=True, eq=False)
class Chosen:
    source: Source
    session: Session
    guide: str
    facts: dict[str, str]
    """For the record of the session."""
    trial: Trial | None = None


def choose(case: Case, tools: DeltaGenerator) -> Chosen:
    with st.container(horizontal=True, vertical_alignment="center"):
        scope, days = (
            st.segmented_control(
                label,
                list(kind),
                default=next(iter(kind)),
                required=True,
                key=f"tune {label}",
                persist_state="session",
                label_visibility="collapsed",
            )
            for label, kind in (("Whose days", Scope), ("Which days", Days))
        )
        names = _names(case, Scope(scope))
    with tools:
        faults = _faults()
    method = workspace.method()
    if not method.is_stored and (scope, days) != (Scope.PATIENT, Days.FAULTS):
        _stop("Other symbols can be tried only on this patient's days with added faults.")
    is_rate = scope != Scope.PATIENT or days == Days.GENERATED
    stamp = id(case.clinic.database), case.clinic.decisions(), method, tuple(names), is_rate
    source = _kept(
        "source",
        stamp,
        lambda progress: Source(
            case.clinic,
            method.model,
            real_days(case.clinic, method.model, names, progress),
            is_rate,
        ),
    )
    whose = (
        count(len(names), "patient") if scope != Scope.PATIENT else workspace.shown_name(case.brief)
    )
    facts = {"Patients": whose, "Days": days}
    if days in (Days.FAULTS, Days.GENERATED):
        if not faults:
            _stop("Choose at least one fault to add.")
        facts["Faults"] = ", ".join(fault.label for fault in faults)
    match days:
        case Days.MARKS:
            session = _kept("session", (stamp, days), lambda _: source.of_marks())
            return Chosen(
                source,
                session,
                f"Drag the line. {NOT_THE_CLINICS_RATES}",
                facts | {"Note": NOT_THE_CLINICS_RATES},
            )
        case Days.LABELS:
            return Chosen(
                source,
                _labelled(source, stamp),
                "Drag the line. These are your own labelled days.",
                facts,
            )
        case Days.GENERATED:
            guide = "Drag the line. These days are simulated, and are no patient's."
            return Chosen(source, _generated(faults), guide, facts | {"Patients": "Simulated"})
    trial = None
    if is_rate:
        session = _kept(
            "session", (stamp, faults), lambda progress: source.with_faults(faults, progress)
        )
    else:
        trial, session = _kept(
            "session", (stamp, faults), lambda _: _own_trial(case, source, faults)
        )
    return Chosen(source, session, _about_faults(literal(whose), session), facts, trial)


def _about_faults(whose: str, session: Session) -> str:
    guide = (
        f"Drag the line to set the threshold. Up to {WINDOW_DAYS} recent days of **{whose}** are "
        "shown three ways: as they were, shifted by up to 2 hours, and with simulated faults "
        "added. A real day that was truly unusual counts as a false alarm until you mark it."
    )
    if session.prolonged_days:
        guide += f" Days with a prolonged low or high are left out ({session.prolonged_days})."
    return guide


def _names(case: Case, scope: Scope) -> list[str]:
    if scope is Scope.PATIENT:
        return [case.id]
    everyone = case.clinic.names()
    if scope is Scope.CLINIC:
        return everyone
    groups = {f"Tag: {tag}": names for tag, names in _ids_by_tag(case).items()}
    picked = st.multiselect(
        "Group",
        [*groups, *everyone],
        format_func=workspace.labeller(),
        placeholder="Choose tags or patients",
        label_visibility="collapsed",
        key="tune group",
        width=420,
    )
    names = sorted({name for choice in picked for name in groups.get(choice, [choice])})
    if not names:
        st.stop()
    return names


def _ids_by_tag(case: Case) -> dict[str, list[str]]:
    tagged = defaultdict(list)
    for name, person in identities.directory(case.clinic).items():
        for tag in person.tags:
            tagged[tag].append(name)
    return dict(sorted(tagged.items()))


def _faults() -> tuple[Fault, ...]:
    with st.popover("Faults to add", icon=":material/bolt:"):
        picked = st.pills(
            "Faults to add",
            list(Fault),
            selection_mode="multi",
            # 7 mmol/L overnight is a good night for most people with diabetes.
            default=[fault for fault in Fault if fault is not Fault.NIGHT_AT_7],
            format_func=lambda fault: fault.label,
            key="faults",
            persist_state="session",
        )
    return tuple(fault for fault in Fault if fault in picked)


def _own_trial(case: Case, source: Source, faults: tuple[Fault, ...]) -> tuple[Trial, Session]:
    analysis = workspace.analysis()
    if not (dates := [day.date for day in source.ordinary]):
        _stop(
            "Every recent day is marked or past a prolonged limit, so none can stand for a "
            "normal day."
        )
    # A simulated patient's days are taken from before any fault.
    record = case.simulation.unchanged if case.simulation else analysis.patient.readings
    trial = sets.make_trial(record, dates, faults)
    examples = sets.examples_of(case.id, trial, trial.score(analysis.saved))
    return trial, source.session(sets.altered_sets(examples, (NORMAL, SHIFTED, ANOMALOUS)))


def _labelled(source: Source, stamp: Hashable) -> Session:
    with st.container(horizontal=True, vertical_alignment="center"):
        file = st.file_uploader(
            "A CSV of patient, date and label: normal, shifted or anomalous",
            type=["csv", "txt", "tsv"],
            width=560,
        )

        def template() -> str:
            source.clinic.log("exported: days to label")
            return labels.template((day.patient, day.date) for day in source.days)

        download.button("Template", template, "labels.csv", "text/csv")
    if file is None:
        st.stop()
    session, unknown = _kept(
        "session",
        (stamp, file.file_id),
        lambda _: source.of_labels(labels.read_labels(file.getvalue())),
    )
    if unknown:
        name, day = unknown[0]
        st.warning(
            f"Left out {count(len(unknown), 'labelled day')} with no score among these patients, "
            f"such as {literal(name)} on {day}."
        )
    return session


def _generated(faults: tuple[Fault, ...]) -> Session:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        profile = st.segmented_control(
            "Person",
            list(Profile),
            default=Profile.TYPE_1,
            required=True,
            format_func=lambda each: each.label,
        )
        days = st.number_input("Days in each set", 10, _MOST_GENERATED_DAYS, 300, 100, width=170)
    model = workspace.method().model
    return _kept(
        "session",
        (profile, days, faults, model),
        lambda progress: sets.generated(profile, days, faults, model, progress),
    )


def _kept(name: str, stamp: Hashable, work: Callable[[Progress], Result]) -> Result:
    """The last result is kept for as long as its stamp is the same."""
    place, key = st.empty(), f"tune {name}"
    if st.session_state.get(key, (None,))[0] != stamp:
        shown = -1

        def progress(share: float) -> None:
            nonlocal shown
            if int(50 * share) > shown:
                shown = int(50 * share)
                place.progress(share, "Scoring days")

        progress(0)
        st.session_state[key] = stamp, work(progress)
        place.empty()
    return st.session_state[key][1]


def _stop(message: str) -> NoReturn:
    st.info(message)
    st.stop()
