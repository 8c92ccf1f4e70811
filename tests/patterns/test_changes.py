import numpy as np
import pytest
from scipy import signal

from glucose_core import Unit
from glucose_core.patterns.changes import Changes
from tests.builders import usual_days
from tests.patterns.helpers import FIRST, flat, observed, put_in


def usual(days=84, seed=0):
    return usual_days(days=days, seed=seed).mg_dl.copy()


def changes(days, measure="mean", **options):
    return [each for each in Changes.of(observed(days, **options)).found if each.measure == measure]


def test_a_step_is_dated_and_told_in_either_unit():
    days = flat(60, 140)
    days[11:] = 174
    (change,) = changes(days)
    assert change.sentence(Unit.MG_DL) == (
        "Since about 12 March the mean is 34 mg/dL higher: 174 mg/dL over 49 days, against "
        "140 mg/dL over the 11 before."
    )
    assert "1.9 mmol/L higher: 9.7 mmol/L" in change.sentence(Unit.MMOL_L)


@pytest.mark.parametrize("ratio", [1.25, 0.8])
def test_a_step_in_real_looking_days_is_found_from_a_fortnights_review(ratio):
    days = usual()
    days[50:] *= ratio
    (change,) = changes(days, last_days=14)
    assert abs((change.date - FIRST).days - 50) <= 2
    assert change.after == pytest.approx(np.nanmean(days[(change.date - FIRST).days :]), abs=0.1)


def test_a_change_and_its_return_are_both_found():
    days = usual()
    days[25:55] *= 1.4
    latest, earlier = changes(days)
    assert (latest.is_rise, earlier.is_rise, earlier.is_current) == (False, True, False)
    assert earlier.heading(Unit.MG_DL).startswith("From about")


def test_changes_in_variability_and_in_time_low():
    days = usual()
    days[40:] = (150 + 1.5 * (days[40:] - 150)).clip(min=75)
    assert [each.is_rise for each in changes(days, "variability")] == [True]
    (change,) = changes(put_in(usual(), range(60, 84), 3, 2, 60), "time_low")
    assert (change.is_rise, abs((change.date - FIRST).days - 60) <= 1) == (True, True)


def test_one_bad_day_or_a_trivial_step_is_no_change():
    days = usual()
    days[80] *= 2
    assert Changes.of(observed(put_in(days, [78], 1, 9, 50))).found == ()
    days = flat(60)
    days[30:] += 5
    assert changes(days) == []


def test_correlated_days_are_seldom_taken_for_a_change():
    rng, found = np.random.default_rng(0), []
    for _ in range(60):
        drift = signal.lfilter([1], [1, -0.5], rng.normal(0, 0.1, 84))
        found.append(bool(changes(usual() * np.exp(drift)[:, None])))
    assert np.mean(found) <= 0.15


def test_too_few_days_are_named():
    assert "there are 10" in Changes.of(observed(flat(10))).caution
