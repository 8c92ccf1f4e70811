"""How much a file may hold. docs/files.md states these."""

from glucose_core.errors import FileTooLargeError

MEGABYTE = 1024 * 1024
MAX_FILE_BYTES = 200 * MEGABYTE
MAX_UNPACKED_BYTES = 400 * MEGABYTE
MAX_STREAMED_XML_BYTES = 4000 * MEGABYTE
MAX_PACKING_RATIO = 200
MAX_ARCHIVE_FILES = 5000
MAX_ARCHIVE_DEPTH = 2
MAX_TABLES = 200
MAX_NESTING = 50
MAX_ROWS = 5_000_000
MAX_COLUMNS = 500
MAX_CELLS = 60_000_000
MAX_JSON_VALUES = 15_000_000
MAX_LINE_LENGTH = 100_000
MAX_PATIENTS = 5000
MAX_WORKBOOK_MEMORY_BYTES = 2000 * MEGABYTE
MAX_WORKBOOK_SECONDS = 120


def too_large(limit: int, what: str) -> FileTooLargeError:
    return FileTooLargeError(
        f"The file is over the limit of {limit:,} {what}. Export a shorter period, or split the "
        "file."
    )


def require(amount: int, limit: int, what: str, unit_size: int = 1) -> None:
    if amount > limit:
        raise too_large(limit // unit_size, what)


def require_table(rows: int, columns: int) -> None:
    require(rows, MAX_ROWS, "rows")
    require(columns, MAX_COLUMNS, "columns")
    require(rows * columns, MAX_CELLS, "cells")
