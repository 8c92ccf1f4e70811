"""The model from a patient's first day, and many models at once."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from glucose_core import DayGrid, Unit, fit_detector
from glucose_core.detection import calibration
from glucose_core.detection.assessment import FROM_THE_PRIOR
from glucose_core.detection.hmm.states import State
from glucose_core.detection.personal import rhythm
from glucose_core.detection.personal.model import SCORE_PRIOR, PersonalModel, score_each
from glucose_core.detection.schedule import Schedule
from glucose_core.detection.scoring import Scoring
from glucose_core.record.plain_csv import to_plain_csv
from tests.builders import usual_days, usual_readings, with_event


def judged(readings):
    days = DayGrid.from_readings(readings)
    return Scoring(days, Schedule(days.dates[days.usable])).assess(days.dates.tolist())


@pytest.mark.parametrize("days", [1, 4])
def test_a_day_with_no_baseline_has_states_and_says_where_from(days):
    day = judged(usual_readings(days=days))[0]
    assert (day.score, day.flagged, set(day.states)) == (None, False, set(State))
    assert day.states[6] is State.SLEEP
    assert day.reasons(Unit.MG_DL)[-1] == FROM_THE_PRIOR


def test_a_single_reading_has_no_state():
    (day,) = judged(usual_readings(days=1)[100:101])
    assert set(day.states) <= {None, *State}
    assert day.states.count(None) >= len(day.states) - 1


def test_from_five_days_each_is_judged_without_itself():
    readings = with_event(usual_readings(days=5), "2025-01-08T02:00", 180, 45)
    days = judged(readings)
    assert [day.date.day for day in days if day.flagged] == [8]
    grid = DayGrid.from_readings(readings)
    alone = PersonalModel.fit(grid[[0, 1, 3, 4]]).score(grid[[2]])
    assert days[2].score == pytest.approx(alone[0])
    assert not any(day.states_from_prior for day in days)


def test_a_thin_baseline_asks_for_a_rarer_score():
    thresholds = [
        calibration.calibrate(np.full(days, -2.0), 0.05, SCORE_PRIOR).threshold
        for days in (5, 7, 10)
    ]
    assert thresholds[0] < thresholds[1] - 0.5 < thresholds[2] - 1


def test_score_prints_the_days_of_a_short_record(glucoday, tmp_path):
    (file := tmp_path / "short.csv").write_text(to_plain_csv("p", usual_readings(days=3)))
    for options in ([], ["--rolling"]):
        (patient,) = glucoday.json("score", file, *options)["patients"]
        assert [(day["score"], day["states_from_prior"]) for day in patient["days"]] == 3 * [
            (None, True)
        ]
    assert "p: 3 days, not scored" in glucoday.text("score", file)


def test_score_and_review_say_which_baseline_they_used(glucoday, tmp_path):
    (file := tmp_path / "p.csv").write_text(to_plain_csv("p", usual_readings(days=12)))
    assert "The baseline is the first 12 usable days" in glucoday.text("score", file)
    assert "Each day is judged by the other days of 6 Jan to 15 Jan" in glucoday.text(
        "review", file
    )
    file.write_text(to_plain_csv("p", usual_readings(days=28)))
    assert "Each week is judged by up to 30 usable days before" in glucoday.text("review", file)
    file.write_text(to_plain_csv("p", usual_readings(days=6)))
    for command in ("score", "review"):
        assert "The baseline is thin, at 6 days" in glucoday.text(command, file)


def test_models_that_are_fitted_together_score_as_each_does_alone():
    days = usual_days()
    baselines, later = [days[:5], days[3:30], days[10:21].alone()], [days[40:43], days[[50]], days]
    together = score_each(PersonalModel.fit_each(baselines), later)
    for baseline, own, scores in zip(baselines, later, together, strict=True):
        assert scores == pytest.approx(PersonalModel.fit(baseline).score(own), abs=1e-9)


def test_the_closed_forms_of_the_t_distribution_agree_with_scipy():
    errors, student = np.linspace(-60, 60, 241), stats.t(rhythm.DEGREES_OF_FREEDOM)
    assert rhythm.student_density(errors, np.array(2.0)) == pytest.approx(student.pdf(errors) / 2)
    assert rhythm._student_below(errors) == pytest.approx(student.cdf(errors), rel=1e-6)


def test_a_faulty_day_is_less_likely_under_the_hmm_alone():
    model, day = fit_detector(usual_days()[:10]).model, usual_days()[[20]]
    faulty = DayGrid.from_readings(with_event(day.readings(), f"{day.dates[0]}T12:00", 60, 380))
    assert model.log_likelihood(faulty) < model.log_likelihood(day) - 10


def test_a_gap_at_night_does_not_make_a_day_unlikely():
    model, days = fit_detector(usual_days()[:20]).model, usual_days()[20:50]
    gapped = replace(days, mg_dl=np.where(np.arange(288) < 72, np.nan, days.mg_dl))
    assert np.mean(model.log_likelihood(gapped) - model.log_likelihood(days)) == pytest.approx(
        0, abs=2
    )


def test_a_baseline_whose_days_cannot_be_read_scores_nothing():
    days = usual_days()[:21]
    scoring = Scoring(days[11:], Schedule(days.dates))
    assert {day.score for day in scoring.assess(days.dates.tolist())} == {None}
