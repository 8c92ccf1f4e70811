"""Reading an uploaded file, and asking what it leaves open."""

from dataclasses import replace
from typing import Any
from zoneinfo import available_timezones

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from glucose_core.errors import AmbiguousFileError, GlucoDayError, NoSensorReadingsError
from glucose_core.importers import DateOrder, FileContents, ReadOptions, read_bytes
from glucose_core.importers.companions import informed
from glucose_core.importers.layouts import apple_health
from glucose_core.record.units import Unit
from glucose_core.store import exported
from glucose_core.store.exported import Exported
from pages.widgets.text import literal


def read(file: UploadedFile, batch: list[UploadedFile], *, any_stored: bool) -> FileContents | None:
    """Read an uploaded file, asking what it leaves open.

    None while a question is open, or where the file is refused.
    """
    firsts = {each.file_id: _outcome(each, ReadOptions(), True) for each in batch}
    # Events, or a profile's time zone, are of use only beside readings, here or already stored.
    companions = [o for o in firsts.values() if isinstance(o, NoSensorReadingsError)]
    first = firsts[file.file_id]
    batch_has_readings, needs_readings = len(companions) < len(batch), True
    if isinstance(first, NoSensorReadingsError):
        needs_readings = not (first.is_diary or batch_has_readings or any_stored)
        if first.where_readings_are and any_stored and not batch_has_readings:
            st.info(literal(first.where_readings_are), icon=":material/info:")
    options, asked = informed(ReadOptions(), companions), set()
    while isinstance(outcome := _outcome(file, options, needs_readings), AmbiguousFileError):
        if outcome.topic in asked:
            break
        answers: dict[str, Any] = {}
        for question in (each for each in (outcome, *outcome.further) if each.topic not in asked):
            asked.add(question.topic)
            st.info(literal(str(question)), icon=":material/help:")
            answers |= _ask(question, f"{file.file_id} {question.topic}")
        if None in answers.values():
            return None
        options = replace(options, **answers)
    if isinstance(outcome, NoSensorReadingsError) and outcome.timezone and batch_has_readings:
        st.caption(
            f"A profile. Its time zone, {literal(outcome.timezone)}, is used for the other files."
        )
        return None
    if isinstance(outcome, GlucoDayError):
        st.error(literal(str(outcome)), icon=":material/error:")
        return None
    if outcome.format == apple_health.FORMAT and options.timezone is None:
        answers = _ask(AmbiguousFileError("", "timezone"), f"{file.file_id} optional zone")
        if answers["timezone"]:
            zoned = _outcome(file, replace(options, **answers), needs_readings)
            return zoned if isinstance(zoned, FileContents) else outcome
    return outcome


def is_export(file: UploadedFile) -> bool:
    return _export(file) is not None


def read_export(file: UploadedFile) -> Exported | None:
    """Read a patient's zip from GlucoDay. If it is refused, show why and return None."""
    if isinstance(outcome := _export(file), GlucoDayError):
        st.error(literal(str(outcome)), icon=":material/error:")
        return None
    return outcome


def _export(file: UploadedFile) -> Exported | GlucoDayError | None:
    outcomes, key = st.session_state.setdefault("read_outcomes", {}), (file.file_id, "export")
    if key not in outcomes:
        try:
            outcomes[key] = exported.read(file.getvalue())
        except GlucoDayError as error:
            outcomes[key] = error.with_traceback(None)
    return outcomes[key]


def forget_all_but(files: list[UploadedFile]) -> None:
    kept = {file.file_id for file in files}
    outcomes = st.session_state.get("read_outcomes", {})
    st.session_state.read_outcomes = {key: outcomes[key] for key in outcomes if key[0] in kept}


def _outcome(
    file: UploadedFile, options: ReadOptions, needs_readings: bool
) -> FileContents | GlucoDayError:
    outcomes, key = (
        st.session_state.setdefault("read_outcomes", {}),
        (file.file_id, options, needs_readings),
    )
    if key not in outcomes:
        try:
            with st.spinner("Reading"):
                outcomes[key] = read_bytes(file.getvalue(), options, needs_readings=needs_readings)
        except GlucoDayError as error:
            outcomes[key] = error.with_traceback(None)
    return outcomes[key]


def _ask(question: AmbiguousFileError, key: str) -> dict[str, Any]:
    choices = question.choices
    match question.topic:
        case "unit":
            return {"unit": st.radio("The values are in", list(map(Unit, choices)), None, key=key)}
        case "date_order":
            orders = {DateOrder(order).label.capitalize(): DateOrder(order) for order in choices}
            return {
                "date_order": orders.get(st.radio("The dates are", orders, None, key=key) or "")
            }
        case "timezone":
            zones = sorted(available_timezones())
            return {"timezone": st.selectbox("The patient's time zone", zones, None, key=key)}
        case "columns":
            return {
                f"{name}_column": place.selectbox(
                    f"{name.capitalize()} column", choices, None, key=f"{key} {name}"
                )
                for name, place in zip(("time", "glucose"), st.columns(2), strict=True)
            }
