"""The Levels screen: glucose levels inferred from logs, for days without a sensor."""

from datetime import timedelta

import numpy as np
import pandas as pd
import streamlit as st

from glucose_core import clock
from glucose_core.charts.levels import inferred_figure, level_labels
from glucose_core.errors import InvalidSettingError, TooFewDaysError
from glucose_core.levels import personal, words
from glucose_core.levels.network import Network
from glucose_core.levels.person import MASS_RANGE_KG, MIN_SENSOR_DAYS, Group, Person
from glucose_core.levels.scale import NAMES
from glucose_core.record.events import EventKind
from glucose_core.store import levels
from glucose_core.wording import long_date
from pages.components import chart
from pages.estimate import level_training
from pages.session import workspace
from pages.widgets import day_picker, header, problems

_ERROR_TYPES = {
    "A": "Right",
    "B": "The other normal level",
    "C": "A false low or high",
    "D": "A missed low or high",
    "E": "Low for high, or high for low",
}

case, unit = workspace.current(), workspace.unit()
patient = case.patient


def body_form() -> None:
    with st.form(f"body_{patient.key}", border=False):
        group = st.segmented_control(
            "Diabetes", list(Group), default=patient.group, format_func=lambda each: each.label
        )
        mass_kg = st.number_input(
            "Body mass (kg), if known", *MASS_RANGE_KG, patient.body_mass_kg, 1.0, "%.1f", width=240
        )
        if st.form_submit_button("Save", type="primary"):
            if group is None:
                st.error("Choose the type of diabetes.")
            else:
                problems.attempt(levels.describe, case.clinic, patient.id, group, mass_kg)


def choose_day(person: Person) -> np.datetime64:
    """Show the day's picker, and return the open day.

    That is the day in the URL, else the latest with a meal, else the latest of all.
    """
    first = person.sensor_dates[MIN_SENSOR_DAYS - 1].item() + timedelta(days=1)
    last = max(first, np.union1d(person.logged_dates, person.sensor_dates)[-1].item())
    asked = pd.to_datetime(st.query_params.get("day", ""), format="%Y-%m-%d", errors="coerce")
    meals = person.events.only(EventKind.CARBS).times
    default = meals[-1].item().date() if len(meals) else last
    day = min(max(first, default if pd.isna(asked) else asked.date()), last)
    st.session_state.level_day = day
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader(long_date(day), anchor=False, width="content")
        st.space("stretch")
        for label, icon, step, end in (
            ("Previous", "chevron_left", -1, first),
            ("Next", "chevron_right", 1, last),
        ):
            st.button(
                label,
                icon=f":material/{icon}:",
                disabled=day == end,
                on_click=day_picker.go_to,
                args=(day + timedelta(days=step),),
            )
        st.date_input(
            "Day",
            min_value=first,
            max_value=last,
            key="level_day",
            label_visibility="collapsed",
            width=150,
            on_change=lambda: day_picker.go_to(st.session_state.level_day or last),
        )
    return np.datetime64(day)


def fitted(network: Network, person: Person, until: np.datetime64) -> personal.LevelModel:
    key = "levels", edition, int(person.sensor_dates.searchsorted(until))
    return case.remember(key, lambda: personal.LevelModel.fit(network, person, until))


def show_day(network: Network, person: Person, check: personal.Check | None) -> None:
    date = choose_day(person)
    # A check day is shown as it was scored.
    until = person.check_dates[0] if check and date in person.check_dates else date
    with st.spinner("Inferring"):
        (day,) = fitted(network, person, until).infer(np.array([date]), favour_rare=favour_rare)
    figure = inferred_figure(day, patient.events, patient.readings.on(date), unit)
    chart.show(
        figure, "inferred", "Inferred levels through the day, under meals, insulin and activity"
    )
    for notice in words.notices(day, check):
        st.markdown(f":gray-badge[Inferred] {notice}")
    st.caption(" ".join(filter(None, [words.NOT_MEASURED, words.missing(person, date)])))


def show_accuracy(check: personal.Check) -> None:
    def percent(share: float | None) -> str:
        return "n/a" if share is None else f"{share:.0%}"

    scores = check.model
    st.markdown(
        f"**Share of the last {check.days} sensor days.** Rows are measured ({unit}), and "
        "columns inferred."
    )
    table = pd.DataFrame(scores.table / scores.table.sum(), level_labels(unit), NAMES).map(percent)
    st.table(
        table.assign(
            Recall=list(map(percent, scores.recall)), Precision=list(map(percent, scores.precision))
        )
    )
    st.markdown("**The paper's error types**")
    st.table(
        pd.DataFrame(
            {
                "Meaning": _ERROR_TYPES,
                "Share": {kind: percent(share) for kind, share in scores.error_types.items()},
            }
        )
    )
    st.caption(
        "None of these days was learned from. Balanced accuracy is the mean recall of the levels "
        "that occurred; guessing among four gives 0.25."
    )


def show(person: Person, network: Network) -> None:
    if not len(person.logged_dates):
        st.markdown(
            "**This patient has no logs** of meals, insulin, activity or sleep, so levels can "
            "only follow their usual day. Upload their logs first."
        )
    if len(person.sensor_dates) < MIN_SENSOR_DAYS:
        person.require_checkable()
    check = None
    if person.can_be_checked:
        with st.spinner("Fitting this patient's layer"):
            check = case.remember(
                ("level check", edition, favour_rare),
                lambda: fitted(network, person, person.check_dates[0]).check(
                    person, favour_rare=favour_rare
                ),
            )
    if check and check.is_useful:
        st.info(words.verdict(check))
    else:
        lead, stop, rest = words.verdict(check).partition(".")
        st.warning(f"**{lead}{stop}**{rest}", icon=":material/warning:")
    today = max(np.datetime64(clock.today()), person.sensor_dates[-1])
    if reminder := words.reminder(person, today):
        st.info(reminder, icon=":material/sensors:")
    inferred, accuracy = st.tabs(["Inferred day", "Accuracy"])
    with inferred:
        show_day(network, person, check)
    with accuracy:
        if check:
            show_accuracy(check)
        else:
            st.markdown("Accuracy is measured once there are 5 sensor days.")


with header.show("Levels", case):
    if patient.group:
        favour_rare = st.toggle(
            "Favour rare levels",
            key="favour_rare",
            persist_state="session",
            help="When this is off, the likeliest level is shown. When it is on, more lows are "
            "caught, as in the paper, but most of the lows shown are false.",
        )
        with st.popover(patient.group.label, icon=":material/edit:"):
            body_form()
if patient.group is None:
    st.info(
        "Levels are inferred from meals, insulin, activity and sleep, for days without a sensor. "
        "First, say which type of diabetes this patient has."
    )
    body_form()
    st.stop()

result = st.container()
with st.expander("Training the model", expanded="level_training" in st.session_state):
    network, edition = level_training.show(case.clinic)
with result:
    try:
        show(case.remember("person", lambda: levels.person(patient)), network)
    except (TooFewDaysError, InvalidSettingError) as error:
        st.info(str(error))
