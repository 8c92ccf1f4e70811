"""The one reader, shared by the command line and the dashboard."""

from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from glucose_core.errors import AmbiguousFileError, GlucoDayError, UnreadableFileError
from glucose_core.importers import containers, layouts, limits, wall_clock
from glucose_core.importers.assembly import assemble
from glucose_core.importers.extract import Extract
from glucose_core.importers.options import DateOrder, ReadOptions
from glucose_core.importers.records import FileContents
from glucose_core.record.daily_totals import every_day
from glucose_core.record.units import Unit
from glucose_core.wording import short_date

_MOST_DOSE_WARNINGS = 5
_TRIAL_ANSWERS: dict[str, Callable[[tuple[str, ...]], Any]] = {
    "date_order": lambda choices: DateOrder(choices[0]),
    "unit": lambda choices: Unit(choices[0]),
    "timezone": lambda _: "UTC",
}


def read_file(path: str | PathLike[str], options: ReadOptions | None = None) -> FileContents:
    """Read a vendor's export, or any table of times and glucose. docs/files.md lists the formats.

    Args:
        path: The file, which may be text, a workbook, JSON, XML or an archive of them.
        options: Answers to what the file leaves open, such as its time zone.

    Returns:
        The contents. `records` has one record for each patient, whose `readings` are in mg/dL on
            the patient's wall clock, whatever the file's unit. `warnings` and `left_out` say what
            was not read.

    Raises:
        AmbiguousFileError: The file needs one of the options, which the message names.
        UnreadableFileError: The file is damaged, too large, or has no sensor readings.
    """
    return read_bytes(load(path), options)


def load(path: str | PathLike[str]) -> bytes:
    try:
        _require_size(Path(path).stat().st_size)
        with Path(path).open("rb") as file:
            return file.read(limits.MAX_FILE_BYTES + 1)
    except OSError as error:
        raise UnreadableFileError(
            f"Cannot open '{path}': {error.strerror}. Check the name."
        ) from None


def read_bytes(
    data: bytes, options: ReadOptions | None = None, *, needs_readings: bool = True
) -> FileContents:
    """Read a file's bytes as `read_file` does.

    Without `needs_readings`, a file of events alone is read too, to go with another.
    """
    options = options or ReadOptions()
    if options.timezone is not None:
        wall_clock.zone(options.timezone)
    _require_size(len(data))
    unpacked = containers.unpack(data)
    extracts = layouts.extract_all(unpacked.tables, options)
    extracts[0].warnings += unpacked.warnings
    try:
        contents = assemble(extracts, options, needs_readings)
    except AmbiguousFileError as question:
        question.further = _further_questions(question, extracts, options, needs_readings)
        raise
    if options.patient_column and not any(record.named for record in contents.records):
        raise UnreadableFileError(
            f"No ids were read from '{options.patient_column}': it is blank, or the layout is a "
            "vendor's, which holds one person. Bring each person's rows by themselves."
        )
    misspelt = []
    if unpacked.guessed_encoding and not all(record.id.isascii() for record in contents.records):
        misspelt = ["The file is not Unicode, so names may be misspelt. Save it as CSV UTF-8."]
    return _with_last_warnings(contents, misspelt)


def _with_last_warnings(contents: FileContents, of_the_file: list[str]) -> FileContents:
    """Add these, and a warning for each day with an odd dose or unlike the device's own total."""
    records, of_doses = [], []
    for record in contents.records:
        own = [
            f"{short_date(day.date)}: {caution}"
            for day in every_day(record.events)
            for caution in day.cautions
        ]
        of_doses += [f"{record.id}, {each}" for each in own] if len(contents.records) > 1 else own
        records.append(replace(record, warnings=(*record.warnings, *_first_few(own), *of_the_file)))
    warnings = (*contents.warnings, *_first_few(of_doses), *of_the_file)
    return replace(contents, records=tuple(records), warnings=warnings)


def _first_few(found: list[str]) -> list[str]:
    if more := len(found[_MOST_DOSE_WARNINGS:]):
        return [*found[:_MOST_DOSE_WARNINGS], f"And {more} more like these. Each shows on its day."]
    return found


def _further_questions(
    first: AmbiguousFileError, extracts: list[Extract], options: ReadOptions, needs_readings: bool
) -> tuple[AmbiguousFileError, ...]:
    """The file's other open questions, found by reading on with any answer.

    Nothing that is read this way is kept.
    """
    questions = [first]
    while (topic := questions[-1].topic) in _TRIAL_ANSWERS and getattr(options, topic) is None:
        options = replace(options, **{topic: _TRIAL_ANSWERS[topic](questions[-1].choices)})
        try:
            assemble(extracts, options, needs_readings)
        except AmbiguousFileError as question:
            questions.append(question.with_traceback(None))
        except GlucoDayError:
            break
    return tuple(questions[1:])


def _require_size(size_bytes: int) -> None:
    limits.require(size_bytes, limits.MAX_FILE_BYTES, "MB", limits.MEGABYTE)
