"""Files, sites and phones read the same items alike, and what is stored is kept so."""

import json
from datetime import datetime, timedelta
from importlib import import_module

import numpy as np
import pytest
from alembic.migration import MigrationContext
from alembic.operations import Operations

from glucose_core.importers import read_bytes
from glucose_core.monitor import devices
from glucose_core.record.events import SETTING_KINDS, EventKind
from glucose_core.review.findings import Kind
from glucose_core.store import judgements, tables
from tests.importers import nightscout_days as made
from tests.importers.nightscout_days import at, profile, switch, treatment, written
from tests.importers.test_nightscout import JOURNEY, NIGHTS, history, totals
from tests.monitor.stand_in_site import TOKEN, serving_sites
from tests.monitor.test_sources import DAY, connect, sync
from tests.store.conftest import sqlite_only
from tests.store.helpers import dump, get, review_of


@pytest.fixture
def server():
    with serving_sites() as server:
        yield server


def fill(server, name="p", **collections):
    for collection, items in collections.items():
        server.sites[name].add(collection, items)
    return server.sites[name]


def contents(record):
    events = record.events[record.events.kinds != EventKind.FINGER_STICK]
    # A profile with no date is timed by when it was seen, which differs.
    is_undated = [words.startswith("assumed") for words in events.words]
    times = np.where(is_undated, np.datetime64(0, "s"), events.times)
    columns = times.tolist(), map(str, events.kinds), map(str, events.amounts), events.words
    return (
        record.readings.times.tolist(),
        record.readings.mg_dl.tolist(),
        sorted(zip(*columns, strict=True)),
    )


def hours(monitor, name="p"):
    return [time.hour for time in get(monitor.clinic, name).readings.times[::8].tolist()]


@pytest.mark.parametrize(
    ("app", "start", "order"),
    [("Loop", "1970-01-01", -1), ("Trio", "2025-01-01", 1), ("AndroidAPS", "2020-01-01", -1)],
)
def test_the_three_agree(monitor, server, app, start, order):
    (treatments, expected), profiles = made.DAYS[app], [profile(f"{start}T00:00:00.000Z")]
    (from_file,) = read_bytes(made.as_zip(treatments, profiles)).records
    fill(server, "site", entries=made.ENTRIES, treatments=treatments, profile=profiles)
    # The edge between two of a sync's spans falls among the day's treatments.
    monitor.now = at("13:15") + timedelta(days=7, hours=8)
    assert connect(monitor, server, "site", days=10, timezone=None).warnings == []
    monitor.ask("entries", "POST", made.ENTRIES)
    monitor.ask("profile", "POST", profiles)
    for each in treatments[::order]:
        monitor.ask("treatments", "POST", each)
    for name in ("site", "p"):
        stored = get(monitor.clinic, name)
        assert contents(stored) == contents(from_file)
        assert totals(stored.events) == expected
        sticks = from_file.cross_checks.finger_sticks.mg_dl
        assert stored.finger_sticks.mg_dl == pytest.approx(sticks, abs=0.1)
    assert not any(sync(monitor)["site"].changes.values())


@sqlite_only
def test_deleting_a_correction_or_a_switch_from_a_phone_takes_it_back(monitor):
    monitor.ask("profile", "POST", [profile()])
    for each in monitor.ask("treatments", "POST", made.ANDROID_APS):
        if each.get("carbs", 0) < 0 or each.get("percentage") == 150:
            monitor.ask(f"treatments/{each['_id']}", "DELETE")
    day = totals(get(monitor.clinic).events)
    assert (day["carbs_g"], day["basal_u"]) == (60, 22)


@sqlite_only
def test_a_bad_field_costs_nothing_else(monitor):
    monitor.ask("treatments", "POST", treatment("08:00", "Meal Bolus", insulin=4, carbs=9000))
    monitor.ask("entries", "POST", made.reading(monitor.now, 100, carbs="lots"))
    assert (monitor.events(), monitor.readings()) == ([("08:00", "insulin", 4)], [("12:00", 100)])
    assert devices.listing(monitor.clinic, "p")[0].left_out.startswith("Part of an entry")
    monitor.ask("profile", "POST", profile(basal="none"))
    assert "basal schedule" in devices.listing(monitor.clinic, "p")[0].left_out
    assert history(get(monitor.clinic).events, EventKind.CARB_RATIOS)


