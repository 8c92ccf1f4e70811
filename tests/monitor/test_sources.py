"""Connected sites, against a stand-in on loopback. The monitor's clock stands at 12:00 UTC."""

import gzip
import io
import time
import zipfile
from datetime import timedelta
from urllib.parse import unquote

import pytest

from glucose_core.errors import InvalidSettingError, OtherPatientError, SourceError
from glucose_core.importers.nightscout.times import epoch_ms
from glucose_core.monitor import devices
from glucose_core.monitor.nightscout.items import iso
from glucose_core.monitor.sources import addresses, connecting, fetching, syncing, tokens
from glucose_core.monitor.sources.syncing import Syncer
from glucose_core.store import archive, imports, reassigning, tables
from tests.builders import evenly
from tests.monitor.helpers import MINUTE, ending_at, entry
from tests.monitor.stand_in_site import TOKEN
from tests.store.conftest import sqlite_only
from tests.store.helpers import dump, get, put

DAY = timedelta(days=1)


@pytest.fixture
def site(server, monitor):
    server.sites["p"].add("entries", ending_at(monitor.now, [100, 110, 120]))
    return server.sites["p"]


def connect(monitor, server, name="p", days=40, timezone="UTC", token=TOKEN, **options):
    site = connecting.Site(addresses.parse(f"{server.url}/{name}"), token, timezone=timezone)
    return connecting.connect(monitor.clinic, name, site, days, **options)


def sync(monitor, **options):
    return {each.patient: each for each in Syncer(monitor.clinic).sync(**options)}


def bolus(at, units):
    return {"eventType": "Correction Bolus", "created_at": iso(epoch_ms(at)), "insulin": units}


def source(monitor):
    with monitor.clinic.database.reading() as db:
        return db.execute(tables.sources.select()).first()


