"""Commands whose output is redirected on Windows, where it is encoded as cp1252."""

import io
import json
import sys

import pytest

from glucose_core.cli import main


@pytest.fixture
def redirected(monkeypatch, tmp_path):
    monkeypatch.setenv("GLUCODAY_DATABASE", f"sqlite:///{tmp_path}/clinic.db")

    def run(*arguments):
        output = io.TextIOWrapper(io.BytesIO(), "cp1252")
        with monkeypatch.context() as patch:
            patch.setattr(sys, "argv", ["glucoday", *arguments])
            patch.setattr(sys, "stdout", output)
            with pytest.raises(SystemExit) as ended:
                main()
        assert ended.value.code == 0
        output.flush()
        return output.buffer.getvalue().decode("cp1252")

    return run


def test_an_id_that_cp1252_lacks_is_escaped_in_text_and_whole_in_json(redirected):
    assert r"Device 1 of \u738b Zoë." in redirected("device", "add", "王 Zoë")
    assert r"\u738b Zoë" in redirected("patients")
    assert json.loads(redirected("patients", "--json"))["patients"][0]["id"] == "王 Zoë"
