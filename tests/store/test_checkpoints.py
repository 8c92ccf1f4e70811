"""No write can run beside a checkpoint, which is what SQLite's WAL-reset bug needs."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import sqlalchemy as sa

from glucose_core.store.database import Database
from tests.store.test_failures import save

MEGABYTE = 2**20


def can_write(file):
    with closing(sqlite3.connect(file, timeout=0)) as other:
        try:
            other.execute("BEGIN IMMEDIATE")
        except sqlite3.OperationalError:
            return False
    return True


def test_the_log_stays_short_and_is_only_emptied_with_writers_shut_out(migrated_sqlite, tmp_path):
    file, writers_could_run = shutil.copy(migrated_sqlite, tmp_path / "clinic.db"), []
    with closing(Database.open(f"sqlite:///{file}")) as database:

        @sa.event.listens_for(database.engine, "before_cursor_execute")
        def watch(connection, cursor, statement, *_):
            if "wal_checkpoint" in statement:
                writers_could_run.append(can_write(file))

        for n in range(12):
            size, checkpoints = file.stat().st_size, len(writers_could_run)
            save(database, str(n) * (MEGABYTE // 2))
            # Only a checkpoint writes to the file itself, so SQLite made none of its own.
            assert file.stat().st_size == size or len(writers_could_run) > checkpoints
            assert Path(f"{file}-wal").stat().st_size < 7 * MEGABYTE
    assert 2 <= len(writers_could_run) <= 4
    assert not any(writers_could_run)
