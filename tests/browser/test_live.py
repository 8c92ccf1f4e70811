import json
import os
from contextlib import closing
from datetime import date, timedelta

from glucose_core.clock import utc_now
from glucose_core.monitor import alerts
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Database
from tests.driver import GLUCODAY, day_chart, expect, free_port, listening, serving
from tests.monitor.helpers import ending_at, wait_until, webhook
from tests.monitor.stand_in_site import TOKEN, certificate_for_localhost, serving_sites


def test_a_site_is_connected_and_its_low_is_alerted_acknowledged_and_exported(visit, tmp_path):
    address, port = f"sqlite:///{tmp_path}/clinic.db", free_port()
    tls, certificate = certificate_for_localhost(tmp_path)
    with (
        closing(Database.open(address)) as database,
        webhook() as hook,
        serving_sites(tls) as sites,
    ):
        clinic, hook.down = Clinic(database, "set-up"), True
        sites.sites["p"].add("entries", ending_at(utc_now(), [80, 60, 50, 48, 45]))
        environment = os.environ | {
            "GLUCODAY_DATABASE": address,
            "GLUCODAY_ALERT_URLS": hook.url,
            "GLUCODAY_ALLOWED_SITES": sites.url,
            "SSL_CERT_FILE": str(certificate),
        }
        with serving(env=environment) as url:
            page = visit(f"{url}/upload")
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
            expect(page.get_by_text("The monitor has never been started")).to_be_visible()
            with listening([GLUCODAY, "monitor", f"--port={port}"], port, env=environment):
                for text in ("The monitor is running", "Under 54 mg/dL for 15 minutes", "failed ("):
                    expect(page.get_by_text(text)).to_be_visible()
                page.get_by_role("button", name="Acknowledge", exact=True).click()
                expect(page.get_by_text("No open alerts")).to_be_visible()
                hook.down = False
                page.get_by_role("button", name="Send a test message").click()
                wait_until(lambda: hook.got)
            page.get_by_text("Acknowledged", exact=True).click()
            page.get_by_role("button", name="Open the day").click()
            page.get_by_role("button", name="Report").click()
            page.get_by_role("button", name="FHIR for the health record").click()
            expect(page.get_by_test_id("stPopoverBody")).to_have_count(0)
            with page.expect_download() as download:
                page.get_by_role("button", name="FHIR bundle").click()
        assert json.loads(download.value.path().read_text())["type"] == "transaction"
        assert len(alerts.listing(clinic, acknowledged=True, limit=9)) == 1


def test_vital_signs_show_under_the_curve(visit, url):
    page = visit(
        f"{url}/patient?patient=simulated-type2-vitals&day={date.today() - timedelta(days=1)}"
    )
    expect(day_chart(page)).to_contain_text("Systolic")
    expect(page.get_by_text("when taken together")).to_be_visible()
