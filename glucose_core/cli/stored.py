"""Commands that list patients, undo, export and delete their records, and show the audit trail."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from glucose_core.cli import common
from glucose_core.cli.common import DaysOption, PatientArgument, YesOption
from glucose_core.cli.opening import open_clinic
from glucose_core.errors import InvalidSettingError
from glucose_core.record.period import DEFAULT_PERIOD_DAYS
from glucose_core.record.units import Unit
from glucose_core.report.as_json import attention_json
from glucose_core.report.audit_csv import as_row, audit_csv
from glucose_core.review.standing import Order
from glucose_core.store import archive, reassigning, roster, undone
from glucose_core.store.audit import Wanted


def patients(
    days: DaysOption = DEFAULT_PERIOD_DAYS,
    sort: Annotated[
        Order, typer.Option(help="What to put first: the worst by this.")
    ] = Order.ATTENTION,
    as_json: common.JsonOption = False,
) -> None:
    """List the stored patients, worst first."""
    with open_clinic() as clinic:
        today = clinic.today()
        rows = roster.roster(clinic, roster.View(today, days=days), sort)
        clinic.log("viewed the patient list")
    if as_json:
        listed = [
            {"id": row.id, **attention_json(row, today, Unit.MG_DL), "model_note": row.model_note}
            for row in rows
        ]
        common.print_json({"patients": listed})
        return
    for row in rows:
        reasons = "; ".join(row.reasons(today)) or "no flags"
        common.say(f"{row.id}: {reasons}. {row.model_note or ''}".rstrip())
    if not rows:
        common.say("No patients yet. Add some with: glucoday import FILE")


def undo(
    patient: PatientArgument,
    import_id: Annotated[int, typer.Argument(help="The number that `import` printed.")],
) -> None:
    """Take an import out again. It can be brought back for 30 days."""
    with open_clinic() as clinic:
        reassigning.undo(clinic, patient, import_id)
    common.say(
        f"Import {import_id} is undone. For {undone.KEPT_FOR.days} days, `bring-back` returns it."
    )


def export(
    patient: PatientArgument, output: Annotated[Path, typer.Argument(help="The zip to write.")]
) -> None:
    """Write all that is stored of a patient to a zip."""
    with open_clinic() as clinic:
        common.write_bytes(output, archive.export(clinic, patient, common.warn))


def delete(
    patient: PatientArgument,
    yes: YesOption = False,
) -> None:
    """Delete all that is stored of a patient."""
    if yes or typer.confirm(f"Delete {common.printable(patient)} permanently?", abort=True):
        with open_clinic() as clinic:
            archive.delete(clinic, patient)


def log(
    patient: Annotated[str | None, typer.Option(help="Only this patient.")] = None,
    user: Annotated[str | None, typer.Option(help="Only users whose name holds this.")] = None,
    first_day: Annotated[
        datetime | None, typer.Option("--from", formats=["%Y-%m-%d"], help="From this day on.")
    ] = None,
    last_day: Annotated[
        datetime | None, typer.Option("--to", formats=["%Y-%m-%d"], help="Up to this day.")
    ] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
    as_json: common.JsonOption = False,
) -> None:
    """Show the audit trail: who signed in, viewed, changed or exported what. Times are UTC."""
    if as_csv and as_json:
        raise InvalidSettingError("Give --csv or --json, and not both.")
    wanted = Wanted(user, first_day and first_day.date(), last_day and last_day.date())
    with open_clinic() as clinic:
        entries = clinic.history(patient, wanted=wanted)
    if as_json:
        common.print_json({"log": list(map(as_row, entries))})
    elif as_csv:
        typer.echo(audit_csv(entries).encode(), nl=False)
    else:
        for each in entries:
            parts = f"{each.at.isoformat()}Z", each.author, each.action, each.patient
            common.say("  ".join(filter(None, [*parts, each.particulars])))
