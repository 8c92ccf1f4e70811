"""Reads xls, xlsx and ods workbooks, with a table for each sheet."""

import io
import json
import subprocess
import sys
from collections.abc import Iterator
from itertools import groupby

from glucose_core.errors import UnreadableFileError
from glucose_core.importers import limits
from glucose_core.importers.containers import text, workbook_worker
from glucose_core.importers.table import Table


def read(data: bytes) -> Iterator[Table]:
    name = ""
    for is_name, lines in groupby(io.BytesIO(_run_worker(data)), lambda line: line[:1] == b'"'):
        if is_name:
            name = json.loads(list(lines)[-1])
            continue
        table = Table.from_rows(map(json.loads, lines), name)
        if table.cells.shape[1] == 1:
            # A CSV that was opened with the wrong separator.
            table = text.read_delimited("\n".join(table.cells[0]), name)
        yield table


def _run_worker(data: bytes) -> bytes:
    caps = limits.MAX_WORKBOOK_MEMORY_BYTES, limits.MAX_CELLS
    # -P keeps the worker's own folder off its import path.
    command = [sys.executable, "-P", workbook_worker.__file__, *map(str, caps)]
    try:
        done = subprocess.run(
            command, input=data, capture_output=True, timeout=limits.MAX_WORKBOOK_SECONDS
        )
    except subprocess.TimeoutExpired:
        raise limits.too_large(limits.MAX_WORKBOOK_SECONDS, "seconds to open") from None
    if done.returncode == workbook_worker.TOO_LARGE_EXIT_CODE or b"Cell limit" in done.stderr:
        raise limits.too_large(limits.MAX_CELLS, "cells")
    if b"memory" in done.stderr.lower():
        raise limits.too_large(caps[0] // limits.MEGABYTE, "MB of memory to open")
    if done.returncode:
        raise UnreadableFileError(
            "The workbook is damaged, locked with a password, or not a spreadsheet. Download it "
            "again, or save it as CSV."
        )
    return done.stdout
