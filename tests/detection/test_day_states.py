"""States that a clinician believes, and a midnight that is no seam."""

from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from glucose_core import DayGrid, Unit, assess, fit_detector
from glucose_core.detection.hmm.states import State
from glucose_core.detection.scoring import Scoring
from glucose_core.record.events import EventKind, Events
from glucose_core.record.period import Period
from glucose_core.review.patient import Patient
from glucose_core.review.review import Review
from glucose_core.review.sections import sections
from glucose_core.simulation.patients import Profile, simulate
from tests.builders import usual_days, usual_readings, with_event

DAY = np.datetime64("2025-02-20")


@cache
def detector():
    return fit_detector(usual_days()[:30])


def judged(readings, events=None):
    days = DayGrid.from_readings(readings)[30:]
    return {day.date: day for day in assess(detector(), days, detector().threshold(), events)}


def step_at(days, time):
    day = days[time.date()]
    return day, (60 * time.hour + time.minute) * len(day.states) // 1440


def logged_meals():
    events = simulate(Profile.TYPE_1, 60, 0).events
    times = events.times[(events.kinds == EventKind.CARBS) & (events.amounts >= 20)]
    return events, times[
        (times > np.datetime64("2025-02-06")) & (times < np.datetime64("2025-03-06"))
    ]


def test_a_meal_holds_its_peak_and_never_runs_into_sleep():
    readings, days, in_meal = usual_readings(), judged(usual_readings()), []
    for meal in logged_meals()[1]:
        after = readings.between(meal.item(), (meal + np.timedelta64(2, "h")).item())
        if len(after) and after.mg_dl.max() - after.mg_dl[0] >= 40:
            day, step = step_at(days, after.times[after.mg_dl.argmax()].item())
            in_meal.append(day.states[step] is State.MEAL)
    assert np.mean(in_meal) > 0.85
    assert not any((State.MEAL, State.SLEEP) in pairwise(day.states) for day in days.values())


def test_logged_meals_settle_the_state_and_leave_the_score():
    events, meals = logged_meals()
    alone, with_log = judged(usual_readings()), judged(usual_readings(), events)
    for meal in meals + np.timedelta64(45, "m"):
        day, step = step_at(with_log, meal.item())
        assert day.states[step] is State.MEAL or day.states[step] is None
    assert [day.score for day in with_log.values()] == [day.score for day in alone.values()]
    assert any(any(day.states_logged) for day in with_log.values())
    assert not any(any(day.states_logged) for day in alone.values())


def test_recovery_from_a_low_is_no_meal():
    readings = usual_readings()
    hours = (readings.times - DAY) / np.timedelta64(1, "h")
    depth = np.interp(hours, [1, 2, 3, 3.75], [0, 1, 1, 0])
    low = replace(readings, mg_dl=readings.mg_dl * (1 - depth) + 48 * depth)
    assert State.MEAL not in judged(low)[DAY.item()].states[6:9]


@pytest.mark.parametrize("start", ["21:15", "22:45", "23:30"])
def test_a_low_near_midnight_is_one_finding_with_its_true_start(start):
    readings = with_event(usual_readings(), f"{DAY}T{start}", 150, 48)
    patient = Patient("p", readings, Events.of(), DAY.item())
    scoring = Scoring(patient.grid, patient.schedule)
    review = Review.of(patient, Period((DAY + 1).item(), 2), scoring)
    (danger,) = (each for each in review.dangers if each.low)
    assert f"{danger.start:%H:%M}" == start
    (finding,) = (each for part in sections(review, Unit.MG_DL) for each in part.findings)
    assert finding.heading.startswith(f"Prolonged low on Thu 20 Feb, {start} to")
    assert finding.notes == ("An unusual day.",)
    reasons = [each for day in review.days for each in day.assessment.reasons(Unit.MG_DL)]
    assert any(each.startswith(f"Lower than usual from {start}") for each in reasons)
