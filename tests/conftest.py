import json
import os
import sys

import pytest
from hypothesis import settings

from glucose_core.cli import main
from tests.driver import TEST_DATA

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")


def need(present, what):
    """Skip for want of something, except in CI, where nothing skips."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


@pytest.fixture(scope="session")
def shared():
    need((TEST_DATA / "data").is_dir(), "the public data; set GLUCODAY_TEST_DATA")
    return TEST_DATA


@pytest.fixture(scope="session")
def uom_2313(shared):
    return shared / "data/t1d_uom/Glucose Data/UoMGlucose2313.csv"


@pytest.fixture(autouse=True, scope="session")
def own_database(tmp_path_factory):
    """No test may touch the user's real clinic or key."""
    with pytest.MonkeyPatch.context() as patch:
        folder = tmp_path_factory.mktemp("data")
        patch.setenv("GLUCODAY_DATABASE", f"sqlite:///{folder}/clinic.db")
        patch.setenv("GLUCODAY_KEY_FILE", str(folder / "sources.key"))
        yield


class Command:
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
