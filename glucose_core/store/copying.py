"""Copying a whole clinic from one database to another, of either kind."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from typing import Any

import sqlalchemy as sa

from glucose_core.errors import StoreError
from glucose_core.store import tables
from glucose_core.store.database import Database

_ROWS_AT_ONCE = 2000


def copy_clinic(source: Database, target: Database) -> dict[str, int]:
    """Copy every table, and return their numbers of rows.

    The copy is kept only if it reads back the same.
    """
    every_table, counts = tables.metadata.sorted_tables, {}
    with source.reading() as original, target.writing() as copy:
        if any(copy.execute(table.select().limit(1)).first() for table in every_table):
            raise StoreError("The target database is not empty. Create a new one for the copy.")
        for table in every_table:
            counts[table.name], expected = 0, 0
            for rows in _batches(original, table):
                copy.execute(table.insert(), [row._asdict() for row in rows])
                counts[table.name] += len(rows)
                expected += _fingerprint(rows)
            if sum(map(_fingerprint, _batches(copy, table))) != expected:
                raise StoreError(
                    f"The copy of '{table.name}' differs from the original, so nothing was kept. "
                    "Run `glucoday check` on the original."
                )
            if not target.is_sqlite and table.autoincrement_column is not None:
                _continue_numbering(copy, table)
    return counts


def _batches(db: sa.Connection, table: sa.Table) -> Iterator[Sequence[sa.Row[Any]]]:
    yield from db.execute(table.select().execution_options(yield_per=_ROWS_AT_ONCE)).partitions()


def _fingerprint(rows: Sequence[sa.Row[Any]]) -> int:
    """A checksum of these rows. It is a sum, so that their order does not matter."""

    def plain(value: object) -> str:
        return value.hex() if isinstance(value, bytes) else str(value)

    def without_signed_zero(value: object) -> object:
        return value + 0.0 if isinstance(value, float) else value

    texts = (json.dumps(list(map(without_signed_zero, row)), default=plain) for row in rows)
    return sum(int.from_bytes(hashlib.blake2b(text.encode()).digest()) for text in texts)


def _continue_numbering(db: sa.Connection, table: sa.Table) -> None:
    """Move a table's sequence past the copied ids, which PostgreSQL does not notice by itself."""
    sequence = sa.func.pg_get_serial_sequence(table.name, "id")
    db.execute(sa.select(sa.func.setval(sequence, sa.func.max(table.c.id))))
