"""Signing in, with a local identity provider."""

import os
import re
import secrets
import sys
from contextlib import closing, contextmanager
from types import SimpleNamespace

import pytest

from glucose_core import Unit
from glucose_core.alert_kinds import AlertKind
from glucose_core.store import describing, live
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Database
from tests.builders import usual_readings
from tests.driver import GLUCODAY, ROOT, expect, free_port, go, listening, settle
from tests.store.helpers import put
from tests.stream import messages_for

ALLOWED, REMOVED = "allowed@example.org", "removed@example.org"
STRANGER, WALL = "other@example.org", "wall@example.org"
LINK = "patient?patient=private-id&tab=record"
PATHS = (
    "patient?patient=private-id",
    "threshold",
    "upload",
    "how_it_works",
    "generate",
    "audit",
    "",
)


@pytest.fixture(scope="module")
def server(tmp_path_factory, identity_provider):
    """A dashboard with sign-in, and its clinic of one patient."""
    folder, port = tmp_path_factory.mktemp("sign-in"), free_port()
    url, secrets_file = f"http://127.0.0.1:{port}", folder / ".streamlit/secrets.toml"
    secrets_file.parent.mkdir()
    secrets_file.write_text(
        f"""
        [auth]
        redirect_uri = "{url}/oauth2callback"
        cookie_secret = "{secrets.token_hex()}"
        client_id = "glucoday"
        client_secret = "unused"
        server_metadata_url = "{identity_provider}/.well-known/openid-configuration"
        [glucoday]
        allowed_users = ["{ALLOWED.upper()}", "{REMOVED}"]
        wall_displays = ["{WALL}"]
        """
    )
    address = f"sqlite:///{folder}/clinic.db"
    environment = os.environ | {"GLUCODAY_DATABASE": address}
    command = [GLUCODAY, "serve", "--no-browser", f"--port={port}"]
    with closing(Database.open(address)) as database:
        put(clinic := Clinic(database, "set-up"), usual_readings(days=12), "private-id")
        with listening(command, port, cwd=folder, env=environment):
            yield SimpleNamespace(
                url=url, clinic=clinic, folder=folder, secrets_file=secrets_file, env=environment
            )


@pytest.fixture
def sign_in(visit, server):
    """A function that follows a link to a patient, and signs in on the way."""

    def sign_in(user):
        page = visit(f"{server.url}/{LINK}")
        page.get_by_role("button", name="Sign in").click()
        page.locator("input[name=sub]").fill(user)
        page.keyboard.press("Enter")
        return page

    return sign_in


@contextmanager
def streamlit_run(folder, environment):
    """Serve the dashboard with Streamlit's own command, in place of `glucoday serve`."""
    port = free_port()
    command = [sys.executable, "-m", "streamlit", "run", ROOT / "dashboard.py"]
    command += ["--server.headless=true", f"--server.port={port}"]
    with listening(command, port, cwd=folder, env=environment):
        yield f"http://127.0.0.1:{port}"


def assert_shows_no_patient(page, reason):
    expect(page.get_by_text(reason)).to_be_visible()
    settle(page)
    assert "private-id" not in page.locator("body").inner_text()
    expect(page.locator(".js-plotly-plot, input[type=file]")).to_have_count(0)


def assert_sends_no_patient(messages, reason):
    drawn = "".join(str(each.delta) for each in messages)
    assert reason in drawn
    for hidden in ("private-id", "plotly_chart", "file_uploader"):
        assert hidden not in drawn


def audited(clinic, *patient):
    return {(row.author, row.action) for row in clinic.history(*patient)}


def open_the_alerts(page):
    expect(page.get_by_role("heading", name="Patient details")).to_be_visible()
    go(page, "Alerts")
    expect(page.get_by_role("heading", name="Alerts")).to_be_visible()


def assert_the_access_ends(page):
    expect(page.get_by_text(re.compile("may not use|sign-in has ended"))).to_be_visible()
    expect(page.get_by_role("heading", name="Alerts")).to_have_count(0)


@pytest.mark.parametrize("path", PATHS)
def test_no_screen_is_sent_before_signing_in(server, path):
    assert_sends_no_patient(messages_for(server.url, path), "Sign in to see")


def test_a_stranger_is_refused(server, sign_in):
    assert_shows_no_patient(sign_in(STRANGER), "may not use this clinic")
    assert (STRANGER, "was refused") in audited(server.clinic)


def test_a_wall_display_shows_only_alerts(server, sign_in):
    clinic = server.clinic
    describing.describe(clinic, "private-id", full_name="Full Name")
    with clinic.changing("private-id", "raised an alert") as (db, key):
        words = dict.fromkeys(Unit, "Glucose is very low.")
        live.alerts.add(clinic, db, key, None, AlertKind.LOW, words, clinic.today())
    page = sign_in(WALL)
    expect(page.get_by_text("Glucose is very low.")).to_be_visible()
    settle(page)
    assert "Full Name" not in page.locator("body").inner_text()
    expect(page.get_by_test_id("stSidebar")).to_have_count(0)
    expect(page.get_by_test_id("stMain").get_by_role("button")).to_have_text(["Sign out"])


def test_a_link_is_followed_until_the_user_signs_out_in_another_tab(server, sign_in):
    page = sign_in(ALLOWED)
    open_the_alerts(page)
    expect(page.get_by_text("does not say that your e-mail address")).to_be_attached()
    (other := page.context.new_page()).goto(f"{server.url}/alerts")
    other.get_by_role("button", name="Sign out").click()
    assert_the_access_ends(page)
    assert (ALLOWED, "viewed") in audited(server.clinic, "private-id")
    assert audited(server.clinic) >= {(ALLOWED, "signed in"), (ALLOWED, "signed out")}


def test_a_user_who_is_removed_loses_the_open_screen(server, sign_in):
    page = sign_in(REMOVED)
    open_the_alerts(page)
    server.secrets_file.write_text(server.secrets_file.read_text().replace(REMOVED, "x"))
    assert_the_access_ends(page)
    assert (REMOVED, "was refused") in audited(server.clinic)


def test_a_cold_deep_link_under_streamlit_run_needs_sign_in(server):
    with streamlit_run(server.folder, server.env) as url:
        assert_sends_no_patient(messages_for(url, LINK), "Sign in to see")


def test_without_sign_in_nothing_shows_through_a_proxy(server, tmp_path):
    with streamlit_run(tmp_path, server.env) as url:
        messages = messages_for(url, "", {"X-Forwarded-For": "127.0.0.1"})
    assert_sends_no_patient(messages, "has no sign-in")
