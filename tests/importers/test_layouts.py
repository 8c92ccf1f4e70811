"""Every layout. Each made-up file in fixtures/ holds the same eight readings, and some traps."""

import gzip
import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineError, CalamineWorkbook

from glucose_core import ReadOptions, read_file
from glucose_core.errors import AmbiguousFileError, NoSensorReadingsError
from glucose_core.importers import read_bytes
from glucose_core.importers.containers import unpack

FIXTURES = Path(__file__).with_name("fixtures")
PARIS = ReadOptions(timezone="Europe/Paris")
MEAL = {"carbs": 45, "insulin": 4}
LAYOUTS = {
    "dexcom.csv": ("Dexcom Clarity", MEAL | {"exercise": 30}, "calibration"),
    "dexcom-finnish.csv": ("Dexcom Clarity", MEAL | {"exercise": 30}, "calibration"),
    "libreview.csv": ("LibreView", MEAL, "scan"),
    "libreview-polish.csv": ("LibreView", MEAL, "scan"),
    "freestyle-desktop.txt": ("FreeStyle desktop", MEAL, "scan"),
    "carelink.csv": ("Medtronic CareLink", MEAL, "finger-stick"),
    "carelink-german.csv": ("Medtronic CareLink", MEAL, "finger-stick"),
    "carelink-legacy.csv": ("Medtronic CareLink", MEAL, "calibration"),
    "ipro2.csv": ("Medtronic iPro2", MEAL, "finger-stick"),
    "nightscout-entries.json": ("Nightscout", {}, "sensor error code"),
    "nightscout-headerless.csv": ("Nightscout", {}, None),
    "nightscout-exporter.csv": ("Nightscout", MEAL, None),
    "tidepool.json": ("Tidepool", MEAL | {"exercise": 30}, "finger-stick"),
    "tidepool-web.xlsx": ("Tidepool", MEAL, "finger-stick"),
    "glooko.zip": ("Glooko", MEAL, "finger-stick"),
    "diasend.xlsx": ("Diasend", MEAL, "scan"),
    "xdrip.csv": ("xDrip+", MEAL, "sensor error code"),
    "eversense.xlsx": ("Eversense", {}, None),
    "apple-health.xml": ("Apple Health", MEAL | {"exercise": 30, "pulse": 72}, "finger-stick"),
}


def fixture(name):
    return (FIXTURES / name).read_bytes()


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def assert_has_the_eight_readings(record):
    times = pd.date_range("2024-03-14 23:30", periods=8, freq="15min")
    assert record.readings.times.tolist() == times.tolist()
    assert record.readings.mg_dl == pytest.approx([90, 99, 108, 126, 144, 162, 153, 135], abs=0.2)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: zipped(export=data)])
@pytest.mark.parametrize("name", LAYOUTS)
def test_layout(name, pack):
    layout, events, left_out = LAYOUTS[name]
    contents = read_bytes(pack(fixture(name)), PARIS)
    (record,) = contents.records
    assert contents.format == layout
    assert_has_the_eight_readings(record)
    taken = record.events[~record.events.is_remark & (record.events.kinds != "device_basal")]
    assert sorted(zip(taken.kinds, taken.amounts, strict=True)) == sorted(events.items())
    assert {str(time) for time in taken.times} <= {"2024-03-15T00:04:00"}
    assert left_out is None or left_out in contents.left_out
    expected = ("Dates such as", "The table of daily totals")
    assert not [warning for warning in contents.warnings if not warning.startswith(expected)]


@pytest.mark.parametrize(
    ("name", "holds"),
    [
        ("nightscout-treatments.json", r"carbohydrate \(1\), insulin \(1\).*entries\.json"),
        ("nightscout-profile.json", "a profile, in the time zone Europe/Paris"),
        ("mysugr.csv", r"finger-stick \(2\).*maker's portal"),
    ],
)
def test_a_file_without_readings_says_what_it_holds_and_where_to_go(name, holds):
    with pytest.raises(NoSensorReadingsError, match=holds):
        read_bytes(fixture(name))


