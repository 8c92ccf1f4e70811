"""Options and output that commands share."""

import json
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from glucose_core.errors import AmbiguousFileError, GlucoDayError, InvalidSettingError
from glucose_core.importers import DateOrder
from glucose_core.importers.numbers import unit_in
from glucose_core.record.units import Unit

_ANSWER_WITH = {
    "unit": "--unit",
    "date_order": "--date-order",
    "timezone": "--timezone, such as --timezone Europe/London",
    "columns": "--time-column and --glucose-column",
}


def _unit(text: str) -> Unit:
    if unit := unit_in(text):
        return unit
    raise typer.BadParameter(f"use mg/dL or mmol/L, not '{text}'.")


def _date_order(text: str) -> DateOrder:
    for order in DateOrder:
        if re.sub(r"[\W_]", "", text.lower()) in (order, order.label.replace(" ", "")):
            return order
    raise typer.BadParameter(f"use dmy, mdy or ymd, not '{text}'.")


FileArgument = Annotated[Path, typer.Argument(help="A file of sensor readings.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
SeedOption = Annotated[int, typer.Option(min=0, help="The same seed gives the same days.")]
UnitOption = Annotated[
    Unit | None, typer.Option(parser=_unit, metavar="mg/dL|mmol/L", help="The glucose unit.")
]
DateOrderOption = Annotated[
    DateOrder | None,
    typer.Option(parser=_date_order, metavar="dmy|mdy|ymd", help="The order of the file's dates."),
]
TimezoneOption = Annotated[
    str | None, typer.Option(help="The patient's time zone, for a file that gives only UTC.")
]
TimeColumnOption = Annotated[str | None, typer.Option(help="The heading of the time column.")]
GlucoseColumnOption = Annotated[str | None, typer.Option(help="The heading of the glucose column.")]


def explain(error: GlucoDayError) -> str:
    if not isinstance(error, AmbiguousFileError):
        return printable(str(error))
    return printable(" ".join(map(_question, (error, *error.further))))


def _question(error: AmbiguousFileError) -> str:
    choices = "" if error.topic == "columns" else " or ".join(error.choices)
    return f"{error} Say which with {_ANSWER_WITH[error.topic]} {choices}".strip() + "."


def printable(text: str) -> str:
    """A file's text must not steer the terminal."""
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
    """A function to call with the share of the work that is done."""
    with typer.progressbar(
        length=100, label=label, file=sys.stderr, show_eta=False, hidden=hidden
    ) as bar:
        yield lambda share: bar.update(round(100 * share) - bar.pos)
