import os
from contextlib import closing
from datetime import date, timedelta

import httpx

from glucose_core.monitor import alerts, devices
from glucose_core.store.clinic import Clinic, utc_now
from glucose_core.store.database import Database
from tests.driver import GLUCODAY, day_chart, expect, free_port, listening, serving
from tests.monitor.helpers import ending_at, header, webhook


def test_an_alert_appears_by_itself_and_is_acknowledged(visit, tmp_path):
    address, port = f"sqlite:///{tmp_path}/clinic.db", free_port()
    with closing(Database.open(address)) as database, webhook() as hook:
        clinic, hook.down = Clinic(database, "set-up"), True
        secret = devices.add(clinic, "live-1").secret
        environment = os.environ | {"GLUCODAY_DATABASE": address, "GLUCODAY_ALERT_URLS": hook.url}
        with serving(env=environment) as url:
            page = visit(f"{url}/alerts")
            expect(page.get_by_text("The monitor is not running")).to_be_visible()
            with listening([GLUCODAY, "monitor", f"--port={port}"], port, env=environment):
                entries = ending_at(utc_now(), [80, 60, 50, 48, 45])
                httpx.post(
                    f"http://127.0.0.1:{port}/api/v1/entries",
                    json=entries,
                    headers=header(secret),
                    trust_env=False,
                )
                for text in ("The monitor is running", "Under 54 mg/dL for 15 minutes", "failed ("):
                    expect(page.get_by_text(text)).to_be_visible()
            page.get_by_role("button", name="Acknowledge", exact=True).click()
            expect(page.get_by_text("No open alerts")).to_be_visible()
            page.get_by_text("Acknowledged", exact=True).click()
            page.get_by_role("button", name="Open the day").click()
            expect(day_chart(page)).to_be_visible()
        assert len(alerts.listing(clinic, acknowledged=True, limit=9)) == 1


def test_a_replay_unfolds_and_fires(visit, url):
    page = visit(f"{url}/replay?day={date.today() - timedelta(days=3)}")
    expect(page.get_by_text("No alert so far")).to_be_visible()
    page.get_by_role("button", name="Play").click()
    expect(page.get_by_text("Very low glucose.")).to_be_visible()


def test_vital_signs_show_under_the_curve(visit, url):
    page = visit(
        f"{url}/patient?patient=simulated-type2-vitals&day={date.today() - timedelta(days=1)}"
    )
    expect(day_chart(page)).to_contain_text("Systolic")
    expect(page.get_by_text("when taken together")).to_be_visible()