@pytest.mark.parametrize(("offset_hours", "longest_page"), [(10, None), (-8, None), (10, 7)])
@sqlite_only
def test_doses_dated_with_an_offset_are_all_fetched(monitor, server, offset_hours, longest_page):
    def dose(n):
        wall = monitor.now - timedelta(hours=2 * n - offset_hours)
        return {"created_at": f"{wall.isoformat()}{offset_hours:+03}:00", "insulin": 1 + n / 10}

    site = fill(server, entries=made.ENTRIES, treatments=list(map(dose, range(120))))
    site.longest_page = longest_page
    connect(monitor, server, days=11)
    assert not any(sync(monitor)["p"].changes.values())
    assert len(get(monitor.clinic).events) == 120


@sqlite_only
def test_a_sync_neither_loses_nor_doubles_settings(monitor, server):
    # More than a first request brings, and a lasting switch from before the days that are fetched.
    alike = [profile(written(monitor.now - n * DAY)) for n in range(2, 30)]
    lasting = switch("00:00", made.SETTINGS | {"basal": 2}, created_at="2024-06-01T11:00:00.000Z")
    future = profile("2099-01-01T00:00:00Z", "Asia/Tokyo", basal=3)
    site = fill(server, entries=made.ENTRIES, treatments=[lasting], profile=[*alike, future])
    connect(monitor, server, days=20, timezone=None)
    expected = [("06-01 12:00", "00:00 2")]
    (edit,) = site.add("profile", [profile(written(at("09:00")), app="Loop", basal=4)])
    for _ in range(2):
        sync(monitor)
        assert history(get(monitor.clinic).events) == [*expected, ("02-05 09:00", "00:00 4")]
    site.items["profile"].remove(edit)
    sync(monitor)
    site.items["profile"].clear()
    sync(monitor)
    assert history(get(monitor.clinic).events) == expected
    assert len(get(monitor.clinic).events) == len(SETTING_KINDS)


@sqlite_only
def test_each_zone_holds_from_its_own_date(monitor, server):
    fill(server, "site", entries=NIGHTS, profile=JOURNEY)
    connect(monitor, server, "site", days=5, timezone=None)
    monitor.device = devices.add(monitor.clinic, "phone", None)
    for collection, items in (
        ("entries", NIGHTS),
        ("profile", JOURNEY[1]),
        ("profile", JOURNEY[0]),
    ):
        monitor.ask(collection, "POST", items)
    assert hours(monitor, "site") == hours(monitor, "phone") == [2, 11]


def forget_profiles(monitor, **device):
    """As an earlier release left a device."""
    with monitor.clinic.database.writing() as db:
        db.execute(tables.device_profiles.delete())
        db.execute(tables.events.delete().where(tables.IS_A_SETTING))
        db.execute(tables.devices.update().values(stated_zones=None, **device))


def upgrade_again(db):
    """Take the database back to before it kept profiles, and migrate it."""
    for statement in (
        "DROP TABLE device_profiles",
        "ALTER TABLE devices DROP COLUMN stated_zones",
        "ALTER TABLE devices DROP COLUMN mend_before_ms",
    ):
        db.exec_driver_sql(statement)
    with Operations.context(MigrationContext.configure(db)):
        import_module("glucose_core.store.migrations.versions.0013_profiles").upgrade()


@sqlite_only
def test_history_in_the_wrong_zone_is_mended_and_stays_set_aside_and_seen(monitor, server):
    lows = [
        made.reading(datetime(2025, 2, day, 18) + timedelta(minutes=5 * n), 45)
        for day in (1, 2)
        for n in range(8)
    ]
    dose = {"created_at": "2025-02-01T18:00:00.000Z", "insulin": 2}
    site = fill(server, entries=lows + NIGHTS[8:], treatments=[dose], profile=JOURNEY[1:])
    connect(monitor, server, days=9, timezone=None)
    forget_profiles(monitor)
    assert hours(monitor) == [3, 3, 11]
    judgements.set_aside(monitor.clinic, "p", datetime(2025, 2, 2, 3), datetime(2025, 2, 2, 4))
    judgements.mark_reviewed(monitor.clinic, review_of(monitor.clinic))
    site.add("profile", JOURNEY[:1])
    assert sync(monitor)["p"].changes["readings_revised"] == 16
    patient = get(monitor.clinic)
    assert patient.events.only(EventKind.INSULIN).times.tolist() == [datetime(2025, 2, 1, 18)]
    assert (hours(monitor), len(patient.all_readings)) == ([18, 11], 24)
    (low,) = (each for each in review_of(monitor.clinic).findings if each.kind is Kind.EVENT)
    assert (low.fact.start.hour, low.reviewed) == (18, True)


