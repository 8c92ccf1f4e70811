"""A script that reads a workbook on standard input, and prints its sheets as lines of JSON.

A damaged workbook can make the parser ask for all memory and abort, so it gets a process of its
own. This imports nothing of GlucoDay's, to start quickly.
"""

import io
import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook

TOO_LARGE_EXIT_CODE = 3
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"

Sheet = tuple[str, int, Callable[[], Iterable[Sequence[object]]]]
"""A sheet's name, its number of cells, and a function that gives its rows."""


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime):
        return (cell + timedelta(milliseconds=500)).isoformat(timespec="seconds")
    return str(cell)


def _with_calamine(book: CalamineWorkbook) -> Iterator[Sheet]:
    for name in book.sheet_names:
        sheet = book.get_sheet_by_name(name)
        cells = (sheet.total_height + 1) * (sheet.total_width + 1)
        yield name, cells, partial(sheet.to_python, skip_empty_area=False)


def _with_xlrd(data: bytes) -> Iterator[Sheet]:
    """Read an old workbook with xlrd.

    Diasend's container points one sector past its end, at which calamine stops.
    """
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())

    def value(cell: Any) -> object:
        if cell.ctype != xlrd.XL_CELL_DATE:
            return cell.value
        moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
        return moment.time() if cell.value < 1 else moment

    def rows(sheet: Any) -> Iterator[list[object]]:
        return (list(map(value, row)) for row in sheet.get_rows())

    for sheet in book.sheets():
        yield sheet.name, sheet.nrows * sheet.ncols, partial(rows, sheet)


def main(memory_bytes: int, max_cells: int) -> None:
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_AS, (memory_bytes, memory_bytes))
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    data = sys.stdin.buffer.read()
    try:
        sheets = _with_calamine(CalamineWorkbook.from_filelike(io.BytesIO(data)))
    except CalamineError:
        if not data.startswith(_OLD_OFFICE):
            raise
        sheets = _with_xlrd(data)
    for name, cells, rows in sheets:
        if (max_cells := max_cells - cells) < 0:
            sys.exit(TOO_LARGE_EXIT_CODE)
        print(json.dumps(name))
        for row in rows():
            print(json.dumps([_text(cell) for cell in row]))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
