"""Turning the screen's choices into the days that a threshold is tuned on."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NoReturn

import streamlit as st

from glucose_core.detection.detector import BASELINE_DAYS, MIN_BASELINE_DAYS
from glucose_core.errors import TooFewDaysError
from glucose_core.experiments.trial import ANOMALOUS, NORMAL, SHIFTED, Trial
from glucose_core.record.days import MIN_COVERAGE
from glucose_core.simulation.faults import Fault
from glucose_core.store.clinic import Clinic
from glucose_core.tuning import generated, labels, sets
from glucose_core.tuning.choices import Choices, Days, Scope
from glucose_core.tuning.measures import Measure
from glucose_core.tuning.real_days import WINDOW_DAYS, real_days
from glucose_core.tuning.session import Session
from glucose_core.tuning.sets import Source
from glucose_core.wording import count
from pages.session import workspace
from pages.tune import controls
from pages.tune.keeping import kept
from pages.widgets import download
from pages.widgets.text import literal

NOT_THE_CLINICS_RATES = (
    "Days are marked because they stood out or lay near the threshold, so figures from them are "
    "not the clinic's rates."
)


@dataclass(frozen=True, eq=False)
class Chosen:
    session: Session
    about: str
    """What these days are, in Markdown."""
    facts: dict[str, str]
    """What the record of the session says about these days."""
    to_label: Source | None = None
    """The real days in scope, by their detector's own score. None for generated days."""
    trial: Trial | None = None


def choose(clinic: Clinic, choices: Choices) -> Chosen:
    """Gather the chosen days. Raises TooFewDaysError, which says why, if there are no real ones."""
    measure, days, faults = choices.number, choices.days, choices.faults
    facts = {"Days": days.label}
    if days in (Days.FAULTS, Days.GENERATED):
        if not faults:
            _stop("Choose at least one fault to add.")
        facts["Faults"] = ", ".join(fault.label for fault in faults)
    if days is Days.GENERATED:
        return _generated(choices, facts)
    names, method = controls.names(clinic, choices.whose), workspace.method(measure.model)
    if not method.is_stored and (choices.whose, days) != (Scope.PATIENT, Days.FAULTS):
        _stop("Other symbols can be tried only on this patient's days with added faults.")
    in_scope = id(clinic.database), clinic.decisions(), tuple(names), choices.is_rate

    def source_of(number: Measure) -> Source:
        return kept(
            "source",
            (in_scope, number),
            lambda progress: Source(
                clinic, number, real_days(clinic, number, names, progress), choices.is_rate
            ),
        )

    to_label = source_of(Measure.flagged_by(measure.model))
    if not to_label.days:
        raise TooFewDaysError(_why_no_scores(choices.whose))
    source, stamp = source_of(measure), (in_scope, measure, method)
    whose = count(len(names), "patient")
    if choices.whose is Scope.PATIENT:
        whose = workspace.shown_name(workspace.current().brief)
        _note_a_thin_baseline(source)
    facts = {"Patients": whose} | facts
    if days is Days.MARKS:
        session = kept("marks", stamp, lambda _: source.of_marks())
        facts["Note"] = NOT_THE_CLINICS_RATES
        return Chosen(session, NOT_THE_CLINICS_RATES, facts, to_label)
    if days is Days.LABELS:
        return Chosen(
            _labelled(source, stamp), "These are your own labelled days.", facts, to_label
        )
    if not source.ordinary:
        raise TooFewDaysError(
            "Every recent day is marked or past a prolonged limit, so none can stand for a "
            "normal day."
        )
    trial = None
    if choices.is_rate:
        session = kept("faults", (stamp, faults), lambda tell: source.with_faults(faults, tell))
    else:
        trial, session = kept("faults", (stamp, faults), lambda _: _own_trial(source, faults))
    return Chosen(session, _about_faults(literal(whose), session), facts, to_label, trial)


def _why_no_scores(scope: Scope) -> str:
    need = (
        f"The model needs {MIN_BASELINE_DAYS} days, close together and at least "
        f"{MIN_COVERAGE:.0%} complete, so that each can be judged by the others."
    )
    if scope is not Scope.PATIENT:
        return f"None of these patients has enough days to tune on. {need}"
    patient = workspace.current().brief
    days = count(len(patient.schedule.candidates), "day")
    return f"{workspace.shown_name(patient)} has {days} to learn from. {need}"


def _note_a_thin_baseline(source: Source) -> None:
    baseline = workspace.current().brief.schedule.baseline_for(source.days.date[-1].item())
    if not baseline.is_firm:
        st.caption(
            f":material/info: **Thin baseline:** {len(baseline.dates)} days, where a full one has "
            f"{BASELINE_DAYS}. These figures are rough, and will change as days arrive."
        )


def _about_faults(whose: str, session: Session) -> str:
    about = (
        f"Up to {WINDOW_DAYS} recent days of **{whose}** are shown three ways: as they were, "
        "shifted by up to 2 hours, and with simulated faults added. Each is judged by a model that "
        "has not seen it. A real day that was truly unusual counts as a false alarm until you "
        "mark it."
    )
    if session.prolonged_days:
        about += f" Days with a prolonged low or high are left out ({session.prolonged_days})."
    return about


def _own_trial(source: Source, faults: tuple[Fault, ...]) -> tuple[Trial, Session]:
    case, analysis = workspace.current(), workspace.analysis(source.model)
    dates = tuple(day.date for day in source.ordinary)
    # A simulated patient's days are taken from before any fault.
    record = case.simulation.unchanged if case.simulation else analysis.patient.readings
    trial = case.remember((dates, faults), lambda: sets.make_trial(record, dates, faults))
    examples = sets.examples_of(case.id, trial, trial.score(source.measure.scorer(analysis.saved)))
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
    session, unknown = kept(
        "labelled",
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


def _generated(choices: Choices, facts: dict[str, str]) -> Chosen:
    recipe, measure, is_rate = choices.recipe, choices.number, choices.is_rate
    session = kept(
        "generated",
        (recipe, measure, is_rate),
        lambda progress: recipe.session(measure, is_rate=is_rate, progress=progress),
    )
    who = f"{recipe.profile.label}, seed {recipe.seed}"
    about = (
        f"These days are simulated ({who}), and are no patient's. Each is judged by a model that "
        f"learned from {BASELINE_DAYS} earlier days of the same person."
    )
    if recipe.days > generated.DAYS_A_PERSON:
        about += f" Every {generated.DAYS_A_PERSON} days are another person's."
    return Chosen(session, about, {"Patients": f"Simulated: {who}"} | facts)


def _stop(message: str) -> NoReturn:
    st.info(message)
    st.stop()
