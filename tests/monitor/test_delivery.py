"""Alerts reach each recipient once, whatever goes wrong on the way."""

import socketserver
from contextlib import contextmanager

import pytest

from glucose_core import Unit
from glucose_core.monitor import alerts
from glucose_core.monitor.delivery.courier import Courier
from glucose_core.monitor.delivery.targets import Message, Target
from glucose_core.store import live
from tests.driver import free_port
from tests.monitor.helpers import MINUTE, in_the_background, webhook
from tests.store.conftest import sqlite_only
from tests.store.helpers import dump


@contextmanager
def mail_server():
    """It refuses any address that begins with "gone", and lists the others in `got`."""

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            self.wfile.write(b"220 ready\r\n")
            for line in self.rfile:
                command, answer = line.decode().lower(), b"250 ok"
                if command.startswith("rcpt to:<gone"):
                    answer = b"550 No such user"
                elif command.startswith("rcpt"):
                    server.got.append(command.partition("<")[2].partition(">")[0])
                elif command.startswith("data"):
                    self.wfile.write(b"354 go on\r\n")
                    while self.rfile.readline() != b".\r\n":
                        pass
                self.wfile.write(answer + b"\r\n")

    with in_the_background(socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler)) as server:
        server.got = []
        server.url = f"mailto://127.0.0.1:{server.server_address[1]}?from=clinic@example.org"
        yield server


def deliver(monitor, urls, minutes=0):
    """As a monitor with these URLs would, a minute at a time."""
    targets = Target.all_in(urls)
    for target in targets:
        target.service[0].request_rate_per_sec = 0
    live.targets.announce(monitor.clinic, [target.name for target in targets])
    for minute in range(minutes + 1):
        monitor.now += MINUTE if minute else 0 * MINUTE
        Courier(monitor.clinic, "http://localhost:8501/", Unit.MMOL_L).deliver_once(targets)


@sqlite_only
def test_delivery_is_retried_and_links_to_the_day(monitor):
    monitor.stream([45] * 3)
    with webhook() as hook:
        hook.down = True
        deliver(monitor, hook.url)
        (failed,) = monitor.alerts()[0].deliveries
        assert (failed.attempts, failed.delivered_at, "500" in failed.failure) == (1, None, True)
        hook.down = False
        deliver(monitor, hook.url, minutes=3)
    (message,) = hook.got
    assert "Patient p: Under 3.0 mmol/L for 15 minutes, now 2.5 mmol/L" in message["message"]
    assert "http://localhost:8501/patient?patient=p&day=2025-02-06" in message["message"]


@sqlite_only
def test_correcting_a_mistyped_url_delivers_what_was_waiting_and_repeats_nothing(monitor):
    monitor.stream([45] * 3)
    with webhook() as working, webhook() as corrected:
        deliver(monitor, f"{working.url} json://127.0.0.1:{free_port()}/")
        deliver(monitor, f"{corrected.url} {working.url}", minutes=2)
    assert (len(working.got), len(corrected.got)) == (1, 1)
    assert not any(each.failure for each in monitor.alerts()[0].deliveries)


@sqlite_only
def test_a_first_target_gets_the_last_days_alerts_alone(monitor):
    for _ in range(2):
        monitor.now += 2 * 24 * 60 * MINUTE
        monitor.stream([45] * 3)
    with webhook() as hook:
        deliver(monitor, hook.url)
    assert (len(monitor.alerts()), len(hook.got)) == (2, 1)


@pytest.mark.parametrize("refused", ["to=gone@example.org,", "cc=gone@example.org&to="])
@sqlite_only
def test_a_refused_recipient_does_not_make_the_others_get_copies(monitor, refused):
    monitor.stream([45] * 3)
    with mail_server() as mail:
        deliver(monitor, f"{mail.url}&{refused}ward@example.org", minutes=4)
        (failure,) = filter(None, (each.failure for each in monitor.alerts()[0].deliveries))
        deliver(monitor, f"{mail.url}&to=ward@example.org,desk@example.org", minutes=1)
    assert mail.got == ["ward@example.org", "desk@example.org"]
    assert "gone@example.org" in failure
    assert "550 No such user" in failure


