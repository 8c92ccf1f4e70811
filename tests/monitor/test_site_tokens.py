"""A site's token is checked at each sync. The site here lets anyone read, as most do."""

import asyncio
from datetime import timedelta

import pytest

from glucose_core.monitor.sources import rights
from glucose_core.monitor.sources.syncing import Syncer
from glucose_core.store import live, tables
from tests.monitor.helpers import MINUTE, ending_at, entry
from tests.monitor.stand_in_site import TOKEN
from tests.monitor.test_sources import connect, cut_short, sync
from tests.store.conftest import sqlite_only
from tests.store.helpers import get

READS, WRITES, EVERYTHING = (
    {"permissionGroups": [["*:*:read"], more]} for more in ([], ["api:treatments:create"], ["*"])
)
NOCTURNE = {"token": "a.b.c", "sub": "clinic", "iat": 1, "exp": 2}


@pytest.fixture
def site(server, monitor):
    """Patient p's, connected."""
    site = server.sites["p"]
    site.is_public = True
    site.add("entries", ending_at(monitor.now, [100, 110, 120]))
    connect(monitor, server, days=1)
    server.requests.clear()
    return site


def sync_a_new_reading(monitor, site, minutes=5):
    monitor.now += minutes * MINUTE
    site.add("entries", [entry(monitor.now, 130)])
    return sync(monitor)["p"]


def on_the_token_page(answer):
    return lambda handler: "/authorization/" in handler.path and answer(handler)


def status(code):
    return on_the_token_page(lambda handler: handler.answer(b"<html>", code))


def asked_for_data(server):
    return any("/api/v1/" in path for path in server.requests)


def is_ever_due(monitor):
    monitor.now += timedelta(days=365)
    return bool(live.sites.due_for_recent(monitor.clinic, monitor.now, [], 9))


def standing_warnings(monitor):
    return list(rights.standing_warnings(monitor.clinic, "p").values())


@sqlite_only
def test_a_deleted_token_stops_the_fetching_and_the_clinic_is_told_once(monitor, server, site):
    site.token = None
    for _ in range(3):
        problem = sync_a_new_reading(monitor, site).problem
    assert (asked_for_data(server), len(monitor.readings())) == (False, 3)
    for words in ("has stopped", "no longer watched", "deleted", "connect the same address again"):
        assert words in problem
    assert [alert.words["mg/dL"] for alert in monitor.alerts()] == [problem]
    assert get(monitor.clinic).cautions == [problem]


@sqlite_only
def test_older_days_are_not_fetched_with_a_deleted_token_either(monitor, server, site):
    """After a pause of the monitor, both of its lanes start at once."""
    site.token = None
    (stored,) = live.sites.listing(monitor.clinic)
    asyncio.run(Syncer(monitor.clinic).read_history(stored))
    assert (asked_for_data(server), monitor.raised()) == (False, ["device"])


@pytest.mark.parametrize(("minutes", "is_asked_again"), [(59, True), (60, False)])
@sqlite_only
def test_a_site_is_left_alone_after_an_hour_of_refusals(monitor, site, minutes, is_asked_again):
    site.token = None
    sync(monitor)
    sync_a_new_reading(monitor, site, minutes)
    assert is_ever_due(monitor) == is_asked_again


@pytest.mark.parametrize("way", ["a new token", "the site accepts the old one again"])
@sqlite_only
def test_fetching_resumes_and_fills_the_gap(monitor, server, site, way):
    site.token = None
    for _ in range(2):
        sync_a_new_reading(monitor, site, minutes=2 * 1440)
    site.token = TOKEN
    if way == "a new token":
        site.token = "clinic-fedcba9876543210"
        connect(monitor, server, days=1, token=site.token)
    assert sync(monitor)["p"].problem is None
    assert (len(monitor.readings()), get(monitor.clinic).cautions) == (5, [])
    assert is_ever_due(monitor)


