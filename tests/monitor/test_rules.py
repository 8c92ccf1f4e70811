"""When to alert, on readings and spells alone."""

from dataclasses import replace
from datetime import datetime, timedelta
from types import SimpleNamespace

import numpy as np
import pytest

from glucose_core import Unit
from glucose_core.alert_kinds import AlertKind, Spell
from glucose_core.monitor import rules
from glucose_core.monitor.replay import replay
from glucose_core.monitor.rules import Condition
from tests.builders import START, evenly

LOW, HIGH, UNUSUAL = AlertKind.LOW, AlertKind.HIGH, AlertKind.UNUSUAL


def at(minute):
    return START.item() + timedelta(minutes=minute)


def minute_of(time: datetime):
    return (time - at(0)) // timedelta(minutes=1)


def spell(since, until, prolonged=False):
    return Spell(at(since), at(until), prolonged)


def condition(kind, since, until, prolonged=False):
    return Condition(kind, at(since), at(until), {}, prolonged)


def conditions_after(values, minutes_late=0):
    return rules.past_limits(evenly(values), at(5 * (len(values) - 1) + minutes_late))


@pytest.mark.parametrize(
    ("values", "minutes_late", "expected"),
    [
        ([100, 53, 53], 0, []),
        ([54] * 12, 0, []),
        ([100, 53, 53, 53], 0, [(LOW, 5, 15, False)]),
        ([53] * 11, 0, [(LOW, 0, 50, False)]),
        ([53] * 12, 0, [(LOW, 0, 55, True)]),
        ([53] * 6 + [60] * 6 + [53] * 6, 0, [(LOW, 0, 85, True)]),
        ([53] * 6 + [90] * 6 + [53] * 6, 0, [(LOW, 60, 85, False)]),
        ([251] * 23, 0, []),
        ([250] * 48, 0, []),
        ([251] * 24, 0, [(HIGH, 0, 115, False)]),
        ([300] * 48, 0, [(HIGH, 0, 235, False)]),
        ([301] * 47, 0, [(HIGH, 0, 230, False)]),
        ([301] * 48, 0, [(HIGH, 0, 235, True)]),
        ([53] * 3 + [100] * 5, 0, [(LOW, 0, 15, False)]),
        ([53] * 3 + [100] * 5, 1, []),
        ([251] * 24 + [53] * 3, 0, [(HIGH, 0, 120, False), (LOW, 120, 130, False)]),
    ],
)
def test_the_events_that_hold_now(values, minutes_late, expected):
    assert [
        (each.kind, minute_of(each.since), minute_of(each.until), each.prolonged)
        for each in conditions_after(values, minutes_late)
    ] == expected


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ([53, 50, 45], "Under 54 mg/dL for 15 minutes, now 45 mg/dL."),
        ([53, 45, 50], "Under 54 mg/dL for 15 minutes, lowest 45 mg/dL, now 50 mg/dL."),
        ([45] * 12, "Prolonged low: under 54 mg/dL for 60 minutes, now 45 mg/dL."),
        (
            [280] * 23 + [260],
            "Over 250 mg/dL for 120 minutes, highest 280 mg/dL, now 260 mg/dL.",
        ),
        (
            [260] * 2 + [320] * 48,
            "Prolonged high: over 250 mg/dL for 250 minutes, 240 of them over 300 mg/dL, "
            "now 320 mg/dL.",
        ),
    ],
)
def test_what_an_alert_says(values, words):
    (found,) = conditions_after(values)
    assert found.words[Unit.MG_DL] == words


def test_an_alert_has_words_in_each_unit():
    (found,) = conditions_after([360] * 47 + [324])
    assert found.words[Unit.MMOL_L] == (
        "Prolonged high: over 13.9 mmol/L for 240 minutes, 240 of them over 16.7 mmol/L, "
        "highest 20.0 mmol/L, now 18.0 mmol/L."
    )


def test_an_alert_says_when_the_sensor_can_read_no_lower():
    readings = replace(evenly([40] * 3), at_limit=np.ones(3, dtype=bool))
    (found,) = rules.past_limits(readings, at(10))
    assert "lowest 40 mg/dL or lower (the sensor's limit), now" in found.words[Unit.MG_DL]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([100] * 97, False),
        ([200] * 97, False),
        ([200] * 96 + [260], True),
        ([65] * 97, True),
        ([100] * 96 + [260], False),
        ([100] * 12 + [260] * 85, True),
        ([100] * 13 + [260] * 84, False),
        ([260] * 40 + [150] * 3 + [260] * 54, False),
        ([260] * 92 + [150] * 5, True),
        ([260] * 91 + [150] * 6, False),
    ],
)
def test_eight_hours_with_no_return_to_range_need_a_longer_look(values, expected):
    assert rules.needs_a_longer_look(evenly(values), at(480)) is expected


