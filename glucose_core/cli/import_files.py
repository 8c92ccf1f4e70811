"""`glucoday import`."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

import typer

from glucose_core.cli import common
from glucose_core.cli.stored import open_clinic
from glucose_core.errors import (
    GlucoDayError,
    InvalidSettingError,
    NoSensorReadingsError,
    OtherPatientError,
)
from glucose_core.importers import FileContents, ReadOptions, Record, read_bytes
from glucose_core.importers.reader import load
from glucose_core.store import imports
from glucose_core.store.clinic import Clinic


def import_files(
    files: Annotated[list[Path], typer.Argument(help="Files of sensor readings.")],
    patient: Annotated[
        str | None,
        typer.Option(help="Whose they are. Default: the id in the file, else its name."),
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Import a file that may be someone else's.")
    ] = False,
    timezone: common.TimezoneOption = None,
    unit: common.UnitOption = None,
    date_order: common.DateOrderOption = None,
    time_column: common.TimeColumnOption = None,
    glucose_column: common.GlucoseColumnOption = None,
    as_json: common.JsonOption = False,
) -> None:
    """Store files in the clinic's database. Each goes in whole or not at all."""
    options = ReadOptions(unit, date_order, timezone, time_column, glucose_column)
    profiles = {path: zone for path in files if len(files) > 1 and (zone := _profile_zone(path))}
    options = replace(options, timezone=timezone or next(iter(profiles.values()), None))
    outcomes, failures = [], []
    with open_clinic() as clinic:
        for path in (path for path in files if path not in profiles):
            try:
                # Events alone are of use once their patient has readings, or is about to.
                joins = patient is not None and (
                    len(files) > 1 or clinic.stamp(patient) is not None
                )
                contents = _read(load(path), options, joins)
                outcomes += imports.add(
                    clinic, _batch(clinic, path, contents, patient), despite_doubt=force
                )
            except GlucoDayError as error:
                message = common.explain(error)
                if isinstance(error, OtherPatientError):
                    message += " Check --patient, or add --force."
                failures.append({"file_name": path.name, "error": message})
                typer.echo(f"Error: {common.printable(path.name)}: {message}", err=True)
            else:
                for warning in contents.warnings:
                    common.warn(f"{path.name}: {warning}")
    for note in dict.fromkeys(filter(None, (each.baseline_note for each in outcomes))):
        common.warn(note)
    if as_json:
        common.print_json({"imports": [asdict(each) for each in outcomes], "failures": failures})
    else:
        for outcome in outcomes:
            common.say(_outcome_line(outcome))
    raise typer.Exit(1 if failures else 0)


def _outcome_line(outcome: imports.Outcome) -> str:
    line = (
        f"{outcome.file_name} -> {outcome.patient}: added {outcome.readings_added:,} readings and "
        f"{outcome.events_added:,} events; {outcome.readings_already_there:,} readings were "
        "already there."
    )
    return f"{line} Import {outcome.import_id}." if outcome.import_id else line


def _read(data: bytes, options: ReadOptions, joins: bool) -> FileContents:
    try:
        return read_bytes(data, options)
    except NoSensorReadingsError as refusal:
        if not joins and not refusal.is_diary:
            raise
        return read_bytes(data, options, needs_readings=False)


def _profile_zone(path: Path) -> str | None:
    try:
        if b'"timezone"' in (data := load(path)):
            read_bytes(data)
    except GlucoDayError as error:
        return error.timezone if isinstance(error, NoSensorReadingsError) else None
    return None


def _batch(
    clinic: Clinic, path: Path, contents: FileContents, patient: str | None
) -> list[imports.Incoming]:
    if patient is not None and len(contents.records) > 1:
        raise InvalidSettingError(
            f"It holds {len(contents.records)} patients. Leave out --patient."
        )
    return [
        imports.Incoming(
            patient if patient is not None else _owner(clinic, path, record),
            path.name,
            record.readings,
            record.events,
        )
        for record in contents.records
    ]


def _owner(clinic: Clinic, path: Path, record: Record) -> str:
    """Portals give everyone's file the same name, so going by it may be a mistake."""
    if record.named:
        return record.id
    holder, remedy = imports.holder(clinic, record.readings), "undo the import and give --patient."
    if holder and holder != path.stem:
        common.warn(f"'{holder}' already has days of {path.name}. If it is theirs, {remedy}")
    elif not holder and clinic.stamp(path.stem):
        common.warn(f"{path.name} joins '{path.stem}' by name alone. If it is not theirs, {remedy}")
    return path.stem
