import os
import re
import secrets
import sys
from contextlib import closing

import pytest

from glucose_core import Unit
from glucose_core.alert_kinds import AlertKind
from glucose_core.store import describing, live
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Database
from tests.browser.pacing import wait_between_steps
from tests.builders import usual_readings
from tests.driver import GLUCODAY, ROOT, expect, free_port, go, listening, settle
from tests.store.helpers import put

ALLOWED, WALL = "allowed@example.org", "wall@example.org"
STREAMLIT_RUN = [
    sys.executable,
    "-m",
    "streamlit",
    "run",
    ROOT / "dashboard.py",
    "--server.headless=true",
]


@pytest.fixture
def clinic(tmp_path, monkeypatch):
    monkeypatch.setenv("GLUCODAY_DATABASE", f"sqlite:///{tmp_path}/clinic.db")
    with closing(Database.open(os.environ["GLUCODAY_DATABASE"])) as database:
        put(clinic := Clinic(database, "set-up"), usual_readings(days=12), "private-id")
        yield clinic


@pytest.fixture
def port(tmp_path):
    """For a dashboard started in tmp_path, with a local identity provider."""
    app_port, provider_port = free_port(), free_port()
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit/secrets.toml").write_text(
        f"""
        [auth]
        redirect_uri = "http://127.0.0.1:{app_port}/oauth2callback"
        cookie_secret = "{secrets.token_hex()}"
        client_id = "glucoday"
        client_secret = "unused"
        server_metadata_url = "http://127.0.0.1:{provider_port}/.well-known/openid-configuration"
        [glucoday]
        allowed_users = ["{ALLOWED.upper()}"]
        wall_displays = ["{WALL}"]
        """
    )
    with listening(
        [sys.executable, "-m", "oidc_provider_mock", f"--port={provider_port}"], provider_port
    ):
        yield app_port


def sign_in(browser, address, user):
    page = browser.new_context().new_page()
    wait_between_steps(page)
    # The provider's own page links to a style sheet elsewhere.
    page.route(lambda url: not url.startswith("http://127.0.0.1:"), lambda route: route.abort())
    page.goto(address)
    page.get_by_role("button", name="Sign in").click()
    page.locator("input[name=sub]").fill(user)
    page.keyboard.press("Enter")
    return page


def assert_shows_no_patient(page, reason):
    expect(page.get_by_text(reason)).to_be_visible()
    settle(page)
    assert "private-id" not in page.locator("body").inner_text()
    expect(page.locator(".js-plotly-plot, input[type=file]")).to_have_count(0)


def test_only_allowed_users_get_in_and_only_while_they_are_allowed(
    browser, visit, clinic, port, tmp_path
):
    url = f"http://127.0.0.1:{port}"
    with listening([GLUCODAY, "serve", "--no-browser", f"--port={port}"], port, cwd=tmp_path):
        page = visit("about:blank")
        for path in (
            "patient?patient=private-id",
            "threshold",
            "upload",
            "how_it_works",
            "generate",
            "audit",
            "",
        ):
            page.goto(f"{url}/{path}")
            assert_shows_no_patient(page, "Sign in to see")
        with closing(sign_in(browser, url, "other@example.org")) as stranger:
            assert_shows_no_patient(stranger, "may not use this clinic")
        assert_a_wall_display_shows_only_alerts(browser, url, clinic)
        for ending in ("signed out in another tab", "removed"):
            assert_a_link_is_followed_until_the_access_ends(browser, url, tmp_path, ending)
    assert (ALLOWED, "viewed") in [(row.author, row.action) for row in clinic.history("private-id")]
    assert {(row.author, row.action) for row in clinic.history()} >= {
        ("other@example.org", "was refused"),
        (ALLOWED, "signed in"),
        (ALLOWED, "signed out"),
        (ALLOWED, "was refused"),
    }


def assert_a_wall_display_shows_only_alerts(browser, url, clinic):
    describing.describe(clinic, "private-id", full_name="Full Name")
    with clinic.changing("private-id", "raised an alert") as (db, key):
        words = dict.fromkeys(Unit, "Glucose is very low.")
        live.alerts.add(clinic, db, key, None, AlertKind.LOW, words, clinic.today())
    with closing(sign_in(browser, f"{url}/patient?patient=private-id&tab=record", WALL)) as page:
        expect(page.get_by_text("Glucose is very low.")).to_be_visible()
        settle(page)
        assert "Full Name" not in page.locator("body").inner_text()
        expect(page.get_by_test_id("stSidebar")).to_have_count(0)
        expect(page.get_by_test_id("stMain").get_by_role("button")).to_have_text(["Sign out"])


def assert_a_link_is_followed_until_the_access_ends(browser, url, folder, ending):
    page = sign_in(browser, f"{url}/patient?patient=private-id&tab=record", ALLOWED)
    with closing(page.context):
        expect(page.get_by_role("heading", name="Patient details")).to_be_visible()
        expect(page.get_by_text("does not say that your e-mail address")).to_be_attached()
        go(page, "Alerts")
        if ending == "removed":
            secrets_file = folder / ".streamlit/secrets.toml"
            secrets_file.write_text(secrets_file.read_text().replace(ALLOWED.upper(), "x"))
        else:
            (other := page.context.new_page()).goto(url)
            other.get_by_role("button", name="Sign out").click()
        expect(page.get_by_text(re.compile("may not use|sign-in has ended"))).to_be_visible()
        expect(page.get_by_role("heading", name="Alerts")).to_have_count(0)


def test_a_cold_deep_link_under_streamlit_run_needs_sign_in(visit, clinic, port, tmp_path):
    with listening([*STREAMLIT_RUN, f"--server.port={port}"], port, cwd=tmp_path):
        assert_shows_no_patient(
            visit(f"http://127.0.0.1:{port}/patient?patient=private-id"), "Sign in to see"
        )


def test_without_sign_in_nothing_shows_through_a_proxy(visit, clinic, tmp_path):
    port = free_port()
    with listening([*STREAMLIT_RUN, f"--server.port={port}"], port, cwd=tmp_path):
        page = visit(
            f"http://127.0.0.1:{port}", extra_http_headers={"X-Forwarded-For": "127.0.0.1"}
        )
        assert_shows_no_patient(page, "has no sign-in")
