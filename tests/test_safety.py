from dataclasses import replace

import numpy as np
import pytest

from glucose_core import DayGrid, ModelName, Readings, Unit, assess, fit_detector, safety_marks
from glucose_core.metrics import episodes
from glucose_core.metrics.safety import find_dangers
from glucose_core.metrics.summary import Summary
from glucose_core.record.period import Period
from glucose_core.record.plain_csv import to_plain_csv
from tests.builders import START, evenly, usual_readings, with_event


def sentences(mg_dl, minutes=5, unit=Unit.MG_DL):
    marks = safety_marks(evenly(np.array(mg_dl, float), minutes))
    return [mark.sentence(unit) for own in marks.values() for mark in own]


@pytest.mark.parametrize(
    ("value", "slots", "marked"),
    [
        (53, 3, True),
        (53, 2, False),
        (54, 9, False),
        (251, 24, True),
        (251, 23, False),
        (250, 40, False),
        (Unit.MMOL_L.to_mg_dl(2.9), 3, True),
        (Unit.MMOL_L.to_mg_dl(3.0), 9, False),
        (Unit.MMOL_L.to_mg_dl(14.0), 24, True),
        (Unit.MMOL_L.to_mg_dl(13.9), 40, False),
    ],
)
def test_the_limits_edges(value, slots, marked):
    assert bool(sentences([100] * 6 + [value] * slots + [100] * 6)) == marked


def test_a_low_across_midnight_marks_both_days():
    assert sentences([100] * 286 + [50, 45, 50] + [100] * 9, unit=Unit.MMOL_L) == [
        "Under 3.0 mmol/L from 23:50 to 24:00 (15 min, across midnight), lowest 2.5 mmol/L.",
        "Under 3.0 mmol/L from 00:00 to 00:05 (15 min, across midnight), lowest 2.5 mmol/L.",
    ]


def test_a_gap_is_not_time_spent_low():
    assert not sentences([100, 50, *[np.nan] * 20, 50, 100])


def test_one_reading_of_a_15_minute_sensor_is_15_minutes():
    assert len(sentences([100, 70, 50, 70, 100], minutes=15)) == 1


def test_a_patient_who_is_low_every_night_is_marked_though_not_unusual(glucoday, tmp_path):
    file = tmp_path / "lows.csv"
    glucoday.text(
        "simulate", "--fault=night-low", "--days=40", "--changed-days=40", "--output", file
    )
    days = glucoday.json("score", file)["patients"][0]["days"]
    assert np.mean([day["flagged"] for day in days]) < 0.25
    assert np.mean([bool(day["safety"]) for day in days]) > 0.8


def dangers(*stretches, minutes=5):
    """Each stretch is a value and how many readings have it."""
    values = [
        value for value, readings in ((100, 6), *stretches, (100, 6)) for _ in range(readings)
    ]
    return find_dangers(evenly(np.array(values, float), minutes))


@pytest.mark.parametrize(
    ("stretches", "prolonged"),
    [
        ([(53, 12)], True),
        ([(53, 11)], False),
        ([(301, 48)], True),
        ([(301, 47)], False),
        ([(300, 99)], False),
        ([(260, 30), (Unit.MMOL_L.to_mg_dl(16.7), 48), (260, 9)], True),
        ([(Unit.MMOL_L.to_mg_dl(16.6), 99)], False),
    ],
)
def test_the_prolonged_tiers_edges(stretches, prolonged):
    assert [danger.prolonged for danger in dangers(*stretches)] == [prolonged]


def test_a_night_that_hovers_at_the_limit_is_one_event():
    (night,) = dangers(*[(52, 4), (56, 6)] * 7)
    assert night.sentence(Unit.MG_DL) == (
        "Prolonged low on Thu 14 Mar, 00:30 to 05:50: 2 h 20 min under 54 mg/dL in 7 episodes, "
        "lowest 52 mg/dL."
    )
    assert len(dangers((52, 4), (75, 3), (52, 4))) == 2
    assert len(dangers((52, 4), (60, 30), (52, 4))) == 2


@pytest.mark.parametrize("seconds", range(0, 300, 60))
def test_three_readings_are_an_episode_wherever_they_fall_on_the_clock(seconds):
    (low,) = find_dangers(evenly([100, 50, 50, 50, 100], start=START + seconds))
    assert low.minutes == 15


@pytest.mark.parametrize(("before", "after", "lows"), [(15, 5, 0), (5, 15, 1)])
def test_episodes_follow_the_spacing_of_the_time(before, after, lows):
    old = evenly(np.full(6000, 120.0), before)
    mg_dl = np.full(600, 120.0)
    mg_dl[300] = 50
    record = Readings.join([old, evenly(mg_dl, after, old.times[-1] + 60 * after)])
    assert len(find_dangers(record)) == lows
    for period in (None, Period(record.dates[-1].item(), 7)):
        found = Summary.of(record, period).episodes
        assert (len(found[episodes.VERY_LOW]), len(found[episodes.LOW])) == (lows, lows)


def test_a_repeated_hour_hides_no_low():
    passes = [
        replace(evenly([mg_dl] * 12), in_repeated_hour=np.ones(12, bool)) for mg_dl in (99, 45)
    ]
    assert [danger.minutes for danger in find_dangers(Readings.join(passes))] == [60]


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
