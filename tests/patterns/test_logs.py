from datetime import date, datetime

import numpy as np
import pytest

from glucose_core.patterns.logs import Logs
from glucose_core.patterns.recurring import find_patterns
from glucose_core.record.daily_totals import daily_totals
from glucose_core.record.period import Period
from tests.patterns.helpers import flat, logged, observed, put_in

LUNCH = (0, "12:40", "carbs", 60)


def at(hour):
    return datetime(2024, 3, 1, hour)


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ([LUNCH, (0, "07:00", "insulin", 4)], "Logged before: 60 g at 12:40, no bolus logged."),
        (
            [LUNCH, (0, "12:30", "insulin", 5.5)],
            "Logged before: 60 g at 12:40; 5.5 U bolus at 12:30.",
        ),
        ([LUNCH], "Logged before: 60 g at 12:40."),
        ([LUNCH, (1, "07:00", "insulin", 4)], "Logged before: 60 g at 12:40."),
        ([LUNCH, (0, "07:00", "long_insulin", 20)], "Logged before: 60 g at 12:40."),
        ([LUNCH, (0, "07:00", "insulin", 0)], "Logged before: 60 g at 12:40."),
        ([(0, "12:40", "carbs", np.nan)], "Logged before: food at 12:40."),
        ([(0, "08:00", "carbs", 60)], ""),
    ],
)
def test_no_bolus_is_said_only_on_a_day_that_has_others(entries, words):
    assert Logs(logged(*entries)).around(at(14), at(15), low=False) == words


def test_what_came_before_a_low():
    boluses = [(0, clock, "insulin", 3) for clock in ("13:10", "13:50", "14:30")]
    logs = Logs(logged(*boluses, (0, "09:00", "exercise", 45), (0, "15:10", "carbs", 15)))
    assert logs.around(at(15), at(16), low=True) == (
        "Logged before: 3 boluses (9 U) in the 2 hours before; 45 min of exercise at 09:00."
    )


def test_insulin_during_a_long_high():
    logs = Logs(logged((0, "15:00", "insulin", 6), (0, "17:00", "insulin", 8)))
    assert logs.around(at(14), at(19), low=False) == "It lasted 5 h despite 2 boluses (14 U)."
    assert Logs(logged()).around(at(14), at(19), low=False) == ""


def test_a_pattern_counts_what_came_before_its_episodes():
    events = logged(*[(day, "13:00", "exercise", 60) for day in range(4)])
    (pattern,) = find_patterns(observed(put_in(flat(), range(6), 15, 2, 60), events))
    assert Logs(events).around_pattern(pattern) == (
        "Logged beforehand: exercise (within 12 h) for 4 of 6 episodes."
    )


def test_daily_totals_integrate_a_pumps_rate_and_leave_unlogged_blank():
    events = logged(
        (0, "18:00", "basal_rate", 1),
        (1, "06:00", "basal_rate", 0),
        (1, "08:00", "basal_rate", 0.5),
        (1, "08:00", "carbs", 30),
        (1, "12:00", "carbs", 45),
        (1, "12:00", "insulin", 4.5),
        (4, "22:00", "long_insulin", 18),
    )
    totals = daily_totals(events, Period(date(2024, 3, 7), 6))
    assert [(each.date.day, each.carbs_g, each.bolus_u, each.basal_u) for each in totals] == [
        (2, 75, 4.5, 6 + 8),
        (5, None, None, 18),
    ]
