import numpy as np
import pytest

from glucose_core import Unit, safety_marks
from tests.builders import evenly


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
