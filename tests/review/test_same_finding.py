"""The rule for "reviewed", at each of its edges."""

from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from glucose_core.patterns.hours import ClockSpan
from glucose_core.review.findings import Fact, Kind
from glucose_core.review.same_finding import covers

START, MINUTE, DAY = datetime(2025, 3, 1), timedelta(minutes=1), timedelta(days=1)
EVENT = Fact(Kind.EVENT, "low", START, START + 50 * MINUTE, 50, beyond_mg_dl=8)


def fortnight(kind, severity, first_day=0, days=14, hours=None):
    start = START + first_day * DAY
    return Fact(kind, "", start, start + days * DAY, severity, hours)


@pytest.mark.parametrize(
    ("change", "is_covered"),
    [
        ({}, True),
        ({"topic": "high"}, False),
        ({"kind": Kind.PATTERN}, False),
        ({"severity": 30}, True),
        ({"severity": 55}, True),
        ({"severity": 56}, False),
        ({"start": START + 10 * MINUTE}, True),
        ({"start": START - 5 * MINUTE}, True),
        ({"start": START - 6 * MINUTE}, False),
        ({"end": EVENT.end + 5 * MINUTE}, True),
        ({"end": EVENT.end + 6 * MINUTE}, False),
        ({"start": START + DAY, "end": EVENT.end + DAY}, False),
        ({"beyond_mg_dl": 7}, True),
        ({"beyond_mg_dl": 9}, False),
        ({"prolonged": True}, False),
    ],
)
def test_an_event_is_the_same_if_no_longer_and_no_deeper(change, is_covered):
    assert covers(EVENT, replace(EVENT, **change)) == is_covered


def test_whoever_saw_an_event_prolonged_has_seen_it_shorter():
    prolonged = replace(EVENT, prolonged=True)
    assert covers(prolonged, prolonged)
    assert covers(prolonged, EVENT)


@pytest.mark.parametrize(
    "kind", [Kind.MISSED_TARGET, Kind.PATTERN, Kind.RANGE_DROP, Kind.LOW_WEAR, Kind.DAMAGE]
)
@pytest.mark.parametrize(
    ("first_day", "days", "is_covered"),
    [
        (0, 14, True),
        (7, 7, True),
        (6, 14, True),
        (7, 14, False),
        (13, 14, False),
        (40, 14, False),
        (-1, 15, False),
    ],
)
def test_a_periods_finding_is_the_same_while_most_of_its_days_were_seen(
    kind, first_day, days, is_covered
):
    assert covers(fortnight(kind, 8), fortnight(kind, 8, first_day, days)) == is_covered


@pytest.mark.parametrize(
    ("kind", "seen", "worst_covered"),
    [
        (Kind.MISSED_TARGET, 4, 5),
        (Kind.MISSED_TARGET, 60, 65),
        (Kind.RANGE_DROP, 16, 20),
        (Kind.RANGE_DROP, 40, 45),
        (Kind.PATTERN, 40, 50),
        (Kind.CHANGE, 40, 50),
        (Kind.LOW_WEAR, 40, 50),
        (Kind.UNUSUAL_DAY, 40, 50),
        (Kind.UNUSUAL_DAY, -4, -3),
        (Kind.DAMAGE, 4, 4),
    ],
)
def test_how_much_more_is_worse(kind, seen, worst_covered):
    then = fortnight(kind, seen)
    assert covers(then, fortnight(kind, seen - 1))
    assert covers(then, fortnight(kind, worst_covered))
    assert not covers(then, fortnight(kind, worst_covered + 0.1))


@pytest.mark.parametrize(
    ("seen", "now", "is_covered"),
    [
        ((14, 3), (14, 3), True),
        ((14, 3), (2, 3), False),
        ((14, 2), (14, 4), True),
        ((14, 2), (14, 5), False),
        ((23, 4), (0, 2), True),
        (None, None, True),
        (None, (2, 3), False),
        ((2, 3), None, False),
    ],
)
def test_a_pattern_is_the_same_if_half_of_its_hours_were_seen(seen, now, is_covered):
    facts = (
        fortnight(Kind.PATTERN, 50, hours=hours and ClockSpan(60 * hours[0], 60 * hours[1]))
        for hours in (seen, now)
    )
    assert covers(*facts) == is_covered


@pytest.mark.parametrize(
    ("kind", "days_later", "is_covered"),
    [
        (Kind.CHANGE, 7, True),
        (Kind.CHANGE, -7, True),
        (Kind.CHANGE, 8, False),
        (Kind.CHANGE, -8, False),
        (Kind.UNUSUAL_DAY, 1, False),
        (Kind.UNUSUAL_DAY, -1, False),
        (Kind.SILENCE, 0, True),
        (Kind.SILENCE, 1, False),
    ],
)
def test_other_findings_are_known_by_when_they_began(kind, days_later, is_covered):
    assert covers(fortnight(kind, 0), fortnight(kind, 0, days_later, days=90)) == is_covered
