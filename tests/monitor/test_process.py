import os
import re
import socket
import threading
from contextlib import suppress
from datetime import timedelta

import httpx
import pytest

from glucose_core.clock import utc_now
from glucose_core.store import live
from tests.driver import GLUCODAY, free_port, listening
from tests.monitor.helpers import ending_at, entry, header, wait_until, webhook
from tests.store.helpers import get


def test_killing_it_loses_no_acknowledged_reading_and_no_alert(clinic, glucoday):
    secret = glucoday.json("device", "add", "p", "--timezone", "UTC")["secret"]
    port, now, acknowledged = free_port(), utc_now(), 0
    command = [GLUCODAY, "monitor", f"--port={port}"]
    with (
        webhook() as hook,
        httpx.Client(
            base_url=f"http://127.0.0.1:{port}/api/v1", headers=header(secret), trust_env=False
        ) as phone,
    ):
        hook.down, environment = True, os.environ | {"GLUCODAY_ALERT_URLS": hook.url}
        with listening(command, port, env=environment) as service, suppress(httpx.TransportError):
            assert phone.post("entries", json=ending_at(now, [45] * 3)).status_code == 200
            acknowledged = 3
            threading.Timer(0.5, service.kill).start()
            for n in range(250):
                reply = phone.post(
                    "entries", json=[entry(now - timedelta(hours=9, minutes=5 * n), 100)]
                )
                acknowledged += reply.status_code == 200
            service.wait()
        assert acknowledged <= len(get(clinic).readings) <= acknowledged + 1

        hook.down = False
        with listening(command, port, env=environment):
            wait_until(lambda: hook.got)
    assert [message["title"] for message in hook.got] == ["GlucoDay: Very low glucose, p"]


def test_a_bad_alert_url_is_named_without_showing_it(glucoday, monkeypatch):
    monkeypatch.setenv("GLUCODAY_ALERT_URLS", "nonsense://password@localhost")
    error = glucoday.error("monitor")
    assert "URL 1 in GLUCODAY_ALERT_URLS" in error
    assert "nonsense" not in error


@pytest.mark.slow
def test_it_starts_while_the_database_is_down(tmp_path):
    file, port = tmp_path / "clinic.db", free_port()
    file.write_text("This is no database. " * 20)
    command = [GLUCODAY, "monitor", f"--port={port}"]
    environment = os.environ | {"GLUCODAY_DATABASE": f"sqlite:///{file}"}
    with (
        (tmp_path / "log").open("w") as log,
        listening(command, port, env=environment, stderr=log),
    ):
        reply = httpx.get(f"http://127.0.0.1:{port}/health", trust_env=False)
    assert (reply.status_code, reply.json()["problems"][0]["cause"]) == (503, "database")
    (line,) = [each for each in (tmp_path / "log").read_text().splitlines() if "ERROR" in each]
    assert re.fullmatch(r"\d{4}-\d\d-\d\dT[\d:]{8}Z ERROR \[database\] .*not a database.*", line)


def test_a_bad_watchdog_address_is_refused_without_showing_it(glucoday):
    error = glucoday.error("monitor", "--watchdog-url", "localhost/secret")
    assert ("GLUCODAY_WATCHDOG_URL" in error, "secret" in error) == (True, False)


def test_a_monitor_whose_port_is_taken_changes_nothing(clinic, glucoday):
    live.targets.announce(clinic, ["nurse"])
    with socket.create_server(("127.0.0.1", 0)) as taken:
        code, said, error = glucoday.run("monitor", "--port", taken.getsockname()[1])
    assert [each.name for each in live.targets.listing(clinic)] == ["nurse"]
    assert live.heartbeat.latest(clinic) is None
    assert (bool(code), "Listening" in said, "--port" in error) == (True, False, True)
