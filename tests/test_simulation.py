import numpy as np
import pytest

from glucose_core import DayGrid, Unit
from glucose_core.experiments import paper
from glucose_core.simulation import reference_day
from glucose_core.simulation.faults import RECIPES, Fault, add_fault, shift_day
from glucose_core.simulation.patients import FIRST_DATE, Profile, simulate
from tests.builders import evenly, usual_readings
from tests.driver import ROOT


def test_the_seed_decides_the_days():
    first, again, other = (simulate(Profile.TYPE_1, 5, seed).readings for seed in (1, 1, 2))
    np.testing.assert_array_equal(first.mg_dl, again.mg_dl)
    assert (first.mg_dl[:99] != other.mg_dl[:99]).any()


def test_healthy_days_stay_around_the_reference():
    mmol_l = Unit.MMOL_L.from_mg_dl(usual_readings(Profile.HEALTHY).mg_dl).reshape(-1, 48)
    assert np.abs(mmol_l - reference_day.MEAN_MMOL_L).max() < 0.23


@pytest.mark.parametrize("profile", [Profile.TYPE_1, Profile.TYPE_2])
def test_diabetic_days_are_believable(profile):
    readings = usual_readings(profile)
    assert 120 < readings.mg_dl.mean() < 190
    assert 0.12 < readings.mg_dl.std() / readings.mg_dl.mean() < 0.45
    assert np.corrcoef(readings.mg_dl[1:], readings.mg_dl[:-1])[0, 1] > 0.97
    assert 0.7 < DayGrid.from_readings(readings).coverage.min() < 1


@pytest.mark.parametrize("fault", Fault)
def test_a_fault_changes_the_hours_that_it_reports(fault):
    day = usual_readings().on(FIRST_DATE + 1)
    faulty, span = add_fault(day, RECIPES[fault], np.random.default_rng(0))
    change = np.abs(faulty.mg_dl - day.mg_dl)
    inside = (span.start <= day.hours) & (day.hours <= span.end)
    assert change[inside].sum() > 0.9 * change.sum() > 0


def test_a_shift_is_at_most_two_hours():
    minutes = evenly(np.arange(1.0, 3 * 1440), minutes=1, start=FIRST_DATE)
    rng = np.random.default_rng(0)
    shifts = [shift_day(minutes, FIRST_DATE + 1, rng).mg_dl[0] - 1441 for _ in range(300)]
    assert (min(shifts), max(shifts)) == (-120, 120)


def test_the_samples_are_what_the_command_makes(glucoday, tmp_path):
    glucoday.text("simulate", "--samples", tmp_path)
    made = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert made == {path.name: path.read_text() for path in (ROOT / "sample_data").glob("*.csv")}


def test_the_papers_experiments_show_what_ranges_miss():
    result = paper.reproduce()
    shares = result.flagged_shares()
    assert {row.figure for row in result.comparisons()} == set(range(3, 9))
    assert shares[paper.HMM_RANGES]["Missed bolus"] > 0.95
    assert shares[paper.HMM_RANGES]["Shifted"] < 0.2 < shares["Envelope, lax"]["Shifted"]
    assert "Stuck sensor" in result.unseen_by_ranges()
