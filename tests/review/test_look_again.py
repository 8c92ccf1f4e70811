"""The date to look again, as the marks on a patient leave it."""

from datetime import date, datetime

import pytest

from glucose_core.record.period import Period
from glucose_core.review.marks import DATE_DROPPED, Lapse, Mark, Seen
from tests.review.helpers import patient, steady


def april(day):
    return day and date(2025, 4, day)


def mark(made_on, look_again=None, *, note="", day=None, lapsed=None, up_to=None):
    at = datetime(2025, 4, made_on, 12)
    seen = Seen((), period=up_to and Period(april(up_to), 14))
    return Mark(april(day), None, note, "first user", at, seen, lapsed, april(look_again))


@pytest.mark.parametrize(
    ("marks", "expected"),
    [
        ([mark(1)], None),
        ([mark(1, 10)], 10),
        ([mark(1, 10), mark(9)], 10),
        ([mark(1, 10), mark(10)], None),
        ([mark(1, 10), mark(11)], None),
        ([mark(1, 10), mark(11, day=11)], 10),
        ([mark(1, 10), mark(5, 20)], 20),
        ([mark(1, 20), mark(5, 10)], 10),
        ([mark(5, 20), mark(1, 10)], 20),
        ([mark(1, 10), mark(10, 20)], 20),
        ([mark(1, 10), mark(5, note=DATE_DROPPED)], None),
        ([mark(1, 10, lapsed=Lapse.REMOVED)], None),
        ([mark(1, 10), mark(11, lapsed=Lapse.REMOVED)], 10),
        ([mark(1, 10, lapsed=Lapse.MERGED)], 10),
        ([mark(1, 10, lapsed=Lapse.MERGED), mark(11, lapsed=Lapse.MERGED)], 10),
        ([mark(1, 10, up_to=1), mark(11, up_to=1)], None),
        ([mark(2, 10, up_to=2), mark(11, up_to=1)], 10),
    ],
)
def test_which_date_is_left(marks, expected):
    assert patient(steady(1), marks=tuple(marks)).look_again == april(expected)
