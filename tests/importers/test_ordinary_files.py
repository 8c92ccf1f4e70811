"""Ordinary files are read without needless questions, and nothing else is taken for glucose."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from glucose_core import ReadOptions
from glucose_core.errors import AmbiguousFileError, UnreadableFileError
from glucose_core.importers import read_bytes
from tests.builders import usual_readings
from tests.importers.test_doses import CURVE, MG_DL, UTC, lines, read

HOUR = pd.Timedelta(hours=1)


@given(st.sampled_from([1, 7, 100, 200, 400, 600]), st.sampled_from([5, 15, 30]), st.integers(1, 4))
@settings(max_examples=12, deadline=None, derandomize=True)
def test_any_length_spacing_and_number_of_patients(days, minutes, patients):
    each = max(1, days // patients) * 1440 // minutes
    times = np.datetime64("2022-01-01T00:00") + minutes * np.arange(each)
    rows = "".join(
        f"p{n},{time},{100 + n}\n" for n in range(patients) for time in times.astype(str)
    )
    records = read_bytes(f"patient,time,glucose_mg_dl\n{rows}".encode()).records
    assert [len(record.readings) for record in records] == [each] * patients


@pytest.mark.parametrize("days", [200, 1000])
def test_a_gapless_file_whose_even_sample_is_all_midnight(days):
    times = pd.date_range("2020-01-01", periods=48 * days, freq="30min")
    text = pd.DataFrame({"time": times, "glucose_mg_dl": 100}).to_csv(index=False)
    assert len(read_bytes(text.encode()).records[0].readings) == len(times)


def rows(header, row):
    return "\n".join([header, *(row(at, mg_dl) for at, mg_dl in CURVE)])


def records(record):
    return json.dumps([record(at, mg_dl) for at, mg_dl in CURVE])


def observation(at, mg_dl, **changes):
    return {
        "resourceType": "Observation",
        "code": {"coding": [{"code": "99504-3"}]},
        "effectiveDateTime": f"{at.isoformat()}+01:00",
        "valueQuantity": {"value": mg_dl, "code": "mg/dL"},
    } | changes


FHIR = [
    *(observation(*each) for each in CURVE),
    observation(CURVE[0][0] - HOUR, 50, status="entered-in-error"),
    observation(CURVE[0][0] - 2 * HOUR, 150, code={"coding": [{"code": "97507-8"}]}),
]
NO_QUESTION = {
    "offset in minutes": rows("time,glucose,utc_offset", lambda at, v: f"{at - 2 * HOUR}Z,{v},120"),
    "offset in hours": rows(
        "time (UTC),glucose,tz offset", lambda at, v: f"{at + 4 * HOUR},{v},-4"
    ),
    "offset as a clock": rows(
        "time,glucose,timezone", lambda at, v: f"{(at - HOUR).value // 10**9},{v},+01:00"
    ),
    "a zone's name": rows(
        "time,glucose,time zone", lambda at, v: f"{at + 4 * HOUR}Z,{v},ETC/GMT+4"
    ),
    "both clocks": rows("time_utc,time,glucose", lambda at, v: f"{at - HOUR},{at},{v}"),
    "one value twice": rows("time,glucose a,glucose b", lambda at, v: f"{at},{v / 18.016:.1f},{v}"),
    "SAS": rows("PtID|DataDtTm|CGM", lambda at, v: f"7|{at:%d%b%y:%H:%M:%S}|{v}".upper()),
    "Dexcom Share": records(
        lambda at, v: {
            "WT": "",
            "DT": f"Date({(at + 4 * HOUR).value // 10**6}-0400)",
            "Value": v,
            "Trend": "Flat",
        }
    ),
    "LibreLinkUp": records(
        lambda at, v: {"Timestamp": f"3/14/2024 {at:%I:%M:%S %p}", "ValueInMgPerDl": v, "Value": 5}
    ),
    "FHIR bundle": json.dumps(
        {"resourceType": "Bundle", "entry": [{"resource": each} for each in FHIR]}
    ),
    "FHIR lines": "\n".join(map(json.dumps, FHIR)),
    "Open mHealth": records(
        lambda at, v: {
            "header": {},
            "body": {
                "effective_time_frame": {"date_time": f"{at.isoformat()}-05:00"},
                "blood_glucose": {"value": v, "unit": "mg/dL"},
            },
        }
    ),
}


@pytest.mark.parametrize("name", NO_QUESTION)
def test_nothing_is_asked_that_the_file_says(name):
    assert read(NO_QUESTION[name], ReadOptions())[1] == ()


def test_epoch_nanoseconds():
    assert read(rows("time,glucose", lambda at, v: f"{at.value},{v}"))[1] == ()


def test_all_open_questions_are_asked_at_once(glucoday, tmp_path):
    (tmp_path / "a.csv").write_text("time,glucose\n01/02/2024 10:00Z,30\n01/02/2024 10:05Z,31")
    refusal = glucoday.error("read", tmp_path / "a.csv")
    assert all(flag in refusal for flag in ("--date-order", "--timezone", "--unit"))


@pytest.mark.parametrize(
    "opening",
    [
        "{}\nTime,Value\n",
        "\n{} ----\nTime,Value\n(yyyy-mm-dd),(amount)\n",
        "# {}\n",
        "[{}]\n\nTime,Value\n",
    ],
)
def test_sections_are_separate_however_they_are_set_off(opening):
    doses = "".join(f"2024-03-14 {hour}:02,{hour / 3:.1f}\n" for hour in range(10, 20))
    text = opening.format("Bolus") + doses + opening.format("Glucose") + lines("{at},{mmol:.2f}")
    assert any("bolus" in warning and "not read" in warning for warning in read(text)[1])


def test_a_guessed_column_that_is_no_curve_is_asked_about():
    leaping = [(at, mg_dl if n % 3 else 45) for n, (at, mg_dl) in enumerate(CURVE)]
    text = "\n".join(["time,value", *(f"{at},{value}" for at, value in leaping)]).encode()
    with pytest.raises(AmbiguousFileError, match="does not behave like one sensor"):
        read_bytes(text)
    assert len(read_bytes(text, ReadOptions(glucose_column="value")).records[0].readings) == 30


def test_nested_json_is_refused_for_what_it_is():
    with pytest.raises(UnreadableFileError, match="nested objects"):
        read_bytes(records(lambda at, v: {"point": {"at": str(at), "v": v}}).encode())


@pytest.mark.parametrize(("column", "seconds"), [("device", 60), ("device", 150), ("other", 60)])
def test_one_sensor_is_kept_at_a_time(column, seconds):
    later = pd.Timedelta(seconds=seconds)
    text = rows(
        f"time,glucose,{column}", lambda at, v: f"{at},{v},A\n{at + later},{0.85 * v:.0f},B"
    )
    assert ["two sensors" in warning for warning in read(text)[1]] == [True]


def test_the_next_sensor_is_kept_once_the_first_has_stopped():
    text = rows("time,glucose,device", lambda at, v: f"{at},{v},A\n{at + HOUR},{v + 40},B")
    readings = read_bytes(text.encode()).records[0].readings
    assert readings.mg_dl.tolist() == MG_DL + [each + 40 for each in MG_DL[-12:]]


@pytest.mark.parametrize("hours", [0, 1, 5.5])
def test_history_that_is_uploaded_again_some_hours_off_is_said(hours):
    record = usual_readings(days=20)
    copy = record[500:700] if hours else record[:0]
    times = np.r_[record.times, copy.times + np.timedelta64(int(60 * hours), "m")]
    text = pd.DataFrame({"time": times, "glucose": np.r_[record.mg_dl, copy.mg_dl]}).to_csv(
        index=False
    )
    assert ("uploaded twice" in " ".join(read_bytes(text.encode(), UTC).warnings)) == bool(hours)
