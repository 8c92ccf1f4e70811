"""The `glucoday` command."""

import io
import pkgutil
import sys
from collections.abc import Collection
from typing import Annotated

import typer

from glucose_core.cli.common import explain
from glucose_core.errors import GlucoDayError
from glucose_core.version import __version__

# By help panel: each command, and where in this package it is.
_PANELS = {
    None: {"serve": "serve:serve"},
    "Files": {
        "read": "read:read",
        "review": "review:review",
        "score": "score:score",
        "metrics": "metrics:metrics",
        "vitals": "vitals:vitals",
        "forecast": "forecast:forecast",
        "levels": "levels:app",
    },
    "The clinic": {
        "import": "import_files:import_files",
        "patients": "stored:patients",
        "report": "report:report",
        "mark": "decisions:mark",
        "sign": "decisions:sign",
        "set-aside": "decisions:set_aside",
        "undo": "stored:undo",
        "bring-back": "people:bring_back",
        "export": "stored:export",
        "delete": "stored:delete",
        "describe": "people:describe",
        "merge": "people:merge",
        "move": "people:move",
        "log": "stored:log",
    },
    "The database": {
        "backup": "upkeep:backup",
        "check": "upkeep:check",
        "restore": "upkeep:restore",
        "copy": "upkeep:copy",
    },
    "Live": {
        "connect": "sources:connect",
        "disconnect": "sources:disconnect",
        "sync": "sources:sync",
        "monitor": "monitor:monitor",
        "status": "status:status",
        "test-alert": "monitor:send_test_alert",
        "device": "monitor:device_app",
    },
    "Teaching": {"simulate": "simulate:simulate", "reproduce": "reproduce:reproduce"},
}
COMMANDS = tuple(name for panel in _PANELS.values() for name in panel)


def main() -> None:
    _escape_what_output_cannot_hold()
    # Importing every command's libraries would add a second to each start.
    asked_for = set(sys.argv[1:2]).intersection(COMMANDS)
    try:
        _app_with(asked_for or COMMANDS)()
    except GlucoDayError as error:
        typer.echo(f"Error: {explain(error)}", err=True)
        sys.exit(1)


def _escape_what_output_cannot_hold() -> None:
    """Redirected output is cp1252 on Windows, which lacks most scripts, and ids can be in any.

    Data loses nothing by this: JSON is printed as ASCII, and CSV as UTF-8 bytes.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def _print_version(is_asked_for: bool) -> None:
    if is_asked_for:
        typer.echo(f"GlucoDay {__version__}")
        raise typer.Exit


def _app_with(names: Collection[str]) -> typer.Typer:
    # Its tracebacks can show local variables, which hold patient data.
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

    version_option = typer.Option(
        "--version", callback=_print_version, is_eager=True, help="Show the version."
    )

    @app.callback()
    def glucoday(version: Annotated[bool, version_option] = False) -> None:
        """Learn each patient's usual glucose day, and find the days that were not like it."""

    for panel, commands in _PANELS.items():
        for name in (name for name in commands if name in names):
            command = pkgutil.resolve_name(f"{__name__}.{commands[name]}")
            if isinstance(command, typer.Typer):
                app.add_typer(command, name=name, rich_help_panel=panel)
            else:
                app.command(name, rich_help_panel=panel)(command)
    return app
