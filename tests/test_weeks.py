"""What the weeks at a glance are coloured by."""

from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np
import pytest

from glucose_core import Unit
from glucose_core.charts.weeks import days_shown, rows
from glucose_core.detection.hmm.states import State
from glucose_core.metrics.targets import Preset
from glucose_core.record.period import Period
from glucose_core.review.set_aside import SetAside
from tests.builders import across_a_change, evenly
from tests.review.helpers import TODAY, patient, steady

DAY = Period(date(2024, 3, 14), 1)


def row_of(readings, **settings):
    (row,) = rows(patient(readings, **settings), DAY)
    return row


@pytest.mark.parametrize(
    ("preset", "unit", "values"),
    [
        (Preset.STANDARD, Unit.MG_DL, [53, 54, 69, 70, 180, 181, 250, 251]),
        (Preset.STANDARD, Unit.MMOL_L, [2.9, 3.0, 3.8, 3.9, 10.0, 10.1, 13.9, 14.0]),
        (Preset.PREGNANCY, Unit.MG_DL, [53, 54, 62, 63, 140, 141, 250, 251]),
        (Preset.PREGNANCY, Unit.MMOL_L, [2.9, 3.0, 3.4, 3.5, 7.8, 7.9, 13.9, 14.0]),
    ],
)
def test_each_edge_of_the_patients_own_range(preset, unit, values):
    row = row_of(evenly(unit.to_mg_dl(np.array(values, dtype=float))), preset=preset)
    assert row.stretches == [
        (0, 1, "Very low"),
        (1, 3, "Low"),
        (3, 5, "In range"),
        (5, 7, "High"),
        (7, 8, "Very high"),
        (8, 288, "No readings"),
    ]


def test_one_minute_out_of_range_is_not_averaged_away():
    mg_dl = np.full(1440, 120.0)
    mg_dl[[62, 63, 601]] = 50, 200, 200
    row = row_of(evenly(mg_dl, minutes=1))
    assert (row.names[12], row.mg_dl[12]) == ("Very low", 50)
    assert (row.names[120], row.mg_dl[120]) == ("High", 200)


def test_a_missed_reading_is_a_gap():
    mg_dl = np.full(288, 120.0)
    mg_dl[100] = np.nan
    assert row_of(evenly(mg_dl)).stretches == [
        (0, 100, "In range"),
        (100, 101, "No readings"),
        (101, 288, "In range"),
    ]


def test_a_slow_sensor_leaves_no_gap_even_at_midnight():
    readings = evenly(np.full(200, 120.0), minutes=15, start="2024-03-13T12:12")
    assert row_of(readings).stretches == [(0, 288, "In range")]


def test_a_skipped_hour_is_a_gap_and_a_repeated_hour_keeps_its_low():
    mg_dl = np.full(300, 120.0)
    assert row_of(across_a_change(mg_dl, 24, 60)).stretches[1] == (24, 36, "No readings")
    mg_dl[15] = 60
    assert row_of(across_a_change(mg_dl, 24, -60)).stretches[1] == (15, 16, "Low")


def test_states_colour_only_the_readings_that_count():
    readings = evenly(np.full(144, 120.0))
    start, stop = datetime(2024, 3, 14, 1), datetime(2024, 3, 14, 1, 15)
    aside = SetAside(1, start, stop, "someone", stop, readings.between(start, stop))
    row = row_of(readings, set_asides=(aside,))
    assert row.stretches[1] == (12, 15, "Set aside")
    assert np.isnan(row.mg_dl[12:15]).all()
    assert row.with_states((State.SLEEP, None, State.MEAL, State.MEAL)).stretches == [
        (0, 12, "Sleep"),
        (12, 15, "Set aside"),
        (15, 72, "Sleep"),
        (72, 144, "No state"),
        (144, 288, "No readings"),
    ]
    assert row.with_states(()).names[0] == "No state"


def test_the_days_start_at_the_first_reading_and_are_at_most_90():
    assert days_shown(patient(steady(10)), Period(TODAY, 90)) == Period(TODAY, 10)
    long = patient(steady(120))
    assert days_shown(long, Period(TODAY, 90)) == Period(TODAY, 90)
    assert days_shown(long, Period(TODAY + timedelta(days=200), 365)) == Period(TODAY, 90)
    lapsed = replace(long, all_readings=steady(10, TODAY - timedelta(days=3)))
    assert days_shown(lapsed, Period(TODAY, 14)) == Period(TODAY, 13)
