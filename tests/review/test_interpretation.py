"""The draft interpretation."""

from dataclasses import replace
from datetime import date

import pytest

from glucose_core.metrics.targets import Preset
from glucose_core.review.findings import Doubt
from glucose_core.review.interpretation import draft
from glucose_core.review.patient import Patient
from tests.review.helpers import daily, patient, review, steady

MONTH = steady(30)
FORTNIGHT, EARLIER = range(17, 31), range(3, 17)
SHORT_LOW = daily(MONTH, [25], "14:00", 30, 48)
LOW_NIGHTS = daily(MONTH, FORTNIGHT, "02:00", 90, 62)
HIGH_EVENINGS = daily(MONTH, FORTNIGHT, "15:00", 480, 220)


def note(readings, days=14):
    return draft(review(patient(readings), days))


def test_a_quiet_month():
    assert note(MONTH) == [
        "Glucose is nearly always in range, with the goal for each range met.",
        "Neither lows nor highs stand out.",
        "Against the previous period, time in range is much the same.",
        "The sensor was worn long enough for firm figures.",
    ]


@pytest.mark.parametrize(
    ("readings", "opening"),
    [
        (SHORT_LOW, "There is some hypoglycaemia."),
        (LOW_NIGHTS, "The main concern is hypoglycaemia, which recurs overnight."),
        (
            daily(SHORT_LOW, [5], "02:00", 180, 40),
            "The main concern is hypoglycaemia, which was prolonged before this period, on 5 Mar.",
        ),
        (daily(HIGH_EVENINGS, [25], "09:00", 30, 48), "The main concern is hyperglycaemia"),
        (daily(HIGH_EVENINGS, FORTNIGHT, "02:00", 90, 62), "The main concern is hypoglycaemia"),
        (
            daily(LOW_NIGHTS, [25], "12:00", 300, 350),
            "The main concern is hyperglycaemia, which has been prolonged once. Next is hypo",
        ),
        (daily(LOW_NIGHTS, [5], "12:00", 300, 350), "The main concern is hypoglycaemia"),
    ],
)
def test_what_matters_most(readings, opening):
    assert note(readings)[1].startswith(opening)


@pytest.mark.parametrize(
    ("readings", "words"),
    [
        (HIGH_EVENINGS, "time in range is worse."),
        (daily(MONTH, EARLIER, "02:00", 90, 62), "is better, with less time below range."),
        (daily(MONTH, FORTNIGHT, "02:00", 30, 62), "much the same, with more time below range."),
        (steady(18), "too few readings to compare"),
    ],
)
def test_how_it_compares(readings, words):
    assert words in note(readings)[2]


def test_how_far_the_data_can_be_trusted():
    assert "provisional" in note(MONTH, days=7)[3]
    shown = review(patient(SHORT_LOW))
    shown.findings[0] = replace(shown.findings[0], doubts=(Doubt("first day"),))
    assert draft(shown)[3] == "The deep lows may be sensor error, and are unconfirmed."


def test_with_no_goals_none_is_met_and_much_time_high_still_matters(monkeypatch):
    shown = review(patient(HIGH_EVENINGS), last=date(2025, 3, 30))
    shown.findings.clear()
    no_goals = replace(Preset.STANDARD.targets, in_range=None, below=None, above=None)
    monkeypatch.setattr(Patient, "targets", no_goals)
    picture, concern, *_ = draft(shown)
    assert picture == "Glucose is in range more often than not."
    assert concern.startswith("The main concern is hyperglycaemia")
