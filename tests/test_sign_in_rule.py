from types import SimpleNamespace

import pytest

from pages.session import settings, user
from pages.shell import sign_in
from tests.driver import ROOT


@pytest.fixture
def admits(monkeypatch):
    """Whether a request comes in, on a server with no sign-in."""

    def admits(address="127.0.0.1", **headers):
        errors = []
        streamlit = SimpleNamespace(
            secrets={},
            get_option={"server.address": address}.get,
            context=SimpleNamespace(headers={"Host": "localhost:8501"} | headers),
            error=errors.append,
        )
        for module in (sign_in, user, settings):
            monkeypatch.setattr(module, "st", streamlit)
        name = sign_in.admit()
        assert (name is None) == bool(errors)
        return name is not None

    return admits


@pytest.mark.parametrize(
    ("address", "headers", "admitted"),
    [
        ("127.0.0.1", {"Origin": "http://localhost:8501"}, True),
        ("::1", {"Host": "[::1]:8501"}, True),
        ("0.0.0.0", {}, False),
        (None, {}, False),
        ("127.0.0.1", {"Host": "clinic.example.org"}, False),
        ("127.0.0.1", {"Origin": "https://clinic.example.org"}, False),
        ("127.0.0.1", {"X-Real-IP": "192.0.2.1"}, False),
        ("127.0.0.1", {"X-Forwarded-Proto": "https"}, False),
    ],
)
def test_no_sign_in_is_for_loopback_only(admits, address, headers, admitted):
    assert admits(address, **headers) == admitted


@pytest.mark.parametrize("demo", ["", "1"])
def test_nothing_opens_without_sign_in_where_it_is_required(admits, monkeypatch, demo):
    monkeypatch.setenv("GLUCODAY_DEMO", demo)
    assert admits()
    monkeypatch.setenv("GLUCODAY_REQUIRE_SIGN_IN", "true")
    assert not admits()


def test_no_script_can_be_reached_without_the_entry_point():
    assert not list((ROOT / "pages").glob("*.py"))


def test_every_fragment_and_dialog_comes_with_the_check():
    unchecked = [
        file.name
        for file in (ROOT / "pages").rglob("*.py")
        if "st.fragment" in file.read_text() or "st.dialog" in file.read_text()
    ]
    assert unchecked == ["problems.py"]
