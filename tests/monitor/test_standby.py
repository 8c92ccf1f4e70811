"""What the monitor does while its database fails. SQLite is made read-only, or is shut off."""

import logging
import threading
from dataclasses import replace

import pytest
import sqlalchemy as sa

from glucose_core import Unit
from glucose_core.errors import StoreError
from glucose_core.monitor import devices, health
from glucose_core.monitor.delivery import outbox
from glucose_core.monitor.delivery.courier import Courier
from glucose_core.monitor.delivery.direct import DirectLine
from glucose_core.monitor.delivery.targets import Target
from glucose_core.monitor.log import TroubleLog
from glucose_core.monitor.nightscout import api
from glucose_core.monitor.running import probes
from glucose_core.monitor.running.opening import LateOpening
from glucose_core.monitor.running.self_check import SelfCheck
from glucose_core.monitor.running.steps import Steps
from glucose_core.monitor.running.watchdog import Watchdog, parse_url
from glucose_core.monitor.sources import addresses, connecting
from glucose_core.monitor.standby.database_watch import DatabaseWatch
from glucose_core.monitor.standby.lows import Standby
from glucose_core.monitor.standby.sites import SiteRounds
from glucose_core.store import live
from tests.monitor.helpers import MINUTE, Monitor, ending_at, entry, header, webhook
from tests.monitor.stand_in_site import TOKEN, serving_sites

FAILED, RECOVERED = "GlucoDay: The database has failed", "GlucoDay: The database is working again"
LOW = "GlucoDay: Very low glucose, p"
SECOND = MINUTE / 60


