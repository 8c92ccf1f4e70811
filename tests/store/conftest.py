"""Databases of each kind to test with."""

import os
import shutil
import uuid
from contextlib import closing, contextmanager

import pytest
import sqlalchemy as sa

from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Database
from tests.conftest import need

sqlite_only = pytest.mark.parametrize("url", ["sqlite"], indirect=True)
"""Marks a test of a rule, whose every SQL statement another test sends to PostgreSQL."""


@contextmanager
def postgres_database(template="template1"):
    server = os.environ.get("GLUCODAY_TEST_POSTGRES")
    need(server, "a PostgreSQL server's URL in GLUCODAY_TEST_POSTGRES")
    name = f"glucoday_test_{uuid.uuid4().hex}"
    with sa.create_engine(
        server, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool
    ).connect() as admin:
        admin.exec_driver_sql(f"CREATE DATABASE {name} TEMPLATE {template}")
        yield sa.make_url(server).set(database=name).render_as_string(False)
        admin.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(scope="session")
def migrated_sqlite(tmp_path_factory):
    file = tmp_path_factory.mktemp("migrated") / "clinic.db"
    Database.open(f"sqlite:///{file}").close()
    return file


@pytest.fixture(scope="session")
def migrated_postgres():
    with postgres_database() as address:
        Database.open(address).close()
        yield sa.make_url(address).database


@pytest.fixture(params=["sqlite", "postgresql"])
def url(request, tmp_path, monkeypatch):
    """A database of each kind, which the command line uses too.

    It is empty, unless the test asks for `clinic`. Then it is a copy of a migrated one, which is
    quicker than migrating.
    """
    is_copy = "clinic" in request.fixturenames
    if request.param == "sqlite":
        file = tmp_path / "new folder/clinic.db"
        if is_copy:
            file.parent.mkdir()
            shutil.copy(request.getfixturevalue("migrated_sqlite"), file)
        monkeypatch.setenv("GLUCODAY_DATABASE", f"sqlite:///{file}")
        yield os.environ["GLUCODAY_DATABASE"]
        return
    template = request.getfixturevalue("migrated_postgres") if is_copy else "template1"
    with postgres_database(template) as address:
        monkeypatch.setenv("GLUCODAY_DATABASE", address)
        yield address


@pytest.fixture
def clinic(url):
    with closing(Database.open(url)) as database:
        yield Clinic(database, "first user")


@pytest.fixture
def memory():
    """A clinic in memory, which is quicker, for rules that no kind of database bears on."""
    with closing(Database.in_memory()) as database:
        yield Clinic(database, "first user")
