from types import SimpleNamespace

import pytest

from pages.session import user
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
    for module in (sign_in, user):
        monkeypatch.setattr(module, "st", streamlit)
    assert (sign_in.admit() is not None, not errors) == (admitted, admitted)


def test_no_script_can_be_reached_without_the_entry_point():
    assert not list((ROOT / "pages").glob("*.py"))