class StandingBy(Monitor):
    """The monitor's parts, stepped by hand on the test's clock."""

    def __init__(self, clinic, hook):
        self.before_each_transaction = lambda: None
        database = clinic.database.guarded(lambda: self.before_each_transaction())
        super().__init__(replace(clinic, database=database))
        self.hook, self.log, (self.target,) = hook, TroubleLog(), Target.all_in(hook.url)
        self.seconds = lambda: self.now.timestamp()
        self.courier = Courier(self.clinic, "http://localhost", Unit.MG_DL, log=self.log)
        self.line = DirectLine([self.target], self.log, self.seconds)
        self.watch = DatabaseWatch(self.clinic, self.line, self.log, seconds=self.seconds)
        self.standby = Standby(self.courier, self.line, self.watch)
        self.steps = Steps(self.watch, self.log, self.seconds)
        self.self_check = SelfCheck(self.clinic, self.watch, self.steps, self.log)
        self.api = api.Api(self.clinic, self.standby)
        self.app = self.api.app(probes.routes(self.self_check.current, self.api.uploads))
        live.targets.announce(self.clinic, [self.target.name])
        self.wait(5)

    def shut_off(self):
        def refuse():
            raise StoreError("The database failed: connection refused.")

        self.before_each_transaction = refuse

    def turn_on(self):
        self.before_each_transaction = lambda: None

    def execute(self, statement):
        with self.clinic.database.reading() as db:
            db.exec_driver_sql(statement)

    def wait(self, seconds, *, is_hanging=False):
        """Returns the titles of the messages that arrived meanwhile."""
        before = len(self.hook.got)
        for _ in range(seconds // 5):
            self.now += 5 * SECOND
            if not is_hanging:
                self.watch.beat()
                for work in (self.standby.learn_senders, self.self_check.survey, self.deliver):
                    self.steps.attempt("a step", work)
            self.watch.tell()
            self.line.send_next(self.target)
        return [message["title"] for message in self.hook.got[before:]]

    def deliver(self):
        outbox.route(self.clinic, [self.target.name])
        self.courier.deliver_next(self.target)

    def probe(self, path):
        return self.send(path=f"../../{path}", method="GET", signed=False)


def logged(caplog):
    return [each.message for each in caplog.records if each.name.startswith("glucose_core")]


@pytest.fixture
def monitor(memory, caplog):
    caplog.set_level(logging.INFO, "glucose_core.monitor.log")
    with webhook() as hook:
        yield StandingBy(memory, hook)


@pytest.mark.parametrize("cause", ["read-only", "down or out of reach"])
def test_an_outage_is_told_once_and_a_very_low_still_alerts(monitor, caplog, cause):
    assert monitor.probe("health").status_code == 200
    monitor.execute("PRAGMA query_only = ON") if cause == "read-only" else monitor.shut_off()
    assert monitor.wait(30) == [FAILED]
    assert cause in monitor.hook.got[0]["message"]
    assert monitor.probe("health").status_code == 503
    assert 'glucoday_problem{cause="database"} 1.0\n' in monitor.probe("metrics").text

    low = [entry(monitor.now, 42)]
    assert [monitor.send(low).status_code for _ in range(3)] == [503] * 3
    assert monitor.wait(300) == [LOW]
    assert "42 mg/dL" in monitor.hook.got[1]["message"]
    assert 'glucoday_uploads_total{status="503"} 3.0\n' in monitor.probe("metrics").text

    monitor.turn_on()
    monitor.execute("PRAGMA query_only = OFF")
    assert monitor.wait(30) == [RECOVERED]
    assert (monitor.send(low).status_code, monitor.readings()) == (200, [("12:00", 42)])
    assert monitor.probe("health").json() == {"status": "ok", "problems": []}
    assert [line.startswith("[database]") for line in logged(caplog)] == [True, True]


def test_a_restart_of_the_server_wakes_no_one(monitor):
    monitor.shut_off()
    told = monitor.wait(10)
    monitor.turn_on()
    assert (told + monitor.wait(60), monitor.watch.problem) == ([], None)


def test_a_message_that_is_refused_is_sent_later(monitor):
    monitor.shut_off()
    monitor.hook.down = True
    monitor.wait(60)
    monitor.send([entry(monitor.now, 42)])
    monitor.turn_on()
    monitor.wait(30)
    monitor.hook.down = False
    assert monitor.wait(60) == [FAILED, LOW, RECOVERED]


def test_a_database_that_hangs(monitor, monkeypatch):
    monkeypatch.setattr(api, "ANSWER_SECONDS", 0.01)
    monkeypatch.setattr(api, "_STORE_SECONDS", 0.02)
    released = threading.Event()

    def hang():
        released.wait()
        raise StoreError("The database failed: the connection was lost.")

    monitor.before_each_transaction = hang
    try:
        assert monitor.wait(50, is_hanging=True) == [FAILED]
        assert "does not answer" in monitor.hook.got[0]["message"]
        assert monitor.send([entry(monitor.now, 42)]).status_code == 503
        assert monitor.wait(5, is_hanging=True) == [LOW]
    finally:
        released.set()


def test_a_database_that_takes_heartbeats_and_no_readings(monitor):
    refusal = "BEFORE INSERT ON reading_days BEGIN SELECT RAISE(ABORT, 'no room'); END"
    monitor.execute(f"CREATE TRIGGER refuse {refusal}")
    assert monitor.send([entry(monitor.now, 100)]).status_code == 503
    assert monitor.wait(300) == [FAILED]
    assert health.check(monitor.clinic).has_failed
    monitor.execute("DROP TRIGGER refuse")
    monitor.stream([100])
    monitor.watch.beat()
    assert monitor.wait(15) == [RECOVERED]
    assert not health.check(monitor.clinic).problems


def test_only_a_fresh_very_low_from_a_known_sender_alerts(monitor):
    revoked = devices.add(monitor.clinic, "q")
    monitor.wait(5)
    devices.revoke(monitor.clinic, "q", revoked.id)
    monitor.wait(5)
    new = devices.add(monitor.clinic, "r")
    monitor.ask("verifyauth", headers=header(new.secret))
    monitor.shut_off()
    monitor.wait(30)
    for secret in (revoked.secret, "never given"):
        assert monitor.send([entry(monitor.now, 42)], headers=header(secret)).status_code == 503
    error_code = ending_at(monitor.now, [120, 38])
    for readings in ([entry(monitor.now, 54)], [entry(monitor.now - 21 * MINUTE, 42)], error_code):
        monitor.send(readings)
    assert monitor.wait(15) == []

    # AndroidAPS signs in before it sends, and sends one reading at a time.
    token = monitor.ask(f"v2/authorization/request/{new.secret}", signed=False)["token"]
    signed_in = {"authorization": f"Bearer {token}"}
    monitor.send(entry(monitor.now, 53), "v3/entries", headers=signed_in, signed=False)
    assert monitor.wait(5) == ["GlucoDay: Very low glucose, r"]


def test_a_low_that_goes_on_alerts_as_often_as_a_reminder(monitor):
    monitor.shut_off()
    monitor.wait(30)
    told = []
    for _ in range(4):
        monitor.send([entry(monitor.now, 42)])
        told.append(monitor.wait(300))
    assert told == [[LOW], [], [], [LOW]]


def test_an_alert_whose_delivery_cannot_be_noted_is_not_sent_again(monitor):
    monitor.send(ending_at(monitor.now, [45] * 3))
    other = header(devices.add(monitor.clinic, "q").secret)
    monitor.send(ending_at(monitor.now, [45] * 3), headers=other)
    outbox.route(monitor.clinic, [monitor.target.name])
    monitor.execute("PRAGMA query_only = ON")
    assert monitor.wait(60) == [LOW, "GlucoDay: Very low glucose, q", FAILED]
    monitor.execute("PRAGMA query_only = OFF")
    assert monitor.wait(60) == [RECOVERED]
    assert [alert.deliveries[0].times_sent for alert in monitor.alerts()] == [1, 1]


def test_sites_are_still_read_for_very_lows_unless_the_token_has_gone(monitor):
    rounds = SiteRounds(monitor.standby, 5 * MINUTE)
    with serving_sites() as server:
        for name in "pq":
            server.sites[name].add("entries", ending_at(monitor.now, [100]))
            site = connecting.Site(addresses.parse(f"{server.url}/{name}"), TOKEN, timezone="UTC")
            connecting.connect(monitor.clinic, name, site, 1)
        monitor.wait(300)
        for name in "pq":
            server.sites[name].add("entries", [entry(monitor.now, 42)])
        server.sites["q"].token = "another"
        rounds.read_if_due()
        assert monitor.wait(5) == []
        monitor.shut_off()
        monitor.wait(30)
        rounds.read_if_due()
    assert monitor.wait(15) == [LOW]


def test_a_step_that_keeps_failing_is_logged_once_without_its_message(monitor, caplog):
    for _ in range(14):
        monitor.steps.attempt("analysing", lambda: health.check("Ann Lee has 42 mg/dL"))
        monitor.wait(5)
    assert monitor.probe("health").json()["problems"][0]["cause"] == "background_work"
    monitor.now += 10 * MINUTE
    monitor.steps.forget_old_failures()
    began, ended = logged(caplog)
    assert "AttributeError at monitor/health.py:" in began
    assert "Ann" not in began
    assert ended == "[analysing] This trouble is over."


def test_the_watchdog_is_called_every_minute_while_all_is_well(monitor, caplog):
    with serving_sites() as server:
        server.sites["secret"].fault = lambda request: request.answer({})
        url = parse_url(f"{server.url}/secret")
        watchdog = Watchdog(url, monitor.self_check.current, monitor.log, monitor.seconds)

        def calls_in_two_minutes():
            server.requests.clear()
            for _ in range(4):
                monitor.wait(30)
                watchdog.call_if_due()
            return len(server.requests)

        assert calls_in_two_minutes() == 2
        monitor.shut_off()
        assert calls_in_two_minutes() == 0
        monitor.turn_on()
        server.sites["secret"].fault = lambda request: request.answer({}, 404)
        assert calls_in_two_minutes() == 2
    (line,) = [each for each in logged(caplog) if each.startswith("[watchdog]")]
    assert ("status 404" in line, "secret" in line) == (True, False)


def test_a_database_is_not_used_until_it_has_been_opened(tmp_path):
    opening = LateOpening(f"sqlite:///{tmp_path}/clinic.db")
    with pytest.raises(StoreError), opening.database.reading():
        pass
    opening.open()
    with opening.database.reading() as db:
        assert sa.inspect(db).has_table("heartbeat")
    opening.database.close()
