"""What all tests share, and how they are sorted into `make quick` and between workers."""

import gc
import json
import os
import sys

import pytest
from hypothesis import settings

from glucose_core.cli import main
from tests.driver import TEST_DATA, free_port, listening

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")

# Each of these stands for a browser, the dashboard, a server, the public data, a whole command,
# or a database on disk or in PostgreSQL.
SLOW_FIXTURES = {"window", "open_dashboard", "identity_provider", "shared", "glucoday", "url"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark the slow tests, and keep those that share a costly fixture on one worker."""
    for item in items:
        if SLOW_FIXTURES.intersection(item.fixturenames):
            item.add_marker("slow")
        item.add_marker(pytest.mark.xdist_group(_group_of(item)))


def _group_of(item):
    if "window" in item.fixturenames:
        return "demo_server" if "url" in item.fixturenames else "other_servers"
    if "open_dashboard" in item.fixturenames:
        return "screens"
    return f"{item.path.parent.name}.{item.path.stem}"


def pytest_collection_finish():
    """Spare the garbage collector from searching the imported libraries again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


def need(present, what):
    """Skip the test if something is missing. In CI, where nothing may skip, fail it."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


@pytest.fixture(scope="session")
def shared():
    """The folder of public data."""
    need((TEST_DATA / "data").is_dir(), "the public data; set GLUCODAY_TEST_DATA")
    return TEST_DATA


@pytest.fixture(scope="session")
def uom_2313(shared):
    return shared / "data/t1d_uom/Glucose Data/UoMGlucose2313.csv"


@pytest.fixture(scope="session")
def identity_provider():
    """The address of a local OpenID Connect provider, which signs anyone in."""
    port = free_port()
    with listening([sys.executable, "-m", "oidc_provider_mock", f"--port={port}"], port):
        yield f"http://127.0.0.1:{port}"


@pytest.fixture(autouse=True, scope="session")
def own_database(tmp_path_factory):
    """No test may touch the user's real clinic or key."""
    with pytest.MonkeyPatch.context() as patch:
        folder = tmp_path_factory.mktemp("data")
        patch.setenv("GLUCODAY_DATABASE", f"sqlite:///{folder}/clinic.db")
        patch.setenv("GLUCODAY_KEY_FILE", str(folder / "sources.key"))
        yield


class Command:
    """Runs `glucoday` within this process, and returns what it printed."""

    def __init__(self, capsys, monkeypatch):
        self.capsys, self.monkeypatch = capsys, monkeypatch

    def run(self, *arguments):
        self.monkeypatch.setattr(sys, "argv", ["glucoday", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *self.capsys.readouterr()

    def text(self, *arguments):
        code, out, err = self.run(*arguments)
        assert code == 0, err
        return out

    def json(self, *arguments):
        return json.loads(self.text(*arguments, "--json"))

    def error(self, *arguments):
        code, out, err = self.run(*arguments)
        assert code != 0
        assert out == ""
        return err


@pytest.fixture
def glucoday(capsys, monkeypatch):
    return Command(capsys, monkeypatch)