def test_a_nightscout_profile_beside_the_entries_gives_the_time_zone():
    parts = {
        name: fixture(f"nightscout-{name}.json") for name in ("entries", "treatments", "profile")
    }
    with pytest.raises(AmbiguousFileError, match="UTC only"):
        read_bytes(parts["entries"])
    (record,) = read_bytes(zipped(**parts, junk=bytes(range(256)))).records
    assert_has_the_eight_readings(record)
    assert sorted(record.events.kinds) == ["carbs", "insulin", "site_change"]


def test_apple_offsets_are_the_exports_own():
    summer = fixture("apple-health.xml").replace(b"+0100", b"+0200")
    assert "an hour out" in read_bytes(summer).warnings[0]
    assert str(read_bytes(summer, PARIS).records[0].readings.times[0]) == "2024-03-14T22:30:00"


def test_every_shared_export_reads_right_or_is_rightly_refused(shared):
    expected = pd.read_csv(shared / "exports/expected.csv")
    assert len(expected) == 36
    for row in expected.itertuples():
        path = shared / "exports" / row.file
        if row.readings == 0:
            with pytest.raises(NoSensorReadingsError, match="It holds"):
                read_file(path)
            continue
        if in_utc := row.first.endswith("Z"):
            with pytest.raises(AmbiguousFileError, match="time zone"):
                read_file(path)
        (record,) = read_file(path, ReadOptions(timezone="UTC" if in_utc else None)).records
        readings = record.readings
        found = (
            len(np.unique(readings.times)),
            str(readings.times[0]),
            str(readings.times[-1]),
            record.unit,
        )
        assert found == (row.readings, row.first[:19], row.last[:19], row.unit), row.file
        assert len(readings) - row.readings == ("dst" in row.file), row.file
        assert np.median(readings.mg_dl) == pytest.approx(row.median_mg_dl, abs=0.3), row.file


@pytest.mark.parametrize(("folder", "fewest_rows"), [("misread", 20), ("misread/more", 11)])
def test_every_shared_file_that_was_misread_reads_right(shared, glucoday, folder, fewest_rows):
    expected = pd.read_csv(shared / folder / "expected.csv", keep_default_na=False)
    assert len(expected) >= fewest_rows
    wrong = {}
    for row in expected.itertuples():
        code, out, err = glucoday.run(
            "read", shared / folder / row.file, *row.flags.split(), "--json"
        )
        if code:
            wrong[row.file] = err
            continue
        (patient,) = json.loads(out)["patients"]
        events = json.loads(row.events)
        found = [patient[key] for key in ("readings", "first", "last")]
        found.append({kind: patient["events"].get(kind, 0) for kind in events})
        totals = json.loads(getattr(row, "totals", "{}"))
        days = patient["daily_totals"]
        found.append({name: round(sum(day[name] or 0 for day in days), 2) for name in totals})
        is_near = abs(patient["median_mg_dl"] - row.median_mg_dl) < 0.3
        if found != [row.readings, row.first, row.last, events, totals] or not is_near:
            wrong[row.file] = found
    assert wrong == {}


def test_an_xls_whose_container_points_past_its_end_is_read(shared):
    whole = (shared / "exports/glooko/diasend_mgdl_no_cgm.xls").read_bytes()
    past_the_end = (len(whole) // 512).to_bytes(4, "little")
    # The header lists the sectors of the allocation table from byte 76, and counts them at 44.
    damaged, listed = bytearray(whole), whole[44]
    damaged[44] += 1
    damaged[76 + 4 * listed : 80 + 4 * listed] = past_the_end
    with pytest.raises(CalamineError):
        CalamineWorkbook.from_filelike(io.BytesIO(damaged))
    found, expected = (unpack(bytes(each)).tables for each in (damaged, whole))
    assert [table.top for table in found] == [table.top for table in expected] != []
