"""What the store says when its database fails."""

import socket
from contextlib import closing

import pytest
import sqlalchemy as sa

from glucose_core.errors import StorageFullError, StoreError
from glucose_core.store import tables
from glucose_core.store.database import Database
from tests.store.disks import read_only


def save(database, words="a note"):
    with database.writing() as db:
        db.execute(tables.alert_targets.insert().values(name=words, test_wanted=False))


def test_a_database_that_cannot_be_written_says_so_until_something_is_saved(clinic):
    database, view = clinic.database, clinic.database.guarded(lambda: None)
    with read_only(database), pytest.raises(StorageFullError, match="Nothing was saved"):
        save(view)
    with database.writing() as db:
        assert db.execute(tables.alert_targets.select()).all() == []
    assert (database.cannot_save, view.cannot_save) == (True, True)
    save(database)
    assert (database.cannot_save, view.cannot_save) == (False, False)


def test_a_full_file_is_told_from_other_failures(tmp_path):
    with closing(Database.open(f"sqlite:///{tmp_path}/clinic.db")) as database:
        save(database)
        with pytest.raises(StoreError, match="UNIQUE"):
            save(database)
        assert not database.cannot_save
        with database.reading() as db:
            db.exec_driver_sql("PRAGMA max_page_count = 1")
        with pytest.raises(StorageFullError, match="disk is full"):
            save(database, "long " * 100_000)


def test_a_failure_quotes_no_patients_data(clinic):
    is_sqlite = clinic.database.is_sqlite
    query = "SELECT CAST(x'ff' || :name AS text)" if is_sqlite else "SELECT CAST(:name AS integer)"
    with pytest.raises(StoreError) as failure, clinic.database.reading() as db:
        db.execute(sa.text(query), {"name": "Surname"}).all()
    assert "Surname" not in str(failure.value)
    assert ("OperationalError" if is_sqlite else "22P02") in str(failure.value)


@pytest.mark.parametrize(("query", "seconds"), [("", 10), ("?connect_timeout=3", 3)])
def test_a_server_is_not_awaited_for_ever(query, seconds):
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        database = Database(f"postgresql://u@127.0.0.1:{not_listening.getsockname()[1]}/x{query}")
        given = {}
        sa.event.listen(database.engine, "do_connect", lambda *args: given.update(args[-1]))
        with pytest.raises(StoreError, match="refused"), database.reading():
            pass
    assert int(given["connect_timeout"]) == seconds
