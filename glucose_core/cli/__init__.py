"""The `glucoday` command."""

import sys

import typer

from glucose_core.cli import (
    forecast,
    import_files,
    levels,
    metrics,
    monitor,
    read,
    report,
    reproduce,
    score,
    serve,
    simulate,
    stored,
    vitals,
)
from glucose_core.cli.common import explain
from glucose_core.errors import GlucoDayError

app = typer.Typer(
    help="Learn each patient's usual glucose day, and find the days that were not like it.",
    no_args_is_help=True,
    add_completion=False,
    # Its tracebacks can show local variables, which hold patient data.
    pretty_exceptions_enable=False,
)
app.command()(serve.serve)
for on_file in (read.read, score.score, metrics.metrics, vitals.vitals, forecast.forecast):
    app.command(rich_help_panel="Files")(on_file)
app.add_typer(levels.app, name="levels", rich_help_panel="Files")
app.command("import", rich_help_panel="The clinic")(import_files.import_files)
for on_clinic in (
    stored.patients,
    report.report,
    stored.undo,
    stored.export,
    stored.delete,
    stored.backup,
    stored.log,
):
    app.command(rich_help_panel="The clinic")(on_clinic)
app.command(rich_help_panel="Live")(monitor.monitor)
app.add_typer(monitor.device_app, name="device", rich_help_panel="Live")
for to_learn in (simulate.simulate, reproduce.reproduce):
    app.command(rich_help_panel="Teaching")(to_learn)


def main() -> None:
    try:
        app()
    except GlucoDayError as error:
        typer.echo(f"Error: {explain(error)}", err=True)
        sys.exit(1)
