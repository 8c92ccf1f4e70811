"""Commands on the database as a whole: backup, check, restore and copy."""

from contextlib import closing, suppress
from pathlib import Path
from typing import Annotated

import typer

from glucose_core.cli import common
from glucose_core.cli.common import YesOption
from glucose_core.cli.opening import command_line_user
from glucose_core.errors import StoreError
from glucose_core.store import backups, copying
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Database, default_url
from glucose_core.wording import count


def backup(output: Annotated[Path, typer.Argument(help="A new file.")]) -> None:
    """Copy the SQLite database, also while it is in use, and check the copy."""
    patients = backups.back_up(default_url(), output)
    # A database that is read-only has still been backed up.
    with suppress(StoreError), closing(Database(default_url())) as database:
        Clinic(database, command_line_user()).log("backed up the clinic")
    if not patients:
        common.warn("The clinic has no patients. Check that GLUCODAY_DATABASE is the right one.")
    common.say(f"Backed up {count(patients, 'patient')} to {output}, and checked the copy.")


def check(
    file: Annotated[
        Path | None, typer.Argument(help="A backup. Default: the clinic's database.")
    ] = None,
) -> None:
    """Look for damage in the database or a backup, and change nothing."""
    _require_sound(f"sqlite:///{file}" if file else default_url())
    common.say("No damage was found.")


def restore(
    file: Annotated[Path, typer.Argument(help="A file that `backup` wrote.")],
    yes: YesOption = False,
) -> None:
    """Replace the SQLite database with a backup. The one that is replaced is kept beside it."""
    current = backups.sqlite_file(default_url())
    if current and current.exists() and not yes:
        typer.confirm(f"Replace {common.printable(str(current))} with this backup?", abort=True)
    kept = backups.restore(default_url(), file)
    with closing(Database.open(default_url())) as database:
        clinic = Clinic(database, command_line_user())
        clinic.log("restored the clinic from a backup")
        common.say(f"Restored {count(len(clinic.names()), 'patient')}.")
    if kept:
        common.say(f"The database that was replaced is now {kept}.")


def copy(
    target: Annotated[str, typer.Argument(help="The URL of a new, empty database.")],
) -> None:
    """Copy the whole clinic between SQLite and PostgreSQL, and check the copy."""
    _require_sound(default_url())
    with closing(Database.open(default_url())) as source, closing(Database.open(target)) as new:
        counts = copying.copy_clinic(source, new)
        Clinic(source, command_line_user()).log("copied the clinic to another database")
    common.say(
        f"Copied {count(counts['patients'], 'patient')} in {count(sum(counts.values()), 'row')}. "
        "Every row reads back the same. Set GLUCODAY_DATABASE to the copy to use it."
    )


def _require_sound(url: str) -> None:
    if problems := backups.problems(url):
        for problem in problems:
            typer.echo(f"Error: {common.printable(problem)}", err=True)
        raise typer.Exit(1)
