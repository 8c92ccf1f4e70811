"""Which lows get a caution, and that a caution changes nothing else."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from glucose_core import Readings, Unit
from glucose_core.record.cross_checks import CrossChecks
from glucose_core.record.events import EventKind, Events
from glucose_core.report.as_json import review_json
from glucose_core.review import danger_words
from glucose_core.review.combining import combine, cross_checks
from glucose_core.review.digest import Digest
from glucose_core.review.sensor_doubt import SensorDoubts
from tests.builders import evenly, with_event
from tests.review.helpers import marked, patient, review, steady

LOW_AT = "2025-03-25T02:00"
WITH_LOW = with_event(steady(30), LOW_AT, 120, 45)


def causes(readings=WITH_LOW, events=None, **checks):
    person = patient(readings, cross_checks=CrossChecks(**checks))
    person = replace(person, events=events or Events.of())
    (danger,) = person.dangers
    return [each.cause for each in SensorDoubts(person).about(danger)]


def without(readings, stop, minutes):
    """With so many minutes between the reading at `stop` and the one before."""
    minutes_before = (np.datetime64(stop) - readings.times) / np.timedelta64(1, "m")
    return readings[(minutes_before <= 0) | (minutes_before >= minutes)]


@pytest.mark.parametrize(
    ("started", "doubted"), [("24T02:00", False), ("24T02:15", True), ("25T02:15", False)]
)
def test_a_logged_start_casts_doubt_for_a_day(started, doubted):
    events = Events.of([f"2025-03-{started}"], [EventKind.SENSOR_START], [np.nan])
    assert causes(events=events) == ["logged start"] * doubted


@pytest.mark.parametrize(("first", "doubted"), [("24T02:00", False), ("24T02:15", True)])
def test_the_records_first_day(first, doubted):
    readings = WITH_LOW[WITH_LOW.times >= np.datetime64(f"2025-03-{first}")]
    assert causes(readings) == ["record start"] * doubted


@pytest.mark.parametrize(
    ("other_day", "minutes", "doubted"),
    [(14, 135, True), (17, 180, True), (14, 105, False), (14, 195, False), (20, 135, False)],
)
def test_a_warm_up_is_a_gap_that_comes_again_a_wear_away(other_day, minutes, doubted):
    readings = without(WITH_LOW, "2025-03-24T20:00", minutes)
    readings = without(readings, f"2025-03-{other_day}T12:00", minutes)
    assert causes(readings) == ["warm-up gap"] * doubted


@pytest.mark.parametrize(("mg_dl", "doubted"), [(79, True), (80, False)])
def test_a_whole_day_that_reads_low(mg_dl, doubted):
    day = with_event(steady(30), "2025-03-24T12:00", 30 * 60, mg_dl)
    assert causes(with_event(day, LOW_AT, 120, 45)) == ["low day"] * doubted


def test_a_few_hours_are_no_whole_day():
    readings = without(without(WITH_LOW, LOW_AT, 24 * 60), "2025-03-26T04:00", 24 * 60)
    assert causes(readings) == []


@pytest.mark.parametrize(
    ("mg_dl", "doubted"),
    [
        ([70] * 8, True),
        ([69] * 8, False),
        ([90] * 7 + [54], True),
        ([90] * 7 + [53], False),
        ([90] * 4, True),
        ([90] * 3, False),
    ],
)
def test_a_second_sensor_that_disagrees(mg_dl, doubted):
    assert causes(second_sensor=evenly(mg_dl, 15, LOW_AT)) == ["second sensor"] * doubted


@pytest.mark.parametrize(
    ("sticks", "doubted"),
    [
        ({"02:30": 70}, True),
        ({"02:30": 69}, False),
        ({"01:55": 100}, False),
        ({"03:50": 100}, False),
        ({"02:10": 50, "03:00": 100}, False),
    ],
)
def test_a_finger_stick_that_disagrees(sticks, doubted):
    taken = Readings.of([f"2025-03-25T{at}" for at in sticks], list(sticks.values()))
    assert causes(finger_sticks=taken) == ["finger-stick"] * doubted


@pytest.mark.parametrize(("at", "doubted"), [("03:05", True), ("03:00", False)])
def test_a_diarys_finger_stick_counts_unless_its_time_may_be_assumed(at, doubted):
    events = Events.of([f"2025-03-25T{at}"], [EventKind.NIGHT], [100])
    assert causes(events=events) == ["finger-stick"] * doubted


def test_a_high_is_never_doubted():
    assert causes(with_event(steady(1), "2025-03-30T02:00", 300, 350)) == []


def test_cautions_are_told_outside_the_period_too_and_change_no_rank_or_mark():
    checks = CrossChecks(evenly([108] * 8, 15, LOW_AT), Readings.of(["2025-03-25T02:30"], [90]))
    plain, doubted = patient(WITH_LOW), patient(WITH_LOW, cross_checks=checks)
    said = [
        "A finger-stick at 02:30 read 5.0 mmol/L.",
        "A second sensor read about 6.0 mmol/L at the time.",
    ]
    for days, key in ((14, "dangers"), (3, "unseen_dangers")):
        shown = review(doubted, days)
        assert review_json(shown, Unit.MMOL_L)[key][0]["cautions"] == said
        (section,) = danger_words.section(shown, Unit.MMOL_L)
        assert list(section.findings[0].cautions) == said
        assert Digest.of(shown).standing == Digest.of(review(plain, days)).standing
        assert shown.seen == review(plain, days).seen
    assert not review(replace(marked(review(plain)), cross_checks=checks)).unseen_prolonged_events


@pytest.mark.parametrize("order", [1, -1])
def test_a_quicker_sensor_does_not_hide_a_slower_ones_low_and_casts_doubt_on_it(order):
    parts = [WITH_LOW, evenly(np.full(288, 120.0), 5, "2025-03-25")][::order]
    combined = combine(parts)
    second = cross_checks([], parts, combined).second_sensor
    assert causes(combined, second_sensor=second) == ["second sensor"]
    assert set(second.dates.tolist()) == {date(2025, 3, 25)}


def test_one_sensor_through_two_apps_is_no_second_sensor():
    parts = [WITH_LOW, replace(WITH_LOW, mg_dl=WITH_LOW.mg_dl + 3)]
    assert not len(cross_checks([], parts, combine(parts)))
