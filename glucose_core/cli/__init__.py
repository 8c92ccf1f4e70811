"""The `glucoday` command."""

import sys

import typer

from glucose_core.cli import read, reproduce, score, serve, simulate
from glucose_core.cli.common import explain
from glucose_core.errors import GlucoDayError

app = typer.Typer(
    help="Learn each patient's usual glucose day, and find the days that were not like it.",
    no_args_is_help=True,
    add_completion=False,
    # Its tracebacks can show local variables, which hold patient data.
    pretty_exceptions_enable=False,
)
for command in (serve.serve, read.read, score.score, simulate.simulate, reproduce.reproduce):
    app.command()(command)


def main() -> None:
    try:
        app()
    except GlucoDayError as error:
        typer.echo(f"Error: {explain(error)}", err=True)
        sys.exit(1)
