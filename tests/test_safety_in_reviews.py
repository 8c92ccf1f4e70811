"""The safety rule through files, commands and models."""

import numpy as np
import pytest

from glucose_core import DayGrid, ModelName, assess, fit_detector
from glucose_core.record.plain_csv import to_plain_csv
from tests.builders import usual_readings, with_event


def test_a_patient_who_is_low_every_night_is_marked_though_not_unusual(glucoday, tmp_path):
    file = tmp_path / "lows.csv"
    glucoday.text(
        "simulate", "--fault=night-low", "--days=40", "--changed-days=40", "--output", file
    )
    days = glucoday.json("score", file)["patients"][0]["days"]
    assert np.mean([day["flagged"] for day in days]) < 0.25
    assert np.mean([bool(day["safety"]) for day in days]) > 0.8


@pytest.mark.parametrize("floor", [52, 55])
def test_a_floor_is_found_behind_stray_values_and_is_a_low(glucoday, tmp_path, floor):
    record = with_event(usual_readings(days=35), "2025-02-08T01:00", 360, floor)
    for minute, mg_dl in enumerate([41, 47, 50, floor + 1, floor + 2]):
        record = with_event(record, f"2025-01-1{minute}T12:00", 5, mg_dl)
    (tmp_path / "a.csv").write_text(to_plain_csv("a", record))
    (patient,) = glucoday.json("review", tmp_path / "a.csv")["patients"]
    worst = patient["dangers"][0]
    assert (worst["start"], worst["minutes"]) == ("2025-02-08T01:00:00", 360)
    assert "the sensor's limit" in worst["sentence"]


@pytest.mark.parametrize("model", ModelName)
@pytest.mark.parametrize(("mg_dl", "lead"), [(48, "Lower than"), (280, "Higher than")])
def test_a_flat_stretch_past_a_limit_is_first_the_low_or_high(model, mg_dl, lead):
    days = DayGrid.from_readings(with_event(usual_readings(), "2025-02-20T11:00", 480, mg_dl))
    detector = fit_detector(days[:30], model)
    (day,) = assess(detector, days[[45]], detector.threshold())
    assert day.reasons()[0].startswith(lead)
    assert "Likely sensor fault" not in str(day.reasons())


def test_a_real_night_on_the_sensors_floor(glucoday, shared):
    file = shared / "data/t1d_uom/Glucose Data/UoMGlucose2403.csv"
    (patient,) = glucoday.json("review", file, "--end=2024-05-17", "--days=1")["patients"]
    (night,) = patient["dangers"]
    assert (night["prolonged"], night["at_sensor_limit"]) == (True, True)
    assert "sensor fault" not in str(patient["unusual_days"])
