import numpy as np
import pytest

from glucose_core import Unit
from glucose_core.charts.practice import answer_figure, question_figure
from glucose_core.detection.detector import ModelName, fit_detector
from glucose_core.detection.evaluation import Confusion
from glucose_core.detection.profile import UsualRange
from glucose_core.experiments.practice import CALLS, PracticeSet, Progress
from glucose_core.experiments.trial import ANOMALOUS, NORMAL, SHIFTED
from glucose_core.record.days import DayGrid
from glucose_core.simulation.patients import Profile


@pytest.fixture(scope="module")
def practice():
    return PracticeSet.draw(Profile.TYPE_1, 1)


def truths(practice):
    return tuple(day.truth for day in practice.days)


def test_a_seed_always_gives_the_same_days(practice):
    for day, again in zip(practice.days, PracticeSet.draw(Profile.TYPE_1, 1).days, strict=True):
        assert day.change == again.change
        assert np.array_equal(day.readings.mg_dl, again.readings.mg_dl)


def test_every_set_has_each_kind_and_neither_order_nor_count_tells_them():
    sets = [truths(PracticeSet.draw(Profile.HEALTHY, seed)) for seed in range(20)]
    assert all(len(own) == 10 and set(own) == set(CALLS) for own in sets)
    assert len({own.count(ANOMALOUS) for own in sets}) > 1
    assert all(len(set(place)) > 1 for place in zip(*sets, strict=True))


def test_the_truth_says_what_was_done_to_the_curve(practice):
    for day in practice.days:
        is_same = np.array_equal(day.readings.mg_dl, day.unchanged.mg_dl)
        assert is_same == (day.truth == NORMAL)
        if day.truth == SHIFTED:
            moved = day.unchanged.times + np.timedelta64(day.later_minutes, "m")
            _, before, after = np.intersect1d(moved, day.readings.times, return_indices=True)
            assert len(before) > 200
            assert np.array_equal(day.unchanged.mg_dl[before], day.readings.mg_dl[after])


def test_precision_and_recall_count_a_flag_on_a_shifted_day_as_false(practice):
    kinds = truths(practice)
    normal, shifted, anomalous = map(kinds.count, (NORMAL, SHIFTED, ANOMALOUS))
    assert practice.confusion([kind != NORMAL for kind in kinds]) == Confusion(
        caught=anomalous, missed=0, false_alarms=shifted, left_alone=normal
    )
    silent = practice.confusion([False] * 10)
    assert (silent.recall, silent.precision()) == (0, None)


def test_the_model_judges_days_that_it_has_not_seen_and_only_the_answer_shows_it(practice):
    verdicts, detector = practice.judge(ModelName.PERSONAL), fit_detector(practice.baseline)
    usual = UsualRange.of(practice.baseline)
    for day, verdict in zip(practice.days, verdicts, strict=True):
        assert verdict.date > practice.baseline.dates[-1].item()
        (score,) = detector.score(DayGrid.from_readings(day.readings).alone())
        assert verdict.score == pytest.approx(score)
        assert verdict.flagged == (score < detector.threshold())
        question = repr(question_figure(day.readings, usual, Unit.MG_DL))
        answer = repr(answer_figure(day, verdict, usual, Unit.MG_DL))
        for words, belongs in {
            "Sleep": True,
            "Cause of the flag": bool(verdict.findings),
            "Before the change": day.truth != NORMAL,
        }.items():
            assert words not in question
            assert (words in answer) == belongs


def test_a_call_cannot_be_changed_or_skipped():
    progress = Progress()
    progress.move_on_from(0)
    assert progress.open_row == 0
    progress.call(0, NORMAL)
    progress.call(0, ANOMALOUS)
    progress.move_on_from(0)
    progress.move_on_from(0)
    assert progress == Progress({0: NORMAL}, open_row=1)
