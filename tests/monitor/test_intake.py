"""Whatever a device sends, revises and deletes, in any order, what is stored is its last word."""

from contextlib import closing
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from hypothesis import given, settings
from hypothesis import strategies as st

from glucose_core.store import imports, tables
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Database
from tests.monitor.helpers import MINUTE, Monitor, entry
from tests.store.helpers import get

NEW_YORK = ZoneInfo("America/New_York")
# The hours around its midnight, and around 06:00 UTC, when its clocks go back.
INSTANTS = [datetime(2024, 11, 3, 3, 30) + 30 * n * MINUTE for n in range(9)]
EMPTY = Database.in_memory()


def on_the_wall(utc):
    return utc.replace(tzinfo=UTC).astimezone(NEW_YORK)


@settings(max_examples=25)
@given(
    st.lists(
        st.dictionaries(st.sampled_from(INSTANTS), st.none() | st.integers(80, 83), min_size=1),
        max_size=5,
    ),
    st.booleans(),
)
def test_against_a_dictionary_across_a_clock_change(batches, states_its_offset):
    expected = {}
    with closing(Database.in_memory(copy_of=EMPTY)) as database:
        monitor = Monitor(Clinic(database, "a user"), None if states_its_offset else NEW_YORK.key)
        for batch in batches:
            items = []
            for utc, mg_dl in batch.items():
                hours = on_the_wall(utc).utcoffset() / (60 * MINUTE) if states_its_offset else 0
                items.append(entry(utc, mg_dl, hours) | {"isValid": mg_dl is not None})
            monitor.ask("entries", "POST", items)
            expected = {utc: mg_dl for utc, mg_dl in (expected | batch).items() if mg_dl}
        assert sorted(monitor.readings()) == sorted(
            (f"{on_the_wall(utc):%H:%M}", mg_dl) for utc, mg_dl in expected.items()
        )
        read_back = {each["date"]: each["sgv"] for each in monitor.ask("entries?count=99")}
        assert read_back == {entry(utc, 0)["date"]: mg_dl for utc, mg_dl in expected.items()}
        counted = sum(row.readings_added for row in imports.listing(monitor.clinic, "p"))
        assert counted == len(expected)


def test_what_a_device_sent_under_schema_0003_can_be_revised_and_deleted(monitor):
    at = monitor.now - 10 * MINUTE
    monitor.ask("entries", "POST", [entry(at + 5 * n * MINUTE, 45, -5) for n in range(2)])
    uuid = "0a1b2c3d-0a1b-0a1b-0a1b-0a1b2c3d4e5f"
    dose = {"_id": uuid.replace("-", "")[:24], "uuid": uuid, "date": entry(at, 0)["date"]}
    monitor.ask("treatments", "PUT", dose | {"insulin": 60})
    with monitor.clinic.database.writing() as db:
        db.execute(tables.reading_days.update().values(offsets=None))
        db.execute(tables.events.update().values(utc=None, offset_is_stated=None))
        db.execute(tables.documents.delete())

    monitor.ask("entries", "POST", [entry(at, 44, -5), entry(monitor.now, 46, -5)])
    assert monitor.readings() == [("06:50", 44), ("06:55", 45), ("07:00", 46)]
    assert monitor.raised() == ["low"]
    (found,) = monitor.ask(f"treatments.json?find[uuid]={uuid}")
    monitor.ask(f"treatments/{found['_id']}", "DELETE")
    assert not len(get(monitor.clinic).events)


def test_odd_values_in_any_field_never_break_the_service(monitor):
    good = entry(monitor.now, 100) | {"created_at": "2025-02-06T11:00:00Z", "insulin": 1}
    odd = [
        None,
        True,
        -1,
        1e308,
        10**30,
        "",
        "\0",
        "\ud800",
        "0001-01-01T00:00+14:00",
        [],
        {"a": []},
    ]
    fields = [*good, "_id", "identifier", "eventType", "utcOffset", "notes", "duration", "store"]
    items = [good | {"defaultProfile": "a"} | {name: value} for name in fields for value in odd]
    for collection in ("entries", "treatments", "activity", "profile"):
        assert len(monitor.ask(collection, "POST", items)) == len(items)
        monitor.ask(f"{collection}?find[notes][$gt]=%00&find[uuid]=%00")
    for value in odd:
        assert monitor.send({"date": value, "type": value}, "v3/entries").status_code == 400
        assert monitor.send({"date": value, "_id": value}, "v3/treatments").is_success


def test_a_phone_names_the_make_and_its_meter_value_is_kept_as_no_reading(monitor):
    reading = entry(monitor.now, 100) | {"device": "xDrip-DexcomG5 8G6H86"}
    stick = {"type": "mbg", "mbg": 95, "date": reading["date"] - 60_000}
    monitor.ask("entries", "POST", [reading, stick, stick | {"mbg": 0, "date": reading["date"]}])
    monitor.ask("entries", "POST", [stick])
    assert monitor.readings() == [("12:00", 100)]
    patient = get(monitor.clinic)
    assert (patient.finger_sticks.mg_dl.tolist(), patient.sensors) == ([95], ("Dexcom",))
