"""`glucoday import`."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from glucose_core.cli import common
from glucose_core.cli.opening import open_clinic
from glucose_core.cli.owners import Owners
from glucose_core.cli.reading import reads_files
from glucose_core.errors import (
    GlucoDayError,
    InvalidSettingError,
    NoSensorReadingsError,
    OtherPatientError,
)
from glucose_core.importers import FileContents, ReadOptions, read_bytes
from glucose_core.importers.companions import informed
from glucose_core.importers.reader import load
from glucose_core.store import exported, imports
from glucose_core.store.clinic import Clinic
from glucose_core.store.workers import MANY_PATIENTS


@reads_files
def import_files(
    files: Annotated[list[Path], typer.Argument(help="Files of sensor readings.")],
    patient: Annotated[
        str | None,
        typer.Option(
            help="Whose they are. Default: the id in the file, else the file's name, unless "
            "that names the patient."
        ),
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Import a file that may be someone else's.")
    ] = False,
    *,
    options: ReadOptions,
    as_json: common.JsonOption = False,
    anonymous: Annotated[
        bool,
        typer.Option("--anonymous", help="Store no name from the file's header or from its name."),
    ] = False,
) -> None:
    """Store files, or restore a patient's exported zip. Each goes in whole or not at all."""
    companions = {path: held for path in files if len(files) > 1 and (held := _profiles_in(path))}
    options = informed(options, list(companions.values()))
    outcomes: list[imports.Outcome] = []
    unreviewed: list[imports.Outcome] = []
    failures = []
    with open_clinic() as clinic:
        owners = Owners(clinic, patient, force, anonymous)
        for path in files:
            try:
                # Events alone are of use once their patient has readings, or is about to.
                joins = patient is not None and (
                    len(files) > 1 or clinic.stamp(patient) is not None
                )
                batch, warnings = _batch(owners, path, options, joins)
                # Reviews wait so as to share the cores, but not past a patient's next file.
                if {each.patient for each in batch} & {each.patient for each in unreviewed}:
                    outcomes, unreviewed = outcomes + _reviewed(clinic, unreviewed), []
                unreviewed += (stored := imports.store(clinic, batch, despite_doubt=force))
                owners.note_imported(path, batch)
            except GlucoDayError as error:
                # A profile with no settings to store has still given the others its time zone.
                if (
                    path in companions
                    and isinstance(error, NoSensorReadingsError)
                    and error.timezone
                ):
                    continue
                message = common.explain(error)
                if isinstance(error, OtherPatientError):
                    message += " Check --patient, or add --force."
                elif isinstance(error, NoSensorReadingsError) and patient is None:
                    message += " To add events to a stored patient, give --patient."
                failures.append({"file_name": path.name, "error": message})
                typer.echo(f"Error: {common.printable(path.name)}: {message}", err=True)
            else:
                for warning in warnings:
                    common.warn(f"{path.name}: {warning}")
                # At once, so that someone who interrupts the rest knows what is stored.
                for outcome in () if as_json else stored:
                    common.say(_outcome_line(outcome))
        outcomes += _reviewed(clinic, unreviewed)
    for note in dict.fromkeys(note for each in outcomes for note in each.notes):
        common.warn(note)
    if as_json:
        common.print_json({"imports": [asdict(each) for each in outcomes], "failures": failures})
    raise typer.Exit(1 if failures else 0)


def _reviewed(clinic: Clinic, stored: list[imports.Outcome]) -> list[imports.Outcome]:
    try:
        with common.progress_bar("Reviewing", hidden=len(stored) < MANY_PATIENTS) as progress:
            return imports.review(clinic, stored, progress)
    except GlucoDayError as error:
        common.warn(f"The files are stored, and will be reviewed when next opened. {error}")
        return stored


def _outcome_line(outcome: imports.Outcome) -> str:
    line = (
        f"{outcome.file_name} -> {outcome.patient}: added {outcome.readings_added:,} readings and "
        f"{outcome.events_added:,} events; {outcome.readings_already_there:,} readings were "
        "already there."
    )
    if outcome.checks_added:
        line += f" {imports.checks_sentence(outcome.checks_added)}"
    return f"{line} Import {outcome.import_id}." if outcome.import_id else line


def _read(data: bytes, options: ReadOptions, joins: bool) -> FileContents:
    try:
        return read_bytes(data, options)
    except NoSensorReadingsError as refusal:
        if not joins and not refusal.is_diary:
            raise
        return read_bytes(data, options, needs_readings=False)


def _profiles_in(path: Path) -> NoSensorReadingsError | None:
    try:
        if b'"timezone"' in (data := load(path)) or b"Profile Switch" in data:
            read_bytes(data)
    except GlucoDayError as error:
        return error if isinstance(error, NoSensorReadingsError) else None
    return None


def _batch(
    owners: Owners, path: Path, options: ReadOptions, joins: bool
) -> tuple[list[imports.Incoming], Sequence[str]]:
    """Read one file into what is to be stored for each of its patients, and its warnings."""
    if export := exported.read(data := load(path)):
        return [owners.incoming(path, export.record, export)], export.notes
    contents = _read(data, options, joins)
    if owners.chosen is not None and len(contents.records) > 1:
        raise InvalidSettingError(
            f"It holds {len(contents.records)} patients. Leave out --patient."
        )
    return [owners.incoming(path, each) for each in contents.records], contents.warnings