@pytest.mark.slow
def test_a_slow_receiver_is_waited_for():
    with webhook() as hook:
        hook.delay_seconds = 4.2
        assert Target.all_in(hook.url)[0].send(Message("a", "b")) is None


def test_a_message_that_got_no_answer_is_not_sent_again_at_once(monitor):
    monitor.stream([45] * 3)
    with webhook() as hook:
        hook.delay_seconds = 0.4
        deliver(monitor, f"{hook.url}?rto=0.1", minutes=4)
        assert len(hook.got) == 1
        assert "timed out" in monitor.alerts()[0].deliveries[0].failure


@sqlite_only
def test_a_failures_reason_is_kept_without_the_urls_secrets(monitor, caplog):
    caplog.set_level("INFO")
    monitor.stream([45] * 3)
    deliver(
        monitor, f"json://someone:p%40ssword@127.0.0.1:{free_port()}/hook-key?+X-Key=header-key"
    )
    assert "Connection refused" in monitor.alerts()[0].deliveries[0].failure
    for secret in ("someone", "ssword", "hook-key", "header-key"):
        assert secret not in str(dump(monitor.clinic)) + caplog.text


def test_a_reason_that_quotes_a_secret_has_it_blotted_out():
    (target,) = Target.all_in("jsons://someone:p%40ss@hooks.example.org/T01/abcdef123?:key=k9")
    told = "p@ss of someone at hooks.example.org/T01/abcdef123x with k9"
    assert target._without_secrets(told) == "… of … at hooks.example.org/…/…x with …"


def test_only_a_very_low_alert_is_repeated_and_three_times_at_most(monitor):
    monitor.stream([300] * 26 + [100] * 4 + [45] * 3)
    with webhook() as hook:
        deliver(monitor, hook.url, minutes=14)
        assert len(hook.got) == 2
        deliver(monitor, hook.url, minutes=60)
        titles = [each["title"] for each in hook.got[2:]]
        assert titles == ["GlucoDay: Reminder: Very low glucose, p"] * 3
        assert "from 15 min ago" in hook.got[2]["message"]


def test_an_acknowledged_alert_is_not_repeated(monitor):
    monitor.stream([45] * 3)
    with webhook() as hook:
        deliver(monitor, hook.url)
        alerts.acknowledge(monitor.clinic, monitor.alerts()[-1])
        deliver(monitor, hook.url, minutes=16)
    assert len(hook.got) == 1


@sqlite_only
def test_a_low_that_becomes_prolonged_is_sent_though_its_first_alert_was_acknowledged(monitor):
    monitor.stream([53] * 3)
    with webhook() as hook:
        deliver(monitor, hook.url)
        alerts.acknowledge(monitor.clinic, *monitor.alerts())
        monitor.stream([40] * 10)
        deliver(monitor, hook.url)
    assert ["Prolonged low" in each["message"] for each in hook.got] == [False, True]


def test_a_test_message_from_the_dashboard_and_from_the_command_line(
    monitor, glucoday, monkeypatch
):
    with webhook() as hook:
        urls = f"{hook.url} json://127.0.0.1:{free_port()}/"
        deliver(monitor, urls)
        live.targets.ask_for_a_test(monitor.clinic)
        deliver(monitor, urls, minutes=2)
        assert sorted(bool(each.failure) for each in live.targets.listing(monitor.clinic)) == [
            False,
            True,
        ]
        monkeypatch.setenv("GLUCODAY_ALERT_URLS", urls)
        code, out, _ = glucoday.run("test-alert")
    assert [each["title"] for each in hook.got] == ["GlucoDay: Test message"] * 2
    assert (code, out.count(": sent."), out.count("Connection refused")) == (1, 1, 1)
