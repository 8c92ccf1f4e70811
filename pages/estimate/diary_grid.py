"""Typing a day of the diary. What is typed goes through the same reader as a file."""

import pandas as pd
import streamlit as st

from glucose_core import clock
from glucose_core.errors import NoSensorReadingsError, UnreadableFileError
from glucose_core.importers import read_bytes
from glucose_core.record import diary_table
from glucose_core.record.events import POINT_HOURS, Events
from glucose_core.simulation.diary import unkept_entries
from glucose_core.store import diary
from pages.session import clinics, routes, workspace
from pages.session.case import Case
from pages.widgets.problems import attempt, shown


def new_patient() -> None:
    with st.popover("New diary", icon=":material/add:"), st.form("new diary", border=False):
        name = st.text_input("The patient's id")
        if st.form_submit_button("Start"):
            with shown():
                diary.amend(clinics.own(), name, Events.of(), Events.of())
                workspace.enter(simulated=False, name=name.strip())
                st.rerun()


def simulated_entries(case: Case) -> Events:
    """A diary for a simulated patient who has none. It is stored only once it is edited."""
    simulation = case.simulation
    if simulation is None or case.patient.events.has_finger_sticks:
        return Events.of()
    return case.remember("simulated diary", lambda: unkept_entries(simulation))


def entries(case: Case) -> Events:
    """The diary that the screen works on."""
    unstored = simulated_entries(case)
    return Events.join([case.patient.events, unstored]) if len(unstored) else case.patient.events


def show(case: Case) -> None:
    events, unit = entries(case), workspace.unit()
    latest = events.times[-1].item().date() if len(events) else clock.today()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        day = st.date_input("Day", latest, key=f"diary day {case.id}", width=160)
        template = diary_table.diary_csv(diary_table.diary_rows(Events.of(), unit, clock.today()))
        st.download_button(
            "Template", template, "diary.csv", "text/csv", icon=":material/download:"
        )
        if st.button("Upload a diary", icon=":material/upload_file:"):
            st.switch_page(routes.UPLOAD)
    before = diary_table.diary_rows(events.on(pd.Timestamp(day).to_datetime64()), unit, day)
    number, glucose = st.column_config.NumberColumn, diary_table.glucose_column(unit)
    titles = ("Bolus (U)", "Long-acting (U)", "Carbohydrate (g)", "Exercise", "Stress")
    columns = {
        "date": None,
        "time": st.column_config.TextColumn("Time", validate=r"^\d{1,2}:\d\d$"),
        "point": st.column_config.SelectboxColumn(
            "When", options=[kind.label for kind in POINT_HOURS]
        ),
        glucose: number(f"Glucose ({unit})", min_value=0),
    } | {
        name: number(title, min_value=0)
        for name, title in zip(diary_table.COLUMNS.values(), titles, strict=True)
    }
    # The key changes with this day's entries alone, so that a new reading discards no edit.
    key = f"diary {case.patient.key} {day} {unit} {hash(before.to_csv())}"
    with st.form(key, border=False):
        after = st.data_editor(
            before,
            column_config=columns,
            hide_index=True,
            num_rows="dynamic",
            height="content",
            placeholder="",
        )
        st.caption(
            "Leave blank what was not recorded. Exercise and stress run from 1 (none) to 5 (heavy)."
        )
        if st.form_submit_button("Save this day", type="primary"):
            attempt(_save, case, before, after.assign(date=day.isoformat()))


def _save(case: Case, before: pd.DataFrame, after: pd.DataFrame) -> None:
    old, new = _read(before), _read(after)
    if len(unstored := simulated_entries(case)):
        diary.amend(case.clinic, case.id, Events.of(), unstored)
    diary.amend(case.clinic, case.id, old, new)


def _read(rows: pd.DataFrame) -> Events:
    if rows.iloc[:, 3:].fillna(0).eq(0).all(axis=None):
        return Events.of()
    try:
        contents = read_bytes(diary_table.diary_csv(rows).encode(), needs_readings=False)
        problems = [f"row {line - 1}, {reason}" for line, reason in contents.rows_left_out]
    except NoSensorReadingsError:
        problems = ["no row has a possible time and value"]
    if problems:
        raise UnreadableFileError(f"Nothing was saved. Correct these first: {'; '.join(problems)}.")
    return contents.records[0].events
