"""Finger-sticks, second sensors and sensors' names in files."""

import json

import pytest

from glucose_core import ReadOptions
from glucose_core.importers import read_bytes, sensor_names
from tests.importers.test_layouts import PARIS, fixture


def table(header, row, **options):
    lines = (row(f"2024-03-14T{n // 12:02}:{n % 12 * 5:02}", n) for n in range(60))
    return read_bytes("\n".join([header, *lines]).encode(), ReadOptions(**options))


@pytest.mark.parametrize(
    ("name", "sensors", "sticks"),
    [
        ("dexcom.csv", ("Dexcom",), [200]),
        ("dexcom-finnish.csv", ("Dexcom",), [200]),
        ("libreview.csv", ("FreeStyle Libre",), []),
        ("carelink.csv", ("Medtronic",), [200]),
        ("ipro2.csv", ("Medtronic iPro2",), [200]),
        ("eversense.xlsx", ("Eversense",), []),
        ("tidepool.json", (), [200]),
        ("glooko.zip", (), [200]),
        ("xdrip.csv", (), [200]),
        ("apple-health.xml", (), [200, 200]),
        ("diasend.xlsx", (), []),
    ],
)
def test_a_vendors_file_names_its_sensor_and_keeps_its_finger_sticks(name, sensors, sticks):
    (record,) = read_bytes(fixture(name), PARIS).records
    assert record.sensors == sensors
    assert record.cross_checks.finger_sticks.mg_dl == pytest.approx(sticks, abs=1)
    assert not record.events.has_finger_sticks


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Dexcom G7 Mobile App SM12345678", "Dexcom G7"),
        ("Dexcom 8G6H86", "Dexcom"),
        ("FreeStyle Libre 3", "FreeStyle Libre 3"),
        ("AbbottFreeStyleLibre-2KGX280", "FreeStyle Libre"),
        ("Jane's phone", ""),
    ],
)
def test_only_a_known_name_comes_out(text, name):
    assert sensor_names.model_in(text) == name


@pytest.mark.parametrize(
    ("heading", "second", "sticks"),
    [("Dexcom GL", 60, 0), ("Meter glucose", 0, 60), ("CGM smoothed", 0, 0), ("Target BG", 0, 0)],
)
def test_a_column_that_was_not_chosen(heading, second, sticks):
    contents = table(
        f"time,Libre GL,{heading}", lambda at, n: f"{at},{50 + n},150", glucose_column="Libre GL"
    )
    (record,) = contents.records
    assert record.readings.mg_dl.tolist() == list(range(50, 110))
    assert record.cross_checks.second_sensor.mg_dl.tolist() == [150] * second
    assert record.cross_checks.finger_sticks.mg_dl.tolist() == [150] * sticks
    assert (contents.left_out, record.sensors) == ({}, ())


def test_the_second_of_two_devices_is_kept_and_still_counted_as_left_out():
    contents = table("time,glucose,device", lambda at, n: f"{at},{50 + n},A\n{at}:30,150,B")
    assert contents.records[0].cross_checks.second_sensor.mg_dl.tolist() == [150] * 60
    assert contents.left_out == {"from a second sensor at the same time": 60}


@pytest.mark.parametrize(
    ("item", "sticks"),
    [
        ({"type": "mbg", "mbg": 95}, [95]),
        ({"type": "mbg", "mbg": 95, "isValid": False}, []),
        ({"type": "mbg", "mbg": 5.3}, []),
        ({"type": "mbg", "mbg": 95, "date": "never"}, []),
        ({"glucose": 15, "glucoseType": "Finger", "units": "mmol"}, [270]),
        ({"glucose": 95, "glucoseType": "Sensor", "units": "mg/dl"}, []),
    ],
)
def test_nightscouts_meter_values_never_spoil_the_file(item, sticks):
    start_ms = 1_710_400_000_000
    entries = [{"type": "sgv", "sgv": 100, "date": start_ms + 300_000 * n} for n in range(8)]
    contents = read_bytes(json.dumps([*entries, {"date": start_ms} | item]).encode(), PARIS)
    (record,) = contents.records
    assert record.cross_checks.finger_sticks.mg_dl == pytest.approx(sticks, abs=1)
    assert set(record.cross_checks.finger_sticks.times) <= {record.readings.times[0]}
    assert (contents.left_out["finger-stick"], contents.warnings) == (1, ())