@pytest.mark.parametrize("longest_page", [None, 70])
@sqlite_only
def test_paging_loses_nothing_and_repeating_changes_nothing(monitor, server, longest_page):
    site, values = server.sites["p"], [100 + n % 90 for n in range(9 * 288)]
    site.longest_page = longest_page
    site.add("entries", ending_at(monitor.now, values))
    # Thirty at each instant, so that pages end among items that share a time.
    site.add("treatments", [bolus(monitor.now - n // 30 * DAY, 1 + n / 10) for n in range(240)])
    connect(monitor, server)
    patient = get(monitor.clinic)
    assert (patient.readings.mg_dl.tolist(), len(patient.events)) == (values, 240)
    assert not any(sync(monitor)["p"].changes.values())
    assert get(monitor.clinic).revision == patient.revision


@sqlite_only
def test_backfill_edits_and_deletions_are_taken_up(monitor, server, site):
    then = monitor.now - 20 * DAY
    old = site.add("entries", ending_at(then, [150, 160, 170]))
    kept, mistyped = site.add("treatments", [bolus(then, 5), bolus(monitor.now, 60)])
    connect(monitor, server)
    site.add("entries", [entry(monitor.now - 29 * DAY, 90)])
    old[0]["sgv"], kept["insulin"], kept["created_at"] = 175, 2.1, iso(epoch_ms(then - 60 * MINUTE))
    site.items["entries"].remove(old[1])
    site.items["treatments"].remove(mistyped)
    changes = sync(monitor)["p"].changes
    assert [changes[f"readings_{each}"] for each in ("added", "revised", "removed")] == [1, 1, 1]
    assert get(monitor.clinic).readings.mg_dl.tolist() == [90, 150, 175, 100, 110, 120]
    assert monitor.events() == [("11:00", "insulin", 2.1)]
    (row,) = imports.listing(monitor.clinic, "p")
    assert (row.readings_added, row.events_added) == (6, 1)


@sqlite_only
def test_a_site_that_is_purged_or_emptied_takes_nothing_with_it(monitor, server):
    site = server.sites["p"]
    site.add("entries", ending_at(monitor.now, [100] * 600))
    site.add("treatments", [bolus(monitor.now - 595 * 5 * MINUTE, 5)])
    connect(monitor, server)
    for left in (590, 50, 0):
        del site.items["entries"][left:], site.items["treatments"][:]
        sync(monitor)
        assert (len(get(monitor.clinic).readings), len(get(monitor.clinic).events)) == (600, 1)


@sqlite_only
def test_a_site_that_has_lost_all_but_a_stray_old_reading_takes_nothing_with_it(monitor, server):
    site = server.sites["p"]
    site.add("entries", [entry(monitor.now - 400 * DAY, 90), *ending_at(monitor.now, [100] * 600)])
    connect(monitor, server, days=3)
    del site.items["entries"][1:]
    sync(monitor)
    assert len(get(monitor.clinic).readings) == 600


@sqlite_only
def test_correcting_the_time_zone_is_not_taken_for_another_person(monitor, server):
    server.sites["p"].add("entries", ending_at(monitor.now, ([90] * 60 + [250] * 60) * 3))
    for timezone, latest in (("UTC", "12:00"), ("America/New_York", "07:00")):
        connect(monitor, server, days=2, timezone=timezone)
        assert (len(monitor.readings()), monitor.readings()[-1][0]) == (360, latest)


@sqlite_only
def test_a_long_pause_is_made_up_in_full(monitor, server, site):
    connect(monitor, server)
    site.add("entries", [entry(monitor.now + n * DAY, 130) for n in range(1, 61)])
    monitor.now += 60 * DAY
    sync(monitor)
    assert (len(get(monitor.clinic).readings), source(monitor).unread_from) == (63, None)


@sqlite_only
def test_a_fetched_low_alerts_once_and_history_does_not(monitor, server, site):
    site.add("entries", ending_at(monitor.now - DAY, [45] * 6))
    connect(monitor, server)
    assert monitor.raised() == []
    for value in (50, 48, 45, 44):
        monitor.now += 5 * MINUTE
        site.add("entries", [entry(monitor.now, value)])
        sync(monitor, days=1)
    assert monitor.raised() == ["low"]


@sqlite_only
def test_two_uploaders_copies_count_once(monitor, server):
    for lag in (0, 20):
        at = monitor.now - 5 * MINUTE + timedelta(seconds=lag)
        server.sites["p"].add("entries", ending_at(at, list(range(100, 220))))
    connect(monitor, server)
    assert len(get(monitor.clinic).readings) == 120


@sqlite_only
def test_the_wall_clock_comes_from_the_item_the_user_or_the_profile(monitor, server, site):
    site.add("entries", [entry(monitor.now - 3 * DAY, 90) | {"utcOffset": 540}])
    site.add("treatments", [bolus(monitor.now, 4)])
    assert "gives no time zone" in connect(monitor, server, timezone=None).warnings[0]
    site.add("profile", [{"defaultProfile": "a", "store": {"a": {"timezone": "America/New_York"}}}])
    sync(monitor)
    assert monitor.readings() == [("21:00", 90), ("06:50", 100), ("06:55", 110), ("07:00", 120)]
    assert monitor.events() == [("07:00", "insulin", 4)]
    connect(monitor, server, timezone="Europe/Berlin")
    assert (monitor.readings()[::3], monitor.events()[0][0]) == (
        [("21:00", 90), ("13:00", 120)],
        "13:00",
    )
    assert len(imports.listing(monitor.clinic, "p")) == 1


def drip(handler):
    handler.answer(b"[", Content_Length=1000)
    for _ in range(40):
        time.sleep(0.05)
        handler.wfile.write(b" ")
    return True


def cut_short(handler):
    handler.close_connection = True
    return handler.answer(b"[]", Content_Length=1000)


FAULTS = {
    "did not answer": drip,
    "broke off": cut_short,
    "not JSON": lambda handler: handler.answer(b"<html>"),
    "not Nightscout's": lambda handler: handler.answer({"token": TOKEN}),
    "error 503": lambda handler: "$lt]" in unquote(handler.path) and handler.answer([], 503),
    "over 8 MB": lambda handler: handler.answer(
        gzip.compress(b" " * 9_000_000), Content_Encoding="gzip"
    ),
    "another address": lambda handler: handler.answer(
        b"", 302, Location=f"http://localhost:{handler.server.server_port}/elsewhere/api/"
    ),
    "in a circle": lambda handler: handler.answer(b"", 302, Location=handler.path),
}


@sqlite_only
def test_a_faulty_site_shows_backs_off_loses_nothing_and_holds_up_no_one(
    monitor, server, site, monkeypatch
):
    site.add("treatments", [bolus(monitor.now, 4)])
    for name in ("p", "q"):
        connect(monitor, server, name, days=1)
    monkeypatch.setattr(fetching, "REPLY_SECONDS", 1)
    pauses = []
    for words, site.fault in FAULTS.items():
        monitor.now += 5 * MINUTE
        server.sites["q"].add("entries", [entry(monitor.now, 100)])
        outcomes = sync(monitor)
        assert outcomes["q"].changes["readings_added"] == 1
        assert words in outcomes["p"].problem
        assert get(monitor.clinic).cautions == [outcomes["p"].problem]
        with monitor.clinic.database.reading() as db:
            retry_at = max(row.retry_at for row in db.execute(tables.sources.select()))
        pauses.append((retry_at - monitor.now) // MINUTE)
    assert (pauses[:5], monitor.raised()) == ([4, 8, 16, 30, 30], ["device"])
    assert not any("elsewhere" in path for path in server.requests)
    assert (len(monitor.readings()), len(monitor.events())) == (3, 1)
    site.fault = None
    assert (sync(monitor)["p"].problem, get(monitor.clinic).cautions) == (None, [])


@sqlite_only
def test_broken_treatments_delete_none_and_hold_up_no_alert(monitor, server, site):
    site.add("treatments", [bolus(monitor.now, 4)])
    connect(monitor, server, days=1)
    site.fault = lambda handler: "entries" not in handler.path and handler.answer([], 500)
    monitor.now += 15 * MINUTE
    site.add("entries", ending_at(monitor.now, [45] * 3))
    problem = sync(monitor)["p"].problem
    assert problem == "Meals and doses cannot be fetched. The site answered with error 500."
    assert (monitor.raised(), len(monitor.events())) == (["low"], 1)
    assert get(monitor.clinic).cautions == [problem]


@sqlite_only
def test_a_site_that_never_runs_out_of_pages_is_given_up(monitor, server, site, monkeypatch):
    connect(monitor, server, days=1)
    monkeypatch.setattr(syncing, "_SPAN_SECONDS", 0.3)
    site.fault = lambda handler: handler.answer(site.add("entries", [entry(monitor.now, 100)]))
    assert "took over" in sync(monitor)["p"].problem


@sqlite_only
def test_a_token_is_encrypted_and_appears_nowhere(monitor, server, site, caplog):
    caplog.set_level("INFO")
    connect(monitor, server, days=1)
    site.token = "another"
    assert "refuses the token" in sync(monitor)["p"].problem
    assert monitor.raised() == ["device"]
    with zipfile.ZipFile(io.BytesIO(archive.export(monitor.clinic, "p"))) as export:
        exported = str([export.read(name) for name in export.namelist()])
    stored = str(dump(monitor.clinic))
    assert TOKEN[7:] not in stored + exported + caplog.text
    assert source(monitor).sealed_token not in exported
    assert tokens.key_file().read_text() not in stored
    assert tokens.key_file().stat().st_mode & 0o077 == 0


def test_a_token_whose_key_is_missing_is_a_named_problem(
    monitor, server, site, monkeypatch, tmp_path
):
    connect(monitor, server, days=1)
    monkeypatch.setenv("GLUCODAY_KEY_FILE", str(tmp_path / "missing"))
    assert "cannot be decrypted" in sync(monitor)["p"].problem


@sqlite_only
def test_a_failed_or_doubtful_connection_stores_nothing(monitor, server, site):
    server.sites["new"].token = "another"
    with pytest.raises(SourceError, match="does not know this token"):
        connect(monitor, server, "new")
    put(monitor.clinic, evenly([250] * 30, start="2025-02-06T08:00"))
    site.add("entries", ending_at(monitor.now - 60 * MINUTE, [100] * 40))
    with pytest.raises(OtherPatientError, match="someone else's"):
        connect(monitor, server, days=1)
    assert (monitor.clinic.names(), source(monitor)) == (["p"], None)


@pytest.mark.parametrize("way", ["disconnect", "undo"])
def test_disconnecting_deletes_the_token(monitor, server, site, way):
    connect(monitor, server, days=1)
    if way == "undo":
        reassigning.undo(monitor.clinic, "p", imports.listing(monitor.clinic, "p")[0].id)
    else:
        connecting.disconnect(monitor.clinic, "p")
    assert (source(monitor), devices.listing(monitor.clinic, "p")[1].revoked) == (None, True)
    assert len(monitor.readings()) == (3 if way == "disconnect" else 0)
    with pytest.raises(InvalidSettingError, match="not connected"):
        sync(monitor, name="p")
