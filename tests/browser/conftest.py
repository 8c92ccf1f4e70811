"""The browser, the servers and the visits that the browser tests share."""

import os
from contextlib import closing

import pytest

from glucose_core.simulation.faults import Fault
from glucose_core.simulation.patients import Profile, at_the_end, simulate
from glucose_core.store import archive
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Database
from tests import driver
from tests.browser.window import Window
from tests.builders import usual_readings
from tests.conftest import need
from tests.store.helpers import put

AWKWARD = "=1+1 <script>alert(1)</script> 山田 مريض"


@pytest.fixture(scope="package")
def window(tmp_path_factory):
    need(driver.CHROMIUM, "Chromium on PATH")
    with Window.open(tmp_path_factory.mktemp("chromium")) as window:
        yield window


@pytest.fixture(autouse=True)
def no_page_fails_or_reaches_another_host(window):
    yield
    problems = window.problems.copy()
    window.problems.clear()
    assert not problems


@pytest.fixture
def visit(window):
    """A function that opens an address as a new visitor."""
    yield window.visit
    window.end_visits()


@pytest.fixture(scope="class")
def class_visit(window):
    """Like `visit`, for a page that the tests of one class share to save loading it again."""
    yield window.visit
    window.end_visits()


@pytest.fixture(scope="package")
def url():
    """The address of a server in demo mode, where each visit has clinics of its own."""
    with driver.serving("--demo") as url:
        yield url


@pytest.fixture(scope="package")
def stored_server(tmp_path_factory):
    address = f"sqlite:///{tmp_path_factory.mktemp('clinic')}/clinic.db"
    with closing(Database.open(address)) as database:
        clinic = Clinic(database, "someone else")
        lows = simulate(Profile.TYPE_1, 45, 0, at_the_end(Fault.NIGHT_LOW, 9, 45)).readings
        put(clinic, lows, AWKWARD)
        for name in ("steady", "leaving"):
            put(clinic, usual_readings(Profile.TYPE_2, days=12), name)
        with driver.serving(env=os.environ | {"GLUCODAY_DATABASE": address}) as url:
            yield url, clinic


@pytest.fixture
def stored(stored_server):
    """A server's address and its stored clinic. Patients that a test adds are deleted after it."""
    _, clinic = stored_server
    before = set(clinic.names())
    yield stored_server
    for name in set(clinic.names()) - before:
        archive.delete(clinic, name)


@pytest.fixture
def page(visit, url):
    page = visit(f"{url}/patient")
    driver.expect(driver.day_chart(page)).to_be_visible()
    return page
