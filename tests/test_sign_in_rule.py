import time
from types import SimpleNamespace

import pytest

from pages.session import settings, sign_ins, user
from pages.shell import sign_in
from tests.driver import ROOT


@pytest.mark.parametrize(
    ("address", "host", "admitted"),
    [
        ("127.0.0.1", "localhost:8501", True),
        ("::1", "[::1]:8501", True),
        ("0.0.0.0", "localhost:8501", False),
        (None, "localhost:8501", False),
        ("127.0.0.1", "clinic.example.org", False),
    ],
)
def test_no_sign_in_is_for_loopback_only(monkeypatch, address, host, admitted):
    errors = []
    streamlit = SimpleNamespace(
        secrets={},
        get_option={"server.address": address}.get,
        context=SimpleNamespace(headers={"Host": host}),
        error=errors.append,
    )
    for module in (sign_in, user, settings):
        monkeypatch.setattr(module, "st", streamlit)
    assert (sign_in.admit() is not None, not errors) == (admitted, admitted)


def test_no_script_can_be_reached_without_the_entry_point():
    assert not list((ROOT / "pages").glob("*.py"))


def test_every_fragment_and_dialog_comes_with_the_check():
    unchecked = [
        file.name
        for file in (ROOT / "pages").rglob("*.py")
        if "st.fragment" in file.read_text() or "st.dialog" in file.read_text()
    ]
    assert unchecked == ["problems.py"]


@pytest.mark.parametrize(
    ("verified", "required", "allowed"),
    [(True, "true", True), (False, "", False), (None, "", True), (None, "true", False)],
)
def test_a_missing_email_verified_passes_unless_it_is_required(
    monkeypatch, verified, required, allowed
):
    monkeypatch.setenv("GLUCODAY_ALLOWED_USERS", "a@example.org")
    monkeypatch.setenv("GLUCODAY_REQUIRE_VERIFIED_EMAIL", required)
    assert sign_ins.SignIn("A@example.org", verified, time.time()).is_allowed == allowed


@pytest.mark.parametrize(
    ("age_hours", "idle_minutes", "limits", "ended"),
    [
        (11, 29, {}, False),
        (13, 0, {}, True),
        (1, 31, {}, True),
        (1, 6, {"IDLE_MINUTES": "5"}, True),
        (99, 99, {"IDLE_MINUTES": "0", "SIGN_IN_HOURS": "0"}, False),
    ],
)
def test_a_sign_in_ends_when_idle_or_old(monkeypatch, age_hours, idle_minutes, limits, ended):
    for name, value in limits.items():
        monkeypatch.setenv(f"GLUCODAY_{name}", value)
    now = time.time()
    assert (
        sign_ins.SignIn("", True, now - 3600 * age_hours, now - 60 * idle_minutes).has_ended
        == ended
    )
