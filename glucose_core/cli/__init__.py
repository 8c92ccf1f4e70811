"""The `glucoday` command."""

import io
import pkgutil
import sys
from typing import Annotated

import typer

from glucose_core.errors import GlucoDayError
from glucose_core.version import __version__

# By help panel: each command, where in this package it is, and its line in the list of commands.
_PANELS = {
    None: {
        "serve": ("serve:serve", "Run the dashboard."),
    },
    "Files": {
        "read": ("read:read", "Say what a file holds."),
        "review": ("review:review", "Say what was dangerous, recurring, changed or unusual."),
        "score": ("score:score", "Score each day against the patient's usual day."),
        "metrics": ("metrics:metrics", "Give the consensus metrics."),
        "vitals": ("vitals:vitals", "Score glucose, pulse and blood pressure together."),
        "forecast": ("forecast:forecast", "Forecast a diary's next reading."),
        "levels": ("levels:app", "Infer glucose levels without a sensor."),
    },
    "The clinic": {
        "import": ("import_files:import_files", "Store files, or restore an exported patient."),
        "patients": ("stored:patients", "List the stored patients, worst first."),
        "report": ("report:report", "Write a patient's report."),
        "mark": ("decisions:mark", "Mark a patient as reviewed."),
        "sign": ("decisions:sign", "Sign a review, with a plan."),
        "set-aside": ("decisions:set_aside", "Leave a span of readings out."),
        "undo": ("stored:undo", "Take an import out again."),
        "bring-back": ("people:bring_back", "Return an import that was undone."),
        "export": ("stored:export", "Write a patient's whole record to a zip."),
        "delete": ("stored:delete", "Delete a patient's whole record."),
        "describe": ("people:describe", "Show or change a patient's details and targets."),
        "merge": ("people:merge", "Merge two records of one person."),
        "move": ("people:move", "Move an import to another patient."),
        "log": ("stored:log", "Show the audit trail."),
    },
    "The database": {
        "backup": ("upkeep:backup", "Copy the database to a file."),
        "check": ("upkeep:check", "Look for damage in the database or a backup."),
        "restore": ("upkeep:restore", "Put a backup in the database's place."),
        "copy": ("upkeep:copy", "Copy the clinic to another database."),
    },
    "Live": {
        "connect": ("sources:connect", "Fetch a patient's Nightscout site from now on."),
        "disconnect": ("sources:disconnect", "Stop fetching a patient's site."),
        "sync": ("sources:sync", "Bring connected patients up to date."),
        "monitor": ("monitor:monitor", "Take in live readings, and send alerts."),
        "status": ("status:status", "Say whether the clinic is being watched."),
        "test-alert": ("monitor:send_test_alert", "Send a test message to the alert URLs."),
        "device": ("monitor:device_app", "Manage the secrets of patients' phones."),
    },
    "Teaching": {
        "simulate": ("simulate:simulate", "Write a simulated patient's file."),
        "reproduce": ("reproduce:reproduce", "Repeat the HMM paper's experiments."),
    },
}
COMMANDS = tuple(name for panel in _PANELS.values() for name in panel)


def main() -> None:
    _escape_what_output_cannot_hold()
    asked_for = next((word for word in sys.argv[1:] if not word.startswith("-")), None)
    try:
        _app_for(asked_for)()
    except GlucoDayError as error:
        from glucose_core.cli.common import explain

        typer.echo(f"Error: {explain(error)}", err=True)
        sys.exit(1)


def _escape_what_output_cannot_hold() -> None:
    """Have output escape the characters that its encoding lacks.

    Redirected output is cp1252 on Windows, which lacks most scripts, and ids can be in any.

    Data loses nothing by this: JSON is printed as ASCII, and CSV as UTF-8 bytes.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def _print_version(is_asked_for: bool) -> None:
    if is_asked_for:
        typer.echo(f"GlucoDay {__version__}")
        raise typer.Exit


def _app_for(asked_for: str | None) -> typer.Typer:
    """The program with one command loaded. The rest are only listed, since loading is slow."""
    # Its tracebacks can show local variables, which hold patient data.
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

    version_option = typer.Option(
        "--version", callback=_print_version, is_eager=True, help="Show the version."
    )

    @app.callback()
    def glucoday(version: Annotated[bool, version_option] = False) -> None:
        """Learn each patient's usual glucose day, and find the days that were not like it."""

    for panel, commands in _PANELS.items():
        for name, (place, summary) in commands.items():
            command = pkgutil.resolve_name(f"{__name__}.{place}") if name == asked_for else _listed
            if isinstance(command, typer.Typer):
                app.add_typer(command, name=name, rich_help_panel=panel)
            else:
                app.command(name, short_help=summary, rich_help_panel=panel)(command)
    return app


def _listed() -> None:
    """Stands in the list for a command that was not asked for, and is never run."""
