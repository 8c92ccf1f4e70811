import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics

from glucose_core import Detector, GlucoDayError, ModelName, assess, fit_detector
from glucose_core.detection import calibration, evaluation
from tests.builders import usual_days, with_gap

scores = st.lists(st.integers(-30, 0), min_size=1, max_size=20).map(lambda s: np.array(s, float))


def test_mid_gap_is_midway():
    assert calibration.mid_gap(np.array([-80.0, -90]), np.array([-100.0, -140])) == -95


@pytest.mark.parametrize(("days", "rate"), [(30, 0.05), (30, 0.2), (12, 0.08)])
def test_the_false_alarm_rate_holds_on_average(days, rate):
    rng = np.random.default_rng(0)
    # For uniform scores, a threshold is its own false-alarm rate.
    rates = [calibration.calibrate(rng.random(days), rate).threshold for _ in range(3000)]
    assert np.mean(rates) == pytest.approx(rate, rel=0.06)


@pytest.mark.parametrize("rate", [0, -1, 5, float("nan")])
def test_an_impossible_rate_is_refused(rate):
    with pytest.raises(GlucoDayError, match="false-alarm rate must be"):
        calibration.calibrate(np.arange(30.0), rate)


@given(scores, scores, st.integers(-31, 1))
def test_figures_agree_with_scikit_learn(normal, anomalous, threshold):
    truth = np.r_[np.zeros(len(normal)), np.ones(len(anomalous))]
    unusual = -np.r_[normal, anomalous]
    figures = evaluation.confusion(normal, anomalous, threshold)
    assert figures.recall == metrics.recall_score(truth, unusual > -threshold)
    assert (figures.precision() or 0) == metrics.precision_score(
        truth, unusual > -threshold, zero_division=0
    )
    precision, recall, _ = metrics.precision_recall_curve(truth, unusual)
    best = evaluation.confusion(normal, anomalous, evaluation.best_f1(normal, anomalous))
    assert best.f1() == pytest.approx((2 * precision * recall / (precision + recall + 1e-15)).max())


@given(scores, scores, st.floats(0.01, 0.99))
def test_targets_are_met_with_nothing_to_spare(normal, anomalous, target):
    def at(threshold):
        return evaluation.confusion(normal, anomalous, threshold)

    every = np.r_[normal, anomalous]
    low = evaluation.for_recall(normal, anomalous, target)
    assert at(low).recall >= target > at(every[every < low].max()).recall
    high = evaluation.for_false_alarm_rate(normal, anomalous, target)
    assert (
        at(high).false_alarm_rate <= target < at(every[every > high].min() + 0.1).false_alarm_rate
    )


def test_no_day_is_scored_by_a_model_that_saw_it():
    class Memory:
        def __init__(self, days):
            self.seen = days.dates

        def score(self, days):
            return np.isin(days.dates, self.seen).astype(float)

    assert not Detector.cross_fit(usual_days()[:30], Memory).score(usual_days()).any()


@pytest.mark.parametrize("model", ModelName)
def test_a_day_with_too_little_data_says_why(model):
    detector = fit_detector(usual_days()[:30], model)
    (day,) = assess(detector, with_gap(usual_days()[41:42], 0, 12), threshold=0)
    assert (day.score, day.flagged, day.states[0]) == (None, False, None)
    assert day.reasons() == ["Not scored: readings cover 50% of the day, and 70% is needed."]
