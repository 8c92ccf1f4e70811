"""Options and output that commands share."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from glucose_core.errors import AmbiguousFileError, GlucoDayError, InvalidSettingError
from glucose_core.record.units import Unit

_ANSWER_WITH = {
    "unit": "--unit",
    "date_order": "--date-order",
    "timezone": "--timezone, such as --timezone Europe/London",
    "columns": "--time-column and --glucose-column",
}


def _unit(text: str) -> Unit:
    # The importers load pandas, which a command without --unit may never need.
    from glucose_core.importers.numbers import unit_in

    if unit := unit_in(text):
        return unit
    raise typer.BadParameter(f"use mg/dL or mmol/L, not '{text}'.")


FileArgument = Annotated[Path, typer.Argument(help="A file of sensor readings.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
SeedOption = Annotated[int, typer.Option(min=0, help="The same seed gives the same days.")]
UnitOption = Annotated[
    Unit | None, typer.Option(parser=_unit, metavar="mg/dL|mmol/L", help="The glucose unit.")
]
PatientArgument = Annotated[str, typer.Argument(help="A stored patient's id.")]
DaysOption = Annotated[int, typer.Option(min=1, max=36500, help="The length of the period.")]
EndOption = Annotated[
    datetime | None,
    typer.Option(formats=["%Y-%m-%d"], help="Its last day. Default: that of the latest reading."),
]
YesOption = Annotated[bool, typer.Option("--yes", help="Do not ask.")]


def explain(error: GlucoDayError) -> str:
    """Put a refusal into words, with the flags that answer any open question."""
    if not isinstance(error, AmbiguousFileError):
        return printable(str(error))
    return printable(" ".join(map(_question, (error, *error.further))))


def _question(error: AmbiguousFileError) -> str:
    choices = "" if error.topic == "columns" else " or ".join(error.choices)
    return f"{error} Say which with {_ANSWER_WITH[error.topic]} {choices}".strip() + "."


def printable(text: str) -> str:
    """Replace control characters with spaces, so that a file's text cannot steer the terminal."""
    return "".join(c if c.isprintable() else " " for c in text)


def say(line: str = "") -> None:
    typer.echo(printable(line))


def warn(line: str) -> None:
    typer.echo(f"Warning: {printable(line)}", err=True)


def print_json(result: dict[str, Any]) -> None:
    typer.echo(json.dumps(result, allow_nan=False))


def write_bytes(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InvalidSettingError(
            f"Cannot write '{path}': {error.strerror}. Choose another place."
        ) from None


@contextmanager
def progress_bar(label: str, *, hidden: bool = False) -> Iterator[Callable[[float], None]]:
    """Show a progress bar, and yield a function to call with the share of the work that is done."""
    with typer.progressbar(
        length=100, label=label, file=sys.stderr, show_eta=False, hidden=hidden
    ) as bar:
        yield lambda share: bar.update(round(100 * share) - bar.pos)
