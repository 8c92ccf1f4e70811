"""Alerts stay with the readings that raised them."""

from contextlib import closing
from datetime import datetime

from alembic import command
from alembic.config import Config

from glucose_core.alert_kinds import AlertKind, Spell
from glucose_core.monitor import alerts, devices
from glucose_core.monitor.rules import Condition
from glucose_core.store import imports, live, tables
from glucose_core.store.database import MIGRATIONS, Database
from glucose_core.store.live import reassigning
from glucose_core.store.live.conditions import StoredCondition
from tests.monitor.helpers import MINUTE, ending_at, entry, header
from tests.store.helpers import get

LOW, HIGH = AlertKind.LOW, AlertKind.HIGH


def keys(monitor):
    """Those of the monitor's patient and of a new one."""
    imports.add_patient(monitor.clinic, "q")
    return [get(monitor.clinic, name).key for name in "pq"]


def move_device(monitor, old, new):
    with monitor.clinic.database.writing() as db:
        for table, column in ((tables.devices, "id"), (tables.imports, "device_id")):
            own = table.update().where(table.c[column] == monitor.device.id)
            db.execute(own.values(patient_id=new))
        reassigning.follow_device(db, monitor.device.id, old, new)


def close_undone(monitor):
    key = get(monitor.clinic).key
    with monitor.clinic.database.writing() as db:
        reassigning.close_for_undone_device(monitor.clinic, db, monitor.device.id, key)


def send_from_another_device(monitor, values):
    other = devices.add(monitor.clinic, "p", "UTC")
    monitor.send(ending_at(monitor.now, values), headers=header(other.secret))
    return other


def conditions_of(monitor, key):
    with monitor.clinic.database.reading() as db:
        return live.conditions.load(db, key)


def test_a_moved_device_takes_its_alerts_and_its_event_along(monitor):
    old, new = keys(monitor)
    send_from_another_device(monitor, [300] * 24)
    monitor.stream([45] * 3)
    listed_before = monitor.alerts()[1]
    move_device(monitor, old, new)
    monitor.stream([45])
    assert [(each.patient, each.kind) for each in monitor.alerts()] == [("p", HIGH), ("q", LOW)]
    assert [list(conditions_of(monitor, key)) for key in (old, new)] == [[HIGH], [LOW]]
    alerts.acknowledge(monitor.clinic, listed_before)
    assert monitor.clinic.history("q")[0].action == "acknowledged an alert"


def test_a_moved_device_alerts_its_new_patient_of_a_low_that_another_device_raised(monitor):
    old, new = keys(monitor)
    send_from_another_device(monitor, [45] * 3)
    monitor.send(ending_at(monitor.now, [45] * 3))
    move_device(monitor, old, new)
    monitor.stream([45])
    assert [each.patient for each in monitor.alerts()] == ["p", "q"]


def test_a_pattern_found_while_its_device_is_moved_is_not_left_behind(monitor, monkeypatch):
    old, new = keys(monitor)
    monitor.send([entry(monitor.now, 100)])

    def move_meanwhile(_):
        move_device(monitor, old, new)
        return Condition(AlertKind.UNUSUAL, monitor.now, monitor.now, {})

    monkeypatch.setattr(monitor.watcher, "_unusual", move_meanwhile)
    assert monitor.watcher.check_a_pattern()
    assert monitor.alerts() == []


def test_undoing_a_device_closes_its_open_alerts_and_says_why(monitor):
    monitor.stream([45] * 3)
    alerts.acknowledge(monitor.clinic, *monitor.alerts())
    monitor.stream([100] * 3 + [45] * 3)
    other = send_from_another_device(monitor, [300] * 24)
    close_undone(monitor)
    assert [each.device_id for each in monitor.alerts()] == [other.id]
    closed = alerts.listing(monitor.clinic, acknowledged=True, limit=9)
    assert [each.readings_removed for each in closed] == [True, False]
    assert closed[0].acknowledged == (monitor.clinic.user, monitor.now)
    assert [each.next_try for each in closed[0].deliveries] == [None]
    monitor.stream([45])
    assert monitor.raised() == [HIGH, LOW]


def test_a_low_behind_a_wrong_clock_alerts_again_after_an_undo(monitor):
    for _ in range(2):
        monitor.send([entry(monitor.now + 25 * MINUTE, 45)])
        assert LOW in monitor.raised()
        close_undone(monitor)
        assert monitor.raised() == []


def test_a_file_takes_no_alert_whose_device_is_unknown(monitor):
    old, new = keys(monitor)
    with monitor.clinic.database.writing() as db:
        live.alerts.add(monitor.clinic, db, old, None, LOW, {}, monitor.now.date())
        reassigning.follow_device(db, None, old, new)
        reassigning.close_for_undone_device(monitor.clinic, db, None, old)
    assert [each.patient for each in monitor.alerts()] == ["p"]


def held(since_hour, until_hour, prolonged, device_id):
    since, until = (datetime(2025, 2, 6, hour) for hour in (since_hour, until_hour))
    return StoredCondition(Spell(since, until, prolonged), device_id)


def test_a_merge_keeps_the_latest_event_of_each_kind(monitor):
    gone, kept = keys(monitor)
    unusual = AlertKind.UNUSUAL
    before = {
        gone: {LOW: held(1, 3, True, 1), HIGH: held(7, 9, False, 1), unusual: held(5, 5, False, 1)},
        kept: {LOW: held(2, 4, False, 2), HIGH: held(0, 5, True, 2)},
    }
    with monitor.clinic.database.writing() as db:
        for key, conditions in before.items():
            for kind, condition in conditions.items():
                live.conditions.save(db, key, kind, condition)
        reassigning.merge_conditions(db, gone, kept)
    assert conditions_of(monitor, gone) == {}
    assert conditions_of(monitor, kept) == before[gone] | {LOW: held(1, 4, True, 2)}


def test_the_migration_finds_an_alerts_device_where_only_one_could_have_raised_it(url):
    def on(day):
        return {"author": "someone", "at": datetime(2025, 2, day)}

    flags = dict.fromkeys(("revoked", "sending", "unchecked"), False)
    with closing(Database(url)) as database, database.writing() as db:
        config = Config(attributes={"connection": db})
        config.set_main_option("script_location", str(MIGRATIONS))
        command.upgrade(config, "0009")
        for key in (1, 2):
            db.exec_driver_sql(
                f"INSERT INTO patients (id, name, preset, revision) VALUES ({key}, '{key}', '', 0)"
            )
            low = {"patient_id": key, "kind": "low", "until": datetime(2025, 2, 5)}
            db.execute(tables.conditions.insert().values(low))
        for device, key, day in ((1, 1, 2), (2, 2, 2), (3, 2, 4)):
            known_by = {"id": device, "patient_id": key, "secret_hash": str(device)}
            db.execute(tables.devices.insert().values(known_by | flags | on(day)))
        for key, day in ((1, 1), (1, 3), (2, 3), (2, 5)):
            alert = {"patient_id": key, "kind": "low", "words": {}, "day": 0}
            db.execute(tables.alerts.insert().values(alert | on(day)))
        command.upgrade(config, "head")
        migrated = db.execute(tables.alerts.select().order_by("id"))
        assert [each.device_id for each in migrated] == [None, 1, 2, None]
        assert [live.conditions.load(db, key)[LOW].device_id for key in (1, 2)] == [1, None]