@pytest.mark.parametrize(
    ("found", "last_held", "expected"),
    [
        (condition(LOW, 0, 10), {}, True),
        (condition(LOW, 0, 60, True), {}, True),
        (condition(LOW, 0, 15), {LOW: spell(0, 10)}, False),
        (condition(LOW, 10, 25), {LOW: spell(0, 10)}, False),
        (condition(LOW, 11, 25), {LOW: spell(0, 10)}, True),
        (condition(LOW, 0, 10), {HIGH: spell(0, 10), UNUSUAL: spell(5, 5)}, True),
        (condition(HIGH, 0, 120), {LOW: spell(0, 120)}, True),
        (condition(LOW, 0, 55, True), {LOW: spell(0, 50)}, True),
        (condition(HIGH, 0, 235, True), {HIGH: spell(0, 230)}, True),
        (condition(LOW, 0, 60, True), {LOW: spell(0, 55, True)}, False),
        (condition(LOW, 30, 60), {LOW: spell(0, 55, True)}, False),
        (condition(LOW, 90, 100), {LOW: spell(0, 55, True)}, True),
        # A second device may be behind the first, and still be the one to see the whole event.
        (condition(LOW, 0, 55, True), {LOW: spell(45, 65)}, True),
        # An event that has just ended is found again, beside the one that followed it.
        (condition(LOW, 0, 60, True), {LOW: spell(75, 80)}, False),
        (condition(UNUSUAL, 0, 0), {}, True),
        (condition(UNUSUAL, 129, 129), {UNUSUAL: spell(0, 10)}, False),
        (condition(UNUSUAL, 130, 130), {UNUSUAL: spell(0, 10)}, True),
        (condition(UNUSUAL, 129, 129), {HIGH: spell(0, 10)}, False),
        (condition(UNUSUAL, 130, 130), {UNUSUAL: spell(0, 0), LOW: spell(0, 11)}, False),
        (condition(UNUSUAL, 130, 130), {UNUSUAL: spell(0, 0), LOW: spell(0, 10)}, True),
    ],
)
def test_what_needs_an_alert(found, last_held, expected):
    assert rules.is_news(found, last_held) is expected


@pytest.mark.parametrize(
    ("found", "last_held", "expected"),
    [
        (condition(LOW, 0, 60, True), {}, spell(0, 60, True)),
        (condition(LOW, 5, 15), {HIGH: spell(0, 10, True)}, spell(5, 15)),
        (condition(LOW, 10, 25), {LOW: spell(0, 10)}, spell(0, 25)),
        (condition(LOW, 0, 10), {LOW: spell(5, 20)}, spell(0, 20)),
        (condition(LOW, 5, 10), {LOW: spell(0, 20)}, spell(0, 20)),
        (condition(LOW, 0, 55, True), {LOW: spell(0, 50)}, spell(0, 55, True)),
        (condition(LOW, 30, 60), {LOW: spell(0, 55, True)}, spell(0, 60, True)),
        (condition(LOW, 56, 70), {LOW: spell(0, 55, True)}, spell(56, 70)),
        (condition(LOW, 0, 60, True), {LOW: spell(75, 80)}, spell(75, 80)),
    ],
)
def test_what_is_remembered(found, last_held, expected):
    assert rules.held_after(found, last_held) == expected


def scores_with(finding):
    """Stands in for a model's scores, of which the rule asks only these two things."""
    return SimpleNamespace(
        scores=[-1.0, -3.0, -3.5], finding=lambda *asked: finding if asked == (2, -3.0) else None
    )


@pytest.mark.parametrize("quarter", [0, 1])
def test_a_score_at_or_over_the_threshold_is_usual(quarter):
    assert rules.unusual(scores_with(None), quarter, -3.0, at(45)) is None


@pytest.mark.parametrize(
    ("finding", "words"),
    [
        (SimpleNamespace(sentence=lambda unit: f"In {unit}."), "In {}."),
        (None, "The last hours are unlike this patient's baseline."),
    ],
)
def test_a_score_under_the_threshold_is_told_by_its_cause(finding, words):
    by_unit = {unit: words.format(unit) for unit in Unit}
    expected = Condition(UNUSUAL, at(45), at(45), by_unit, prolonged=False)
    assert rules.unusual(scores_with(finding), 2, -3.0, at(45)) == expected


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([53] * 3 + [40] * 36, [(10, False), (55, True)]),
        (([45] * 13 + [90] * 3) * 2, [(10, False), (55, True), (90, False), (135, True)]),
        ([350] * 24 + [260] * 120 + [350] * 30, [(115, False), (835, True)]),
        # Brief dips end no event, though no later two hours would have begun one.
        ([350] * 24 + ([240] + [260] * 11) * 10 + [350] * 30, [(115, False), (835, True)]),
    ],
)
def test_an_event_alerts_as_it_begins_and_as_it_becomes_prolonged(values, expected):
    raised = replay(evenly(values), START.astype("datetime64[D]"), None, 0).alerts
    assert [(minute_of(each.until), each.prolonged) for each in raised] == expected


def test_an_event_that_goes_on_past_midnight_is_not_alerted_again():
    readings, last_held = evenly([45] * 24, start=at(-30)), {}
    days = [replay(readings, day, None, 0, last_held) for day in np.unique(readings.dates)]
    assert [[each.prolonged for each in day.alerts] for day in days] == [[False], [True]]
