"""Run as a script: a workbook on standard input, its sheets as lines of JSON on standard output.

A damaged workbook can make the parser ask for all memory and abort, so it gets a process of its
own. This imports nothing of GlucoDay's, to start quickly.
"""

import io
import json
import sys
from contextlib import suppress
from datetime import datetime, timedelta

from python_calamine import CalamineWorkbook

TOO_LARGE_EXIT_CODE = 3


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime):
        return (cell + timedelta(milliseconds=500)).isoformat(timespec="seconds")
    return str(cell)


def main(memory_bytes: int, max_cells: int) -> None:
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_AS, (memory_bytes, memory_bytes))
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    for name in book.sheet_names:
        sheet = book.get_sheet_by_name(name)
        if (max_cells := max_cells - (sheet.total_height + 1) * (sheet.total_width + 1)) < 0:
            sys.exit(TOO_LARGE_EXIT_CODE)
        print(json.dumps(name))
        for row in sheet.to_python(skip_empty_area=False):
            print(json.dumps([_text(cell) for cell in row]))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
