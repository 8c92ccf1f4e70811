import os
import uuid
from contextlib import closing

import pytest
import sqlalchemy as sa

from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Database
from tests.conftest import need


@pytest.fixture(params=["sqlite", "postgresql"])
def url(request, tmp_path, monkeypatch):
    """An empty database of each kind, which the command line uses too."""
    if request.param == "sqlite":
        monkeypatch.setenv("GLUCODAY_DATABASE", f"sqlite:///{tmp_path}/new folder/clinic.db")
        yield os.environ["GLUCODAY_DATABASE"]
        return
    server = os.environ.get("GLUCODAY_TEST_POSTGRES")
    need(server, "a PostgreSQL server's URL in GLUCODAY_TEST_POSTGRES")
    name = f"glucoday_test_{uuid.uuid4().hex}"
    with sa.create_engine(
        server, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool
    ).connect() as admin:
        admin.exec_driver_sql(f"CREATE DATABASE {name}")
        monkeypatch.setenv(
            "GLUCODAY_DATABASE", sa.make_url(server).set(database=name).render_as_string(False)
        )
        yield os.environ["GLUCODAY_DATABASE"]
        admin.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def clinic(url):
    with closing(Database.open(url)) as database:
        yield Clinic(database, "first user")
