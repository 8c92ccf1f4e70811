"""Commands on the clinic's database."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from glucose_core.cli import common
from glucose_core.detection.detector import ModelName
from glucose_core.store import archive, derived, imports, roster
from glucose_core.store.clinic import Clinic, system_user
from glucose_core.store.database import Database, default_url
from glucose_core.units import Unit

PatientArgument = Annotated[str, typer.Argument(help="A stored patient's id.")]
DaysOption = Annotated[
    int, typer.Option(min=1, max=36500, help="The period, up to the latest reading.")
]


@contextmanager
def open_clinic() -> Iterator[Clinic]:
    with closing(Database.open(default_url())) as database:
        yield Clinic(database, f"{system_user()} (command line)")


def patients(days: DaysOption = 14, as_json: common.JsonOption = False) -> None:
    """List the stored patients, worst first."""
    with open_clinic() as clinic:
        for name in derived.unscored(clinic, ModelName.PERSONAL):
            derived.ensure_scored(clinic, name, ModelName.PERSONAL)
        entries = roster.roster(clinic, ModelName.PERSONAL, days, date.today(), to_latest=True)
        clinic.log("viewed the patient list")
    reasons = {entry.name: [each.words(Unit.MG_DL) for each in entry.concerns] for entry in entries}
    if as_json:
        common.print_json(
            {"patients": [{"id": name, "reasons": own} for name, own in reasons.items()]}
        )
        return
    for line in [f"{name}: {'; '.join(own) or 'no flags'}" for name, own in reasons.items()]:
        common.say(line)
    if not entries:
        common.say("No patients yet. Add some with: glucoday import FILE")


def undo(
    patient: PatientArgument,
    import_id: Annotated[int, typer.Argument(help="The number that `import` printed.")],
) -> None:
    """Take an import out again."""
    with open_clinic() as clinic:
        imports.undo(clinic, patient, import_id)
    common.say(f"Import {import_id} is undone.")


def export(
    patient: PatientArgument, output: Annotated[Path, typer.Argument(help="The zip to write.")]
) -> None:
    """Write all that is stored of a patient to a zip."""
    with open_clinic() as clinic:
        common.write_bytes(output, archive.export(clinic, patient))


def delete(
    patient: PatientArgument,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask.")] = False,
) -> None:
    """Delete all that is stored of a patient."""
    if yes or typer.confirm(f"Delete {common.printable(patient)} for good?", abort=True):
        with open_clinic() as clinic:
            archive.delete(clinic, patient)


def backup(output: Annotated[Path, typer.Argument(help="A new file.")]) -> None:
    """Copy the SQLite database, also while it is in use."""
    with open_clinic() as clinic:
        archive.back_up(clinic, output)


def log(
    patient: Annotated[str | None, typer.Option(help="Only this patient.")] = None,
    as_json: common.JsonOption = False,
) -> None:
    """Show who viewed, changed or exported which patient. Times are UTC."""
    with open_clinic() as clinic:
        rows = [
            {
                "time": f"{row.at.isoformat()}Z",
                "user": row.author,
                "action": row.action,
                "patient": row.patient,
            }
            for row in clinic.history(patient)
        ]
    if as_json:
        common.print_json({"log": rows})
    for row in [] if as_json else rows:
        common.say("  ".join(filter(None, row.values())))
