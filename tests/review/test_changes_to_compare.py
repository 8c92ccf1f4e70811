"""Which changes of treatment have days before and after them to compare."""

from dataclasses import replace
from datetime import date, datetime, timedelta

import pytest

from glucose_core.charts.trend import trend_figure
from glucose_core.metrics.summary import Summary
from glucose_core.review.treatment import TreatmentChange
from tests.review.helpers import patient, review, steady
from tests.test_therapy_record import events

PERSON = patient(steady(28))
FIRST, DAY = PERSON.outline.dates[0].item(), timedelta(days=1)


def labels(person):
    weeks = Summary.weekly(person.readings)
    figure = trend_figure(weeks, person.changes_within_the_record, person.targets)
    return [each.text for each in figure.layout.annotations]


@pytest.mark.parametrize(
    ("day", "is_within"),
    [
        (FIRST - 3000 * DAY, False),
        (FIRST, False),
        (FIRST + DAY, True),
        (PERSON.last_day, True),
        (PERSON.last_day + DAY, False),
    ],
)
def test_the_trend_draws_a_change_only_with_readings_on_both_sides(day, is_within):
    line = TreatmentChange(1, day, "1 g", "first user", datetime.min, "Metformin")
    assert len(labels(replace(PERSON, treatment_changes=(line,)))) == is_within


@pytest.mark.parametrize(
    ("basis", "is_compared", "label"),
    [("", True, "Treatment changed, 20 Mar"), ("undated ", False, "Changed by 20 Mar")],
)
def test_a_pump_change_is_compared_only_if_its_day_is_known(basis, is_compared, label):
    logged = events(
        ("03-01T00:00", "carb_ratios", f"{basis}00:00 10"),
        ("03-20T00:00", "carb_ratios", f"{basis}00:00 8"),
    )
    person = replace(PERSON, events=logged)
    shown = review(person)
    (change,) = shown.treatment_changes
    assert (change.key in shown.evidence, labels(person)) == (is_compared, [label])


def test_changes_that_lie_close_together_share_a_label():
    notes = tuple(
        TreatmentChange(n, date(2025, 3, n), "A note", "first user", datetime.min)
        for n in (10, 10, 12, 25)
    )
    assert labels(replace(PERSON, treatment_changes=notes)) == [
        "3 changes from 10 Mar",
        "Treatment changed, 25 Mar",
    ]
