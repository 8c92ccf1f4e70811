import numpy as np
import pytest

from glucose_core import DayGrid, GlucoDayError, Readings
from tests.builders import evenly, usual_readings


@pytest.mark.parametrize("minutes", [1, 5, 15, 30])
def test_any_sensor_spacing_fills_the_day(minutes):
    grid = DayGrid.from_readings(evenly(np.full(1440 // minutes, 100.0), minutes))
    assert grid.coverage.tolist() == [1.0]
    assert grid.measured.sum() == min(288, 1440 // minutes)


def test_short_gaps_are_bridged_and_long_ones_are_not():
    line = np.arange(100.0, 388)
    holed = line.copy()
    holed[10:16] = holed[100:107] = np.nan
    (day,) = DayGrid.from_readings(evenly(holed)).mg_dl
    assert day[10:16] == pytest.approx(line[10:16])
    assert np.flatnonzero(np.isnan(day)).tolist() == list(range(100, 107))


@pytest.mark.parametrize(("slots", "usable"), [(202, True), (201, False)])
def test_seventy_percent_is_usable(slots, usable):
    assert DayGrid.from_readings(evenly(np.full(slots, 100.0))).usable.tolist() == [usable]


def test_a_day_depends_on_its_own_readings_alone():
    record = usual_readings()[::3]
    whole = DayGrid.from_readings(record)
    alone = DayGrid.from_readings(record.on(whole.dates[5]))
    np.testing.assert_array_equal(alone.mg_dl[0], whole.mg_dl[5])


def test_readings_are_sorted_and_checked():
    readings = Readings.of(["2024-01-02T00:00", "1961-04-12T23:59"], [90, 110])
    assert readings.mg_dl.tolist() == [110, 90]
    assert str(DayGrid.from_readings(readings).dates[0]) == "1961-04-12"
    with pytest.raises(GlucoDayError, match="one length"):
        Readings.of(["2024-01-02T00:00"], [90, 110])
