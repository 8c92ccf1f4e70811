"""Against the real server: fetching from it, and answering uploads as it does."""

import os
from datetime import timedelta

import pytest

from glucose_core.clock import utc_now
from glucose_core.importers.nightscout.times import epoch_ms
from glucose_core.monitor.nightscout.items import iso
from glucose_core.monitor.sources.syncing import Syncer
from tests.conftest import need
from tests.driver import GLUCODAY, free_port, listening
from tests.importers.nightscout_days import SETTINGS, profile, switch
from tests.monitor import real_nightscout
from tests.monitor.helpers import MINUTE, Monitor, ending_at, entry, wait_until, webhook
from tests.monitor.stand_in_site import Site
from tests.store.helpers import get

pytestmark = pytest.mark.slow

DAY = timedelta(days=1)


@pytest.fixture
def url(tmp_path, monkeypatch):
    monkeypatch.setenv("GLUCODAY_DATABASE", f"sqlite:///{tmp_path}/clinic.db")
    return os.environ["GLUCODAY_DATABASE"]


@pytest.fixture(scope="module")
def nightscout(tmp_path_factory):
    need(real_nightscout.INSTALLED_IN, "Nightscout; see .ci/install-nightscout")
    with real_nightscout.running(tmp_path_factory.mktemp("storage")) as owner:
        yield owner


@pytest.fixture
def owner(nightscout):
    """A client that is signed in as the owner of an empty site."""
    yield nightscout
    real_nightscout.empty(nightscout)


def post(owner, collection, items):
    for first in range(0, len(items), 100):
        owner.post(f"/api/v1/{collection}", json=items[first : first + 100]).raise_for_status()


def bolus(at, units):
    return {"eventType": "Correction Bolus", "created_at": iso(epoch_ms(at)), "insulin": units}


def test_an_unknown_or_all_powerful_token_is_refused(owner, clinic, glucoday, monkeypatch):
    for token, cause in (
        ("clinic-0000000000000000", "does not know this token"),
        (real_nightscout.new_token(owner, "owner", "admin"), "can change and delete"),
    ):
        monkeypatch.setenv("GLUCODAY_SOURCE_TOKEN", token)
        error = glucoday.error("connect", "p", owner.base_url)
        assert (cause in error, token in error, clinic.names()) == (True, False, [])


def test_a_site_is_fetched_whole_and_its_changes_are_synced(owner, clinic, glucoday, monkeypatch):
    now, address = utc_now() - 20 * MINUTE, str(owner.base_url)
    # More than a page of readings, and more than four days of both.
    entries = [entry(now - 5 * n * MINUTE, 100 + n % 80, offset_hours=-5) for n in range(1250)]
    post(owner, "entries", entries)
    post(owner, "treatments", [bolus(now - 8 * n * 60 * MINUTE, 1 + n % 5) for n in range(110)])
    monkeypatch.setenv("GLUCODAY_SOURCE_TOKEN", real_nightscout.new_token(owner, "clinic"))
    # Both are older than the days that are fetched, and the switch changes the basal alone.
    post(owner, "profile", [profile(timezone="Etc/GMT+5")])
    post(owner, "treatments", [switch("08:00", SETTINGS | {"basal": 2})])
    connected = glucoday.json("connect", "p", address, "--days", 40)
    assert (connected["readings_added"], connected["events_added"]) == (1250, 110 + 4 + 1)
    patient = get(clinic)
    assert patient.readings.times[-1] == patient.events.times[-1] == now - timedelta(hours=5)

    post(owner, "entries", [entries[700] | {"sgv": 222}, entry(now - 25 * DAY, 90, -5)])
    owner.delete("/api/v1/entries", params={"find[date][$eq]": entries[5]["date"]})
    post(owner, "treatments", [bolus(now - 3 * DAY, 2.1)])
    (latest,) = owner.get("/api/v1/treatments?count=1").json()
    owner.delete(f"/api/v1/treatments/{latest['_id']}")
    assert glucoday.text("sync") == (
        "p: 1 reading added, 1 reading revised, 1 reading removed, 1 event added, "
        "2 events removed.\n"
    )
    assert glucoday.text("sync") == "p: nothing new.\n"


def test_the_monitor_alerts_on_a_low_at_the_site(owner, clinic, glucoday, monkeypatch):
    now = utc_now() - 20 * MINUTE
    post(owner, "entries", [entry(now, 100, -5)])
    monkeypatch.setenv("GLUCODAY_SOURCE_TOKEN", real_nightscout.new_token(owner, "clinic"))
    glucoday.text("connect", "p", owner.base_url, "--days=1", "--timezone=Etc/GMT+5")
    port = free_port()
    command = [GLUCODAY, "monitor", f"--port={port}", "--sync-minutes=0.02"]
    with (
        webhook() as hook,
        listening(command, port, env=os.environ | {"GLUCODAY_ALERT_URLS": hook.url}),
    ):
        post(owner, "entries", [entry(now + 5 * n * MINUTE, 45, -5) for n in range(1, 5)])
        wait_until(lambda: hook.got)
    assert hook.got[0]["title"] == "GlucoDay: Very low glucose, p"


