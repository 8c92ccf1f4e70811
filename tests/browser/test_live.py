import os
from contextlib import closing
from datetime import date, timedelta
from types import SimpleNamespace

import httpx
import pytest

from glucose_core.clock import utc_now
from glucose_core.monitor import alerts, devices
from glucose_core.store import archive
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Database
from tests.driver import GLUCODAY, day_chart, expect, free_port, listening, serving
from tests.monitor.helpers import ending_at, header, wait_until, webhook
from tests.monitor.stand_in_site import TOKEN, certificate_for_localhost, serving_sites

A_LOW = [80, 60, 50, 48, 45]


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    """A dashboard that may connect to a stand-in site, and has a webhook for its alerts."""
    folder = tmp_path_factory.mktemp("live")
    address = f"sqlite:///{folder}/clinic.db"
    tls, certificate = certificate_for_localhost(folder)
    with (
        closing(Database.open(address)) as database,
        webhook() as hook,
        serving_sites(tls) as sites,
    ):
        environment = os.environ | {
            "GLUCODAY_DATABASE": address,
            "GLUCODAY_ALERT_URLS": hook.url,
            "GLUCODAY_ALLOWED_SITES": sites.url,
            "SSL_CERT_FILE": str(certificate),
        }
        with serving(env=environment) as url:
            clinic = Clinic(database, "set-up")
            yield SimpleNamespace(url=url, clinic=clinic, hook=hook, sites=sites, env=environment)


@pytest.fixture
def clinic(live):
    """That dashboard's clinic, which each test leaves empty."""
    yield live.clinic
    for name in live.clinic.names():
        archive.delete(live.clinic, name)


def test_a_site_is_connected_and_its_low_shows_with_no_monitor_running(visit, live, clinic):
    sites = live.sites
    sites.sites["p"].add("entries", ending_at(utc_now(), A_LOW))
    page = visit(f"{live.url}/upload")
    page.get_by_label("An id for the new patient").fill("live-1")
    page.get_by_role("button", name="Add and set up live data").click()
    page.get_by_role("button", name="Connect a Nightscout site").click()
    for site, outcome in (
        (sites.url.replace("localhost", "127.0.0.1"), "not on the public internet"),
        (sites.url, "5 readings added"),
    ):
        assert sites.requests == []
        page.get_by_label("The site's address").fill(f"{site}/p?token={TOKEN}")
        page.get_by_role("button", name="Connect", exact=True).click()
        expect(page.get_by_text(outcome)).to_be_visible()
    page.keyboard.press("Escape")
    page.get_by_role("button", name="Sync now").click()
    expect(page.get_by_text("Up to date: nothing new")).to_be_visible()
    page.get_by_role("link", name="Open alert: Very low glucose").click()
    expect(page.get_by_text("Live patients are not being watched")).to_be_visible()


def test_an_undelivered_alert_is_acknowledged_and_leads_to_its_day(visit, live, clinic):
    phone, port, live.hook.down = devices.add(clinic, "p", "UTC"), free_port(), True
    with listening([GLUCODAY, "monitor", f"--port={port}"], port, env=live.env):
        entries, readings = f"http://127.0.0.1:{port}/api/v1/entries", ending_at(utc_now(), A_LOW)
        # It answers 503 until it has opened the database.
        wait_until(
            lambda: httpx.post(entries, json=readings, headers=header(phone.secret)).is_success
        )
        page = visit(f"{live.url}/alerts")
        for text in ("The monitor is running", "Under 54 mg/dL for 15 minutes", "failed ("):
            expect(page.get_by_text(text)).to_be_visible()
        page.get_by_role("button", name="Acknowledge", exact=True).click()
        expect(page.get_by_text("No open alerts")).to_be_visible()
        live.hook.down = False
        page.get_by_role("button", name="Send a test message").click()
        wait_until(lambda: live.hook.got)
    assert len(alerts.listing(clinic, acknowledged=True, limit=9)) == 1
    page.get_by_text("Acknowledged", exact=True).click()
    page.get_by_role("button", name="Open the day").click()
    expect(day_chart(page)).to_be_visible()


def test_vital_signs_show_under_the_curve(visit, url):
    page = visit(
        f"{url}/patient?patient=simulated-type2-vitals&day={date.today() - timedelta(days=1)}"
    )
    expect(day_chart(page)).to_contain_text("Systolic")
    expect(page.get_by_text("when taken together")).to_be_visible()
