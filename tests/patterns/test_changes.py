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
    assert "need 8 days" in Changes.of(observed(flat(7))).caution
    assert "only a large change" in Changes.of(observed(flat(10))).caution


@pytest.mark.parametrize(("days", "last_days"), [(8, 4), (13, 6), (14, 9), (14, 4), (60, 5)])
def test_a_large_fall_within_one_sensors_wear(days, last_days):
    record = usual(days)
    record[:-last_days] *= 1.75
    (change,) = changes(record, last_days=min(days, 14))
    assert (change.later.days, change.is_rise, change.is_current) == (last_days, False, True)
    assert change.before / change.after == pytest.approx(1.75, abs=0.15)


def test_a_steady_fall_through_a_fortnight_is_a_change():
    (change,) = changes(usual(13) * np.linspace(2, 1, 13)[:, None])
    assert not change.is_rise


@pytest.mark.parametrize(
    "means",
    [[130] * 5 + [165] * 5, [130] * 8 + [260] * 2, [100, 190, 110, 180, 250, 160, 260, 170]],
    ids=["small", "brief", "unsteady"],
)
def test_what_is_no_change_within_one_sensors_wear(means):
    assert changes(flat(len(means), 1) * np.array(means)[:, None]) == []


def test_a_fall_in_the_last_days_ends_the_rise_before_it():
    days = flat(60, 130)
    days[30:55] = 230
    fall, rise = changes(days)
    assert (fall.is_current, fall.later.days, round(fall.before)) == (True, 5, 230)
    assert (rise.is_current, rise.is_rise, rise.later.stop) == (False, True, fall.later.start)
