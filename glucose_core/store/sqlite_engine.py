"""How a SQLite database is set up, and how its write-ahead log is moved into its file.

Before 3.51.3, SQLite can lose a transaction that is committed just as another connection begins a
checkpoint: https://sqlite.org/wal.html#walresetbug. Its automatic checkpoints run outside the
write lock, so they are turned off, and `checkpoint_if_due` makes them under that lock.
"""

import sqlite3
from contextlib import suppress
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from glucose_core.store import sqlite_connections
from glucose_core.store.sqlite_connections import BUSY_SECONDS, ReadOnlyConnection

_LOG_BYTES = 4 * 2**20
"""The size past which the log is due for a checkpoint, which is about SQLite's own default."""

_PRAGMAS = (
    "foreign_keys = ON",
    "secure_delete = ON",
    # A large sort would otherwise need a temporary file, which a full disk refuses.
    "temp_store = MEMORY",
    "wal_autocheckpoint = 0",
    f"journal_size_limit = {_LOG_BYTES}",
)


def create(url: sa.URL, file: Path | None) -> sa.Engine:
    """An engine on this file or, with none, on a database in memory."""
    # Transactions are begun by hand, since sqlite3 would begin them too late to lock.
    options = {"timeout": BUSY_SECONDS, "isolation_level": None, "check_same_thread": False}
    pool: dict[str, Any] = {"max_overflow": -1} if file else {"poolclass": sa.StaticPool}
    engine = sa.create_engine(url, connect_args=options, hide_parameters=True, **pool)

    @sa.event.listens_for(engine, "do_connect")
    def connect(_: object, __: object, args: Any, kwargs: Any) -> sqlite3.Connection | None:
        if file is None:
            return None
        return sqlite_connections.connect(file, lambda: sqlite3.connect(*args, **kwargs))

    @sa.event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        for pragma in _PRAGMAS:
            connection.execute(f"PRAGMA {pragma}")

    @sa.event.listens_for(engine, "checkin")
    def keep_only_if_it_can_write(connection: object, entry: sa.pool.ConnectionPoolEntry) -> None:
        if isinstance(connection, ReadOnlyConnection):
            entry.close()

    return engine


def is_read_only(connection: sa.Connection) -> bool:
    return isinstance(connection.connection.dbapi_connection, ReadOnlyConnection)


def checkpoint_if_due(engine: sa.Engine, file: Path) -> None:
    """Move the write-ahead log into the file, if it has grown large.

    A failure loses nothing: the log keeps its rows, and the next write tries again.
    """
    with suppress(OSError, sa.exc.DBAPIError):
        if Path(f"{file}-wal").stat().st_size <= _LOG_BYTES:
            return
        # A connection cannot checkpoint within its own transaction, so another holds the lock.
        with engine.connect() as holder, engine.connect() as mover:
            holder.exec_driver_sql("BEGIN IMMEDIATE")
            mover.exec_driver_sql("PRAGMA wal_checkpoint(PASSIVE)").all()