@pytest.mark.parametrize("code", [200, 404, 429, 500, 503])
@sqlite_only
def test_a_broken_token_page_warns_and_holds_up_no_reading(monitor, site, code):
    site.fault = status(code)
    outcome = sync_a_new_reading(monitor, site)
    assert (outcome.problem, len(monitor.readings()), monitor.raised()) == (None, 4, [])
    assert "may go unnoticed" in outcome.warnings[0]
    assert standing_warnings(monitor)
    site.fault = None
    assert (sync(monitor)["p"].warnings, standing_warnings(monitor)) == ([], [])


@pytest.mark.parametrize("fault", [cut_short, status(403), lambda each: each.answer([], 502)])
@sqlite_only
def test_an_outage_or_a_firewall_is_not_taken_for_a_deleted_token(monitor, site, fault):
    site.fault = fault
    for _ in range(2):
        assert "deleted" not in sync_a_new_reading(monitor, site, minutes=90).problem
    assert is_ever_due(monitor)


@pytest.mark.parametrize("fault", [cut_short, status(404), status(500)])
@sqlite_only
def test_a_later_fault_neither_resumes_the_fetching_nor_hides_why_it_stopped(
    monitor, server, site, fault
):
    site.token = None
    stopped = sync(monitor)["p"].problem
    site.fault = fault
    assert sync_a_new_reading(monitor, site).problem
    assert (asked_for_data(server), get(monitor.clinic).cautions) == (False, [stopped])


def test_a_deletion_is_told_even_after_other_trouble_with_the_token(monitor, site):
    site.fault = status(403)
    sync(monitor)
    site.fault = site.token = None
    sync_a_new_reading(monitor, site, minutes=120)
    assert (monitor.raised(), is_ever_due(monitor)) == (["device", "device"], True)


@sqlite_only
def test_a_token_that_comes_to_write_alerts_once_and_is_still_used(monitor, site):
    site.granted = WRITES
    for _ in range(2):
        assert "can also write" in sync_a_new_reading(monitor, site).warnings[0]
    assert (len(monitor.readings()), monitor.raised()) == (5, ["device"])
    assert standing_warnings(monitor)


@sqlite_only
def test_a_token_that_comes_to_do_everything_is_not_used_while_it_can(monitor, server, site):
    site.granted = EVERYTHING
    for _ in range(2):
        assert "change and delete" in sync_a_new_reading(monitor, site, minutes=90).problem
    assert (asked_for_data(server), monitor.raised()) == (False, ["device"])
    assert is_ever_due(monitor)
    site.granted = READS
    assert (sync(monitor)["p"].problem, len(monitor.readings())) == (None, 5)


@pytest.mark.parametrize(
    ("granted", "warned"), [(READS, None), (WRITES, "can also write"), (NOCTURNE, "cannot say")]
)
@sqlite_only
def test_connecting_warns_of_the_rights_and_the_warning_stands(
    monitor, server, site, granted, warned
):
    site.granted = granted
    warnings = connect(monitor, server, days=1).warnings
    assert [warned in each for each in warnings] == ([True] if warned else [])
    assert len(standing_warnings(monitor)) == len(warnings)
    assert (sync(monitor)["p"].warnings, monitor.raised()) == (warnings, [])


def test_a_site_from_an_earlier_release_is_checked_at_its_next_sync(monitor, site):
    with monitor.clinic.database.writing() as db:
        db.execute(tables.sources.update().values(rights_unknown=None))
    site.granted = NOCTURNE
    assert standing_warnings(monitor) == []
    sync(monitor)
    assert standing_warnings(monitor)
    site.token = None
    assert "has stopped" in sync(monitor)["p"].problem


@sqlite_only
def test_the_list_of_devices_gives_the_warning(monitor, site, glucoday, url, monkeypatch):
    monkeypatch.setenv("GLUCODAY_DATABASE", url)
    site.granted = NOCTURNE
    sync(monitor)
    assert standing_warnings(monitor)[0] in glucoday.text("device", "list", "p")
