"""Whether the clinic is being watched: the rule, and the commands and banner that tell it."""

import json
import threading
from dataclasses import replace

import pytest
from streamlit.testing.v1 import AppTest

from glucose_core import Unit
from glucose_core.monitor import devices, health
from glucose_core.monitor.delivery import outbox
from glucose_core.monitor.delivery.courier import Courier
from glucose_core.monitor.delivery.targets import Target
from glucose_core.monitor.running.recipients import Recipients
from glucose_core.monitor.sources.rights import UnknownTokenError
from glucose_core.store import live
from glucose_core.store.live.sites import StoredSite
from tests.monitor.helpers import MINUTE, webhook
from tests.store.conftest import sqlite_only


def causes(monitor, minutes_later=0):
    """With a monitor that is running."""
    monitor.now += minutes_later * MINUTE
    live.heartbeat.beat(monitor.clinic)
    return [problem.cause for problem in health.check(monitor.clinic).problems]


def test_status_says_when_there_is_no_one_to_watch(clinic, glucoday):
    assert "no one to watch" in glucoday.text("status")


def test_status_says_that_the_monitor_was_never_started(clinic, glucoday):
    devices.add(clinic, "Ann")
    code, said, _ = glucoday.run("status")
    assert (code, "never been started" in said) == (1, True)


@sqlite_only
def test_commands_say_when_the_monitor_is_dead(clinic, glucoday):
    devices.add(clinic, "Ann")
    live.targets.announce(clinic, ["nurse"])
    live.heartbeat.beat(replace(clinic, now=lambda: clinic.now() - 60 * MINUTE))
    code, said, _ = glucoday.run("status", "--json")
    assert (code, [each["cause"] for each in json.loads(said)["problems"]]) == (1, ["monitor"])
    assert "Ann" not in said
    listed = glucoday.text("device", "list", "Ann")
    assert "active" not in listed
    assert "The monitor is not running" in listed


def test_commands_say_whom_a_running_monitor_watches(clinic, glucoday):
    device = devices.add(clinic, "Ann")
    live.targets.announce(clinic, ["nurse"])
    live.heartbeat.beat(clinic)
    assert glucoday.text("status") == "The monitor is watching 1 patient.\n"
    assert glucoday.text("device", "list", "Ann") == "Device 1: active, no readings yet\n"
    devices.revoke(clinic, "Ann", device.id)
    assert glucoday.json("status") == {"ok": True, "problems": [], "live_patients": 0}


def test_status_says_that_the_database_cannot_be_opened(glucoday, tmp_path, monkeypatch):
    (tmp_path / "clinic.db").write_text("This is no database. " * 20)
    monkeypatch.setenv("GLUCODAY_DATABASE", f"sqlite:///{tmp_path}/clinic.db")
    code, said, _ = glucoday.run("status")
    assert (code, "not a database" in said) == (1, True)


def test_a_database_that_hangs_is_a_problem():
    released = threading.Event()
    (problem,) = health.in_time(released.wait, seconds=0.01).problems
    released.set()
    assert "it does not answer" in problem.sentence


@sqlite_only
def test_alerts_that_reach_no_one(monitor):
    assert causes(monitor) == ["no_recipients"]
    courier = Courier(monitor.clinic, "http://localhost", Unit.MG_DL)
    with webhook() as hook:
        (target,) = Target.all_in(hook.url)
        live.targets.announce(monitor.clinic, [target.name])
        monitor.stream([45] * 3)
        assert (causes(monitor, 5), causes(monitor, 1)) == ([], ["alerts_overdue"])
        outbox.route(monitor.clinic, [target.name])
        hook.down = True
        courier.deliver_next(target)
        assert causes(monitor, 1) == ["delivery"]
        hook.down = False
        courier.deliver_next(target)
        assert causes(monitor) == []


def test_sites_that_are_not_fetched(monitor, glucoday):
    live.targets.announce(monitor.clinic, ["nurse"])
    sites, now = [devices.add(monitor.clinic, name).id for name in "abc"], monitor.now
    with monitor.clinic.database.writing() as db:
        for each in sites:
            progress = now, None, now, now, now, 0
            site = StoredSite(each, "nightscout", "url", "", False, *progress, rights_unknown=True)
            live.sites.save(db, site)
    assert (causes(monitor, 20), causes(monitor, 1)) == ([], ["sites_overdue"])
    found = health.check(monitor.clinic)
    states = [found.state_of(devices.listing(monitor.clinic, name)[0]) for name in "ap"]
    assert states == ["not being watched", "active"]
    with monitor.clinic.database.writing() as db:
        for each in sites:
            live.sites.update(db, each, failures=1)
    assert causes(monitor) == ["sites_failing"]
    with monitor.clinic.database.writing() as db:
        live.sites.update(db, sites[0], failures=0, read_at=monitor.now)
        stopped = live.devices.active(db, sites[1])
        live.devices.set_problem(db, stopped, topic="token", words=UnknownTokenError.notice)
    assert causes(monitor) == []
    assert "does not confirm that its token can only read" in glucoday.text("device", "list", "a")
    assert "Device 3 (url): stopped," in glucoday.text("device", "list", "b")


def test_a_heartbeat_from_the_future_proves_nothing(monitor):
    live.targets.announce(monitor.clinic, ["nurse"])
    live.heartbeat.beat(monitor.clinic)
    monitor.now -= 60 * MINUTE
    assert [problem.cause for problem in health.check(monitor.clinic).problems] == ["clocks"]


@pytest.mark.parametrize("url", ["sqlite"], indirect=True)
def test_the_banner(clinic, monkeypatch):
    screen = AppTest.from_string(
        "from pages.shell import outage; outage.show()", default_timeout=60
    )
    screen.session_state.user = "someone"
    monkeypatch.setattr("pages.session.user.is_admitted", lambda: True)

    def shown():
        assert not screen.run().exception
        return " ".join(each.value for each in (*screen.error, *screen.warning))

    assert shown() == ""
    devices.add(clinic, "Ann")
    log = clinic.history()
    assert "never been started" in shown()
    with monkeypatch.context() as patch:
        patch.setenv("GLUCODAY_DEMO", "1")
        assert shown() == ""
    live.heartbeat.beat(clinic)
    assert (shown(), clinic.history()) == ("", log)
    with clinic.database.writing() as db:
        db.exec_driver_sql("DROP TABLE heartbeat")
    assert "The database cannot be used" in shown()


def test_recipients_that_another_monitor_removed_come_back_as_they_were(monitor):
    clinic = monitor.clinic
    live.targets.announce(clinic, ["nurse"])
    with clinic.database.writing() as db:
        live.targets.note_attempt(db, "nurse", monitor.now, "It is down.", was_test=False)
    before, recipients = live.targets.listing(clinic), Recipients(clinic, ["nurse"])
    recipients.keep_announced()
    live.targets.announce(clinic, [])
    recipients.keep_announced()
    assert (live.targets.listing(clinic), causes(monitor)) == (before, ["delivery"])


def test_status_tells_of_an_alert_that_is_never_routed(monitor, clinic, glucoday):
    live.targets.announce(clinic, ["nurse"])
    monitor.stream([45] * 3)
    live.heartbeat.beat(clinic)
    code, said, _ = glucoday.run("status")
    assert (code, "late in sending 1 alert" in said) == (1, True)
