"""The options that answer what a file leaves open, for every command that reads one."""

import inspect
import re
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from glucose_core.cli.common import UnitOption
from glucose_core.importers import DateOrder, ReadOptions

Command = Callable[..., None]


def _date_order(text: str) -> DateOrder:
    for order in DateOrder:
        if re.sub(r"[\W_]", "", text.lower()) in (order, order.label.replace(" ", "")):
            return order
    raise typer.BadParameter(f"use dmy, mdy or ymd, not '{text}'.")


# By the field of `ReadOptions` that each one fills.
_FOR_ANY_FILE: dict[str, object] = {
    "timezone": Annotated[
        str | None, typer.Option(help="The patient's time zone, for a file that gives only UTC.")
    ],
    "unit": UnitOption,
    "date_order": Annotated[
        DateOrder | None,
        typer.Option(
            parser=_date_order, metavar="dmy|mdy|ymd", help="The order of the file's dates."
        ),
    ],
}
_FOR_COLUMNS: dict[str, object] = {
    "time_column": Annotated[str | None, typer.Option(help="The heading of the time column.")],
    "glucose_column": Annotated[
        str | None, typer.Option(help="The heading of the glucose column.")
    ],
}


def reads_files(command: Command) -> Command:
    """Give a command the five reader flags, which reach it as one `options: ReadOptions`."""
    return _with_flags(command, _FOR_ANY_FILE | _FOR_COLUMNS)


def reads_diaries(command: Command) -> Command:
    """Do as `reads_files`, without the flags for columns, for files of meals, doses or vitals."""
    return _with_flags(command, _FOR_ANY_FILE)


def _with_flags(command: Command, flags: dict[str, object]) -> Command:
    """Put the flags in place of `options` in the signature, from which Typer makes the command."""

    @wraps(command)
    def run(**arguments: Any) -> None:
        options = ReadOptions(**{name: arguments.pop(name) for name in flags})
        command(options=options, **arguments)

    parameters = list(inspect.signature(command).parameters.values())
    place = [each.name for each in parameters].index("options")
    parameters[place : place + 1] = [
        parameters[place].replace(name=name, annotation=annotation, default=None)
        for name, annotation in flags.items()
    ]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run