def test_a_token_that_grows_or_is_deleted(owner, clinic, glucoday, monkeypatch):
    def set_roles(*roles):
        subjects = "/api/v2/authorization/subjects"
        (subject,) = owner.get(subjects).json()
        if roles:
            owner.put(subjects, json=subject | {"roles": roles}).raise_for_status()
        else:
            owner.delete(f"{subjects}/{subject['_id']}").raise_for_status()

    def sync():
        (outcome,) = Syncer(clinic).sync(days=1)
        return outcome

    def connect(name):
        monkeypatch.setenv("GLUCODAY_SOURCE_TOKEN", real_nightscout.new_token(owner, name))
        return glucoday.json("connect", "p", str(owner.base_url), "--days=1", "--timezone=UTC")

    now = utc_now()
    post(owner, "entries", [entry(now - 5 * MINUTE, 100)])
    assert connect("clinic")["warnings"] == []
    set_roles("readable", "careportal")
    assert "can also write" in glucoday.json("sync")["synced"][0]["warnings"][0]
    set_roles("admin")
    assert "change and delete" in sync().problem
    post(owner, "entries", [entry(now, 110)])
    set_roles()
    assert "may have deleted" in sync().problem
    assert "no longer watched" in glucoday.text("device", "list", "p")
    assert len(get(clinic).readings) == 1
    assert connect("again")["readings_added"] == 1
    assert (sync().problem, get(clinic).cautions) == (None, [])


def comparable(reply):
    """Nightscout makes up ids, drops or nulls an amount of nought, and orders ties as it likes."""
    kept = [
        {key: value for key, value in item.items() if key != "_id" and value not in (0, None)}
        for item in reply.json()
    ]
    return sorted(kept, key=lambda item: sorted(map(str, item.items())))


def test_the_same_uploads_get_the_same_replies(owner, clinic):
    monitor = Monitor(clinic)
    monitor.now = now = utc_now()
    at, since = iso(epoch_ms(now - 30 * MINUTE)), iso(epoch_ms(now - DAY))
    readings = [entry(now - 5 * n * MINUTE, 100 + n, offset_hours=-5) for n in range(15)]
    for each in readings:
        del each["direction"]  # It is echoed, and not stored.
    loop = {"eventType": "Correction Bolus", "created_at": at, "timestamp": at, "insulin": 5}
    xdrip = {"_id": "a" * 24, "uuid": "u", "eventType": "<none>", "created_at": at, "insulin": 60}
    trio = {"eventType": "Carb Correction", "id": "F", "created_at": at, "carbs": 9}
    zoned = {"defaultProfile": "a", "startDate": at, "store": {"a": {"timezone": "ETC/GMT+5"}}}
    calls = [
        ("GET", "entries?count=1", None),
        ("POST", "entries", readings),
        ("POST", "entries.json", [readings[3] | {"sgv": 77}]),
        ("GET", "entries?count=1", None),
        ("DELETE", f"entries.json?find[date][$eq]={readings[1]['date']}", None),
        ("GET", f"entries/sgv.json?find[date][$gte]={readings[12]['date']}", None),
        ("POST", "treatments", [loop, trio]),
        ("POST", "treatments", [loop | {"insulin": 2.1}]),
        ("POST", "treatments", [{"eventType": "Bolus", "eventTime": at, "insulin": 3}]),
        ("POST", "treatments.json", bolus(now + 60 * MINUTE, 1)),
        ("PUT", "treatments", xdrip),
        ("PUT", "treatments", xdrip | {"insulin": 6}),
        ("GET", "treatments.json?find[uuid]=u", None),
        ("DELETE", f"treatments/{xdrip['_id']}", None),
        ("DELETE", "treatments.json?find[id][$eq]=F", None),
        ("GET", f"treatments?find[created_at][$gte]={since}", None),
        ("POST", "devicestatus", [{"device": "loop", "created_at": at}] * 2),
        ("POST", "profile", [zoned]),
        ("POST", "activity", [{"type": "hr-bpm", "bpm": 70, "created_at": at}]),
    ]
    for method, path, body in calls:
        theirs = owner.request(method, f"/api/v1/{path}", json=body)
        ours = monitor.send(body, path, method)
        assert ours.status_code == theirs.status_code == 200, path
        if method == "DELETE":
            assert ours.json()["n"] == theirs.json()["n"] == 1, path
        elif method != "PUT":  # There this version answers with its database's own report.
            assert comparable(ours) == comparable(theirs), path
    wrong = {"api-secret": "0" * 40}
    theirs = owner.post("/api/v1/entries", json=readings, headers=wrong)
    assert monitor.send(readings, headers=wrong).status_code == theirs.status_code == 401


def test_the_stand_in_pages_as_the_real_one_does(owner):
    site, now = Site(), utc_now()
    entries = ending_at(now, [100] * 12) + ending_at(now - 5 * DAY, [110] * 3)
    post(owner, "entries", entries)
    site.add("entries", entries)
    edge = entries[4]["date"]
    for query in (
        {},
        {"count": 99},
        {"find[date][$lte]": edge, "count": 99},
        {"find[date][$lt]": edge},
    ):
        theirs = owner.get("/api/v1/entries.json", params=query).json()
        assert [each["date"] for each in site.page("entries", query)] == [e["date"] for e in theirs]
