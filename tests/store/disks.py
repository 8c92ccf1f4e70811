"""Databases that can be read and not written."""

from contextlib import contextmanager

import pytest
import sqlalchemy as sa


@contextmanager
def read_only(database):
    """Have the database itself refuse every write, as a standby server does."""

    def refuse_writes(connection, _):
        if database.is_sqlite:
            connection.execute("PRAGMA query_only = ON")
        else:
            connection.execute("SET default_transaction_read_only = on")
            connection.commit()

    database.engine.dispose()
    sa.event.listen(database.engine, "connect", refuse_writes)
    try:
        yield
    finally:
        sa.event.remove(database.engine, "connect", refuse_writes)
        database.engine.dispose()


@contextmanager
def no_file_can_grow():
    """Have the system refuse this process every byte, as a full disk or a spent quota does."""
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
