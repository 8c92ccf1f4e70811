"""Turning what a caller passes into one patient's record and checked settings."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime
from enum import StrEnum
from os import PathLike
from typing import TypeAlias, TypedDict, TypeVar

import pandas as pd

from glucose_core.api.frames import as_cell, read_frame, read_series
from glucose_core.errors import (
    AmbiguousFileError,
    InvalidSettingError,
    UnknownPatientError,
    UnreadableFileError,
)
from glucose_core.importers import DateOrder, FileContents, ReadOptions, Record, read_file
from glucose_core.importers.glucose import find_unit
from glucose_core.importers.numbers import unit_in
from glucose_core.importers.records import UNNAMED_PATIENT
from glucose_core.record.events import Events
from glucose_core.record.readings import Readings
from glucose_core.record.units import Unit

Data: TypeAlias = str | PathLike[str] | pd.Series | pd.DataFrame | FileContents | Record | Readings
Choice = TypeVar("Choice", bound=StrEnum)

_MOST_IDS_LISTED = 10
_ANSWER_WITH = {
    "unit": "unit=",
    "date_order": "date_order=",
    "timezone": "timezone=, such as timezone='Europe/London'",
    "columns": "time_column=, glucose_column= or patient_column=",
}


class ReadingWarning(UserWarning):
    """Some of the data was left out or is in doubt. The message says which part, and why."""


class ReadArguments(TypedDict, total=False):
    """The keyword arguments that say how to read data. `review_patient` describes each."""

    patient: str | None
    unit: Unit | str | None
    date_order: DateOrder | str | None
    timezone: str | None
    time_column: str | None
    glucose_column: str | None
    patient_column: str | None


def one_record(data: Data, arguments: ReadArguments) -> Record:
    """Read one patient's record, and give each of its warnings as a `ReadingWarning`."""
    if unknown := [name for name in arguments if name not in ReadArguments.__annotations__]:
        raise TypeError(f"Unexpected keyword argument '{unknown[0]}'.")
    options = _options(arguments)
    try:
        records = _read(data, options)
    except (AmbiguousFileError, UnreadableFileError) as error:
        error.args = (_for_a_caller(error, data),)
        raise
    record = _chosen(records, options.wanted_patient)
    for doubt in record.warnings:
        warnings.warn(doubt, ReadingWarning, stacklevel=3)
    return record


def choice(kind: type[Choice], value: object, argument: str) -> Choice:
    """Find the enum's member with this value, or refuse it with the values that are allowed."""
    try:
        return kind(str(value).lower())
    except ValueError:
        allowed = ", ".join(f"'{each}'" for each in kind)
        raise InvalidSettingError(f"{argument} must be one of {allowed}, not {value!r}.") from None


def as_date(value: object) -> date:
    """Take the day of a date, a timestamp, or ISO 8601 text, in which the order is never open."""
    try:
        moment = value if isinstance(value, date) else datetime.fromisoformat(str(value))
        return date(moment.year, moment.month, moment.day)
    except (TypeError, ValueError):
        raise InvalidSettingError(
            f"{value!r} is not a date. Give a date, or text such as '2025-03-14'."
        ) from None


def _options(arguments: ReadArguments) -> ReadOptions:
    unit, order = arguments.get("unit"), arguments.get("date_order")
    if unit is not None and unit_in(str(unit)) is None:
        raise InvalidSettingError(f"unit must be 'mg/dL' or 'mmol/L', not {unit!r}.")
    return ReadOptions(
        unit_in(str(unit)),
        None if order is None else choice(DateOrder, order, "date_order"),
        _text(arguments.get("timezone")),
        _text(arguments.get("time_column")),
        _text(arguments.get("glucose_column")),
        patient_column=_text(arguments.get("patient_column")),
        wanted_patient=_text(arguments.get("patient")),
    )


def _text(value: object) -> str | None:
    """Spell a ZoneInfo, an id or a column's number as the reader knows it."""
    return None if value is None else as_cell(value)


def _read(data: Data, options: ReadOptions) -> Sequence[Record]:
    if isinstance(data, FileContents | Record | Readings):
        return _already_read(data, options)
    if isinstance(data, pd.Series):
        contents = read_series(data, options)
    elif isinstance(data, pd.DataFrame):
        contents = read_frame(data, options)
    elif isinstance(data, str | PathLike):
        contents = read_file(data, options)
    else:
        raise InvalidSettingError(
            "The data must be a path, a record, a pandas Series of mg/dL by time, or a DataFrame, "
            f"not {type(data).__name__}."
        )
    return contents.records


def _already_read(data: FileContents | Record | Readings, options: ReadOptions) -> list[Record]:
    """List the records. Their readings are mg/dL, so a unit only sets that of the sentences."""
    if replace(options, unit=None, wanted_patient=None) != ReadOptions():
        raise InvalidSettingError(
            "These readings have been read already, so their time zone, date order and columns "
            "cannot change. Give those to read_file, in its ReadOptions."
        )
    if isinstance(data, Readings):
        if find_unit(data.mg_dl, None, None) is not Unit.MG_DL:
            raise InvalidSettingError(
                "Readings must hold mg/dL, and these look like mmol/L. Convert them with "
                "Unit.MMOL_L.to_mg_dl."
            )
        data = Record(UNNAMED_PATIENT, False, Unit.MG_DL, data, Events.of())
    records = data.records if isinstance(data, FileContents) else [data]
    if not all(len(record.readings) for record in records):
        raise InvalidSettingError("The record is empty. Give one that holds sensor readings.")
    return [replace(record, unit=options.unit or record.unit) for record in records]


def _chosen(records: Sequence[Record], wanted: str | None) -> Record:
    """Pick the wanted patient. A lone record that names no one takes that id."""
    if len(records) == 1 and (wanted is None or not records[0].named):
        return records[0] if wanted is None else replace(records[0], id=wanted)
    ids = ", ".join(repr(record.id) for record in records[:_MOST_IDS_LISTED])
    if len(records) > _MOST_IDS_LISTED:
        ids += ", ..."
    if wanted is None:
        raise InvalidSettingError(
            f"The data holds {len(records)} patients: {ids}. Choose one with patient=."
        )
    for record in records:
        if record.id == wanted:
            return record
    raise UnknownPatientError(
        f"The data has no patient '{wanted}'. It holds {ids}. If the ids are in another column, "
        "name it with patient_column=."
    )


def _for_a_caller(error: AmbiguousFileError | UnreadableFileError, data: Data) -> str:
    """Reword the reader's refusal, so that it names the arguments that answer it."""
    message = str(error)
    if isinstance(error, AmbiguousFileError):
        message = " ".join(map(_question, (error, *error.further)))
    is_file = isinstance(data, str | PathLike)
    return message if is_file else re.sub(r"\b([Tt]he) file\b", r"\1 data", message)


def _question(error: AmbiguousFileError) -> str:
    choices = () if error.topic == "columns" else error.choices
    answers = " or ".join(f"'{each}'" for each in choices)
    return f"{error} Say which with {_ANSWER_WITH[error.topic]}{answers}."
