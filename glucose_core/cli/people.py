"""Commands that say who a patient is, and put readings with the right one."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from datetime import datetime
from typing import Annotated, Any

import typer

from glucose_core.cli import common
from glucose_core.cli.stored import PatientArgument, YesOption, open_clinic
from glucose_core.errors import OtherPatientError
from glucose_core.levels.person import Group
from glucose_core.store import describing, reassigning
from glucose_core.store.patient import load

ForceOption = Annotated[
    bool, typer.Option("--force", help="Continue even if they may be two people.")
]


def describe(
    patient: PatientArgument,
    new_id: Annotated[
        str | None, typer.Option("--id", help="A new id. The old one keeps working.")
    ] = None,
    name: Annotated[str | None, typer.Option(help="Their name.")] = None,
    born: Annotated[
        datetime | None, typer.Option(formats=["%Y-%m-%d"], help="Their date of birth.")
    ] = None,
    record_number: Annotated[str | None, typer.Option(help="Their record number.")] = None,
    diabetes: Annotated[Group | None, typer.Option(help="Their type of diabetes.")] = None,
    tag: Annotated[list[str] | None, typer.Option(help="Repeat it. Replaces all tags.")] = None,
    as_json: common.JsonOption = False,
) -> None:
    """Show or change who a patient is."""
    given = {
        "full_name": name,
        "birth_date": born and born.date(),
        "record_number": record_number,
        "tags": tag or None,
        "diabetes": diabetes,
        "id": new_id,
    }
    changes: dict[str, Any] = {part: value for part, value in given.items() if value is not None}
    with open_clinic() as clinic:
        if changes:
            describing.describe(clinic, patient, **changes)
        with clinic.database.reading() as db:
            stored = load(db, patient, days=())
        if not changes:
            clinic.log("viewed", stored.id)
    if as_json:
        birth = stored.identity.birth_date
        facts = asdict(stored.identity) | {"birth_date": birth and birth.isoformat()}
        common.print_json({"id": stored.id, **facts, "diabetes": stored.group})
    else:
        parts = [stored.identity.full_name, *stored.details, *stored.identity.tags]
        common.say(f"{stored.id}: {', '.join(filter(None, parts)) or 'nothing is known'}.")


def merge(
    patient: PatientArgument,
    into: Annotated[str, typer.Argument(help="The id of the record that stays.")],
    force: ForceOption = False,
    yes: YesOption = False,
) -> None:
    """Merge two records of one person. Both ids go on working."""
    if not yes:
        typer.confirm(common.printable(f"Merge {patient} into {into} permanently?"), abort=True)
    with open_clinic() as clinic, _offering_force():
        reassigning.merge(clinic, patient, into, despite_doubt=force)
    common.say(f"{patient} is now part of {into}.")


def move(
    patient: PatientArgument,
    import_id: Annotated[int, typer.Argument(help="The number that `import` printed.")],
    to: Annotated[str, typer.Argument(help="The right patient's id, which may be new.")],
    force: ForceOption = False,
) -> None:
    """Move an import to another patient."""
    with open_clinic() as clinic, _offering_force():
        reassigning.move_import(clinic, patient, import_id, to, despite_doubt=force)
    common.say(f"Import {import_id} is now {to}'s.")


@contextmanager
def _offering_force() -> Iterator[None]:
    try:
        yield
    except OtherPatientError as error:
        raise OtherPatientError(f"{error} Check the ids, or add --force.") from None
