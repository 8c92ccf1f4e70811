"""How much a file may hold."""

from glucose_core.errors import FileTooLargeError

MEGABYTE = 1024 * 1024
MAX_FILE_BYTES = 200 * MEGABYTE
MAX_ROWS = 5_000_000
MAX_COLUMNS = 500
MAX_CELLS = 60_000_000
MAX_LINE_LENGTH = 100_000


def require(amount: int, limit: int, what: str, unit_size: int = 1) -> None:
    if amount > limit:
        raise FileTooLargeError(
            f"The file is over the limit of {limit // unit_size:,} {what}. Export a shorter "
            "period, or split the file."
        )


def require_table(rows: int, columns: int) -> None:
    require(rows, MAX_ROWS, "rows")
    require(columns, MAX_COLUMNS, "columns")
    require(rows * columns, MAX_CELLS, "cells")
