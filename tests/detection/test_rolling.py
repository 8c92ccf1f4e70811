"""A baseline that keeps up."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from scipy import stats

from glucose_core import DayGrid, fit_detector
from glucose_core.detection.schedule import Schedule
from glucose_core.detection.scoring import Scoring
from glucose_core.record.events import Events
from glucose_core.record.plain_csv import to_plain_csv
from glucose_core.review.patient import Patient
from glucose_core.review.review import Review
from glucose_core.simulation.patients import Profile
from tests.builders import usual_days, usual_readings


def rolling(readings):
    days = DayGrid.from_readings(readings)
    return Scoring(days, Schedule.of(days.dates[days.usable]), false_alarm_rate=0.2)


def test_a_week_is_judged_by_the_30_days_before_it():
    monday = date(2025, 2, 24)
    before = tuple(monday - timedelta(days=back) for back in range(30, 0, -1))
    for day in (monday, monday + timedelta(days=6)):
        assert rolling(usual_readings()).schedule.baseline_for(day).dates == before


@pytest.mark.parametrize("days_in", [11, 17, 34, 49])
def test_a_flag_stays_once_the_night_after_it_is_in(days_in):
    record = usual_readings()
    morning = record.dates[0] + np.timedelta64(24 * days_in + 7, "h")
    dates = usual_days().dates[:days_in].tolist()
    early, late = (rolling(each).flags(dates) for each in (record[record.times < morning], record))
    assert [day.flagged for day in early] == [day.flagged for day in late]
    assert [day.score for day in early] == pytest.approx([day.score for day in late])


@pytest.mark.parametrize("seed", range(3))
def test_a_slow_decline_that_the_baseline_absorbs_is_a_lasting_change(seed):
    record = usual_readings(Profile.TYPE_2, 150, seed)
    drift = np.interp(np.linspace(0, 150, len(record)), [30, 150], [1, 1.35])
    patient = Patient(
        "p", replace(record, mg_dl=record.mg_dl * drift), Events.of(), date(2025, 6, 5)
    )
    review = Review.of(patient, patient.latest_period(14), Scoring(patient.grid, patient.schedule))
    assert len(review.unusual_days) <= 5
    assert any(
        change.after > change.before and "mean" in change.measure for change in review.changes.found
    )


def test_the_default_models_stated_interval_covers_the_rate_on_later_days():
    covered = []
    for seed in range(20):
        days = usual_days((Profile.TYPE_1, Profile.TYPE_2)[seed % 2], 230, seed)
        detector = fit_detector(days[:30])
        low, high = detector.calibrate().likely_rates
        covered.append(low <= np.mean(detector.score(days[30:]) < detector.threshold()) <= high)
    assert stats.binomtest(sum(covered), len(covered), 0.9, "less").pvalue > 0.01


def test_score_rolls_only_when_asked(glucoday, tmp_path):
    (tmp_path / "p.csv").write_text(to_plain_csv("p", usual_readings()))
    fixed, rolled = (
        [
            day["score"]
            for day in glucoday.json("score", tmp_path / "p.csv", *flags)["patients"][0]["days"]
        ]
        for flags in ([], ["--rolling"])
    )
    dates = usual_days().dates.tolist()
    assert fixed == pytest.approx(fit_detector(usual_days()[:30]).score(usual_days()), abs=0.01)
    assert rolled == pytest.approx(rolling(usual_readings()).scores(dates), abs=0.01)