def test_a_phones_earlier_journeys_stay_where_they_were_put(monitor):
    monitor.device = devices.add(monitor.clinic, "phone", None)
    monitor.ask("profile", "POST", JOURNEY)
    monitor.ask("entries", "POST", NIGHTS)
    forget_profiles(monitor)
    monitor.ask("profile", "POST", profile(written(monitor.now), "America/New_York"))
    assert hours(monitor, "phone") == [2, 11]


def test_what_an_earlier_release_misread_from_a_phone_is_mended(monitor):
    monitor.ask("treatments", "POST", made.LOOP)
    with monitor.clinic.database.writing() as db:
        db.execute(tables.events.delete().filter_by(kind="insulin"))
        db.execute(tables.events.update().filter_by(kind="basal_rate").values(amount=9))
        upgrade_again(db)
    monitor.ask("profile", "POST", profile())
    for _ in range(2):
        monitor.ask("treatments", "POST", treatment("23:00", "Site Change"))
    assert totals(get(monitor.clinic).events) == made.LOOP_TOTALS
    assert devices.listing(monitor.clinic, "p")[0].mend_before_ms is None


def test_old_doses_are_mended_and_those_that_a_site_has_purged_stay(monitor, server):
    doses = [{"created_at": written(monitor.now - n * DAY), "insulin": n} for n in (70, 50)]
    entries = [made.reading(monitor.now - n * DAY, 100) for n in range(80)]
    site = fill(server, entries=entries, treatments=doses)
    connect(monitor, server, days=75)
    del site.items["treatments"][0]
    with monitor.clinic.database.writing() as db:
        db.execute(tables.events.update().filter_by(amount=50).values(amount=5))
        upgrade_again(db)
    sync(monitor)
    assert get(monitor.clinic).events.amounts.tolist() == [70, 50]


@sqlite_only
def test_a_token_in_the_address_works_and_is_not_kept_there(url, clinic, glucoday, server, caplog):
    caplog.set_level("INFO")
    said = glucoday.run("connect", "p", f"{server.url}/p/?token={TOKEN}", "--days", 1)
    assert (said[0], devices.listing(clinic, "p")[0].url) == (0, f"{server.url}/p")
    assert TOKEN[7:] not in str(said) + str(dump(clinic)) + caplog.text


@sqlite_only
def test_files_brought_together_share_their_profiles(url, clinic, glucoday, tmp_path):
    saved = profile(written(at("01:00")), "Asia/Tokyo", basal=2)
    files = {
        "entries": NIGHTS,
        "treatments": [switch("03:00", percentage=200, duration=60)],
        "profile": [*JOURNEY, saved],
    }
    for name, items in files.items():
        (tmp_path / f"{name}.json").write_text(json.dumps(items))
    glucoday.text("import", *(tmp_path / f"{name}.json" for name in files), "--patient", "p")
    patient = get(clinic)
    assert [time.hour for time in patient.readings.times[::8].tolist()] == [2, 11]
    assert history(patient.events)[1:] == [
        ("02-05 10:00", "00:00 2"),
        ("02-05 12:00", "temporary 00:00 1, 06:00 2"),
        ("02-05 13:00", "resumed 00:00 2"),
    ]


@sqlite_only
def test_a_profile_that_is_edited_in_place_leaves_the_past_alone(monitor, server):
    site = fill(server, entries=made.ENTRIES, treatments=made.LOOP, profile=[profile()])
    connect(monitor, server)
    before = history(get(monitor.clinic).events)
    site.items["profile"][0] |= made.profile(basal=3)
    for _ in range(2):
        monitor.now += timedelta(days=1)
        sync(monitor)
    *earlier, (_, edited) = history(get(monitor.clinic).events)
    assert (earlier, edited) == (before, "00:00 3")
