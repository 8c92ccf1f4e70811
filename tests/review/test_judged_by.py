"""The days that one day is judged by."""

from datetime import date, timedelta

from glucose_core.detection.schedule import Schedule
from glucose_core.detection.scoring import Scoring
from glucose_core.review.judged_by import judged_by, thin_baseline_caution
from tests.builders import usual_days


def scoring(days, chosen=None):
    grid = usual_days()[:days]
    return Scoring(grid, Schedule.of(grid.dates, chosen))


def test_a_later_day_is_judged_by_the_30_days_before_its_week():
    monday = date(2025, 2, 24)
    before = [monday - timedelta(days=back) for back in range(30, 0, -1)]
    assert judged_by(scoring(60), monday + timedelta(days=3)) == before


def test_a_baseline_day_is_judged_without_its_fold_and_any_other_by_them_all():
    dates = usual_days().dates.tolist()
    chosen = scoring(20, tuple(dates[:15]))
    fold = chosen.detector_for(dates[0]).folds[0][0].dates.tolist()
    assert dates[0] in fold
    assert judged_by(chosen, dates[0]) == [day for day in dates[:15] if day not in fold]
    assert judged_by(chosen, dates[17]) == dates[:15]


def test_too_few_days_judge_nothing():
    assert judged_by(scoring(3), date(2025, 1, 7)) == []


def test_a_baseline_is_thin_under_10_days():
    dates = usual_days().dates.tolist()
    assert "only 9 other days" in thin_baseline_caution(scoring(20, tuple(dates[:9])), dates[15])
    # A day of the baseline is judged without itself, which does not make the baseline thin.
    assert thin_baseline_caution(scoring(20, tuple(dates[:10])), dates[0]) is None
    assert thin_baseline_caution(scoring(3), dates[0]) is None
