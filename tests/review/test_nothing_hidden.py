"""No choice of targets, doubt or mark makes a patient look safer than the readings say."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from glucose_core import Readings, Unit
from glucose_core.metrics.own_targets import with_own
from glucose_core.metrics.targets import Preset
from glucose_core.record.cross_checks import CrossChecks
from glucose_core.review import interpretation, pattern_words, reason_words
from glucose_core.review.digest import Digest
from glucose_core.review.marks import Verdict
from glucose_core.review.standing import Group
from tests.review.helpers import TODAY, daily, marked, patient, review, steady
from tests.review.test_headline import FINE, lines

UNIT = Unit.MG_DL
FIRST_DAY_LOW = daily(steady(14), [17], "02:00", 120, 45)


def high(days):
    return replace(steady(days), mg_dl=np.full(96 * days, 200.0))


def sticks(*pairs):
    return CrossChecks(finger_sticks=Readings.of(*zip(*pairs, strict=True)))


def digest(person):
    return Digest.of(review(person))


def doubts(person):
    return [each.doubts for each in review(person).findings if each.prolonged]


def lows_at_any_hour():
    record = steady(14)
    for day in range(17, 31):
        record = daily(record, [day], f"{7 + day * 5 % 16:02}:00", 45, 44)
    return record


@pytest.mark.parametrize("record", [high(14), high(4), lows_at_any_hour()])
@pytest.mark.parametrize("own", [{}, {"below": 20}, {"very_high": 5}])
def test_a_side_with_no_goal_still_gives_a_reason(record, own):
    shown = digest(patient(record, own_targets=with_own(Preset.GESTATIONAL.targets, own, UNIT)))
    assert shown.standing.group(TODAY) is Group.REVIEW
    assert "On target" not in shown.headline()


def test_scattered_short_lows_are_no_reason_without_diabetes():
    assert digest(patient(lows_at_any_hour(), preset=Preset.NO_DIABETES)).reasons(TODAY) == []


@pytest.mark.parametrize(("nights", "minutes"), [([20, 24, 28], 150), (range(17, 31), 60)])
def test_lows_that_became_very_low_are_neither_better_nor_the_same(nights, minutes):
    record = daily(daily(steady(28), range(3, 17), "02:00", 45, 66), nights, "02:00", minutes, 41)
    (tracked,) = review(patient(record)).patterns.current
    assert pattern_words.comparison(tracked).startswith("Before, ")


def test_the_latest_verdict_on_an_event_across_midnight_counts():
    person = patient(daily(FINE, [25], "23:30", 150, 45))
    person = marked(review(person), date(2025, 3, 25), Verdict.SENSOR_PROBLEM)
    person = marked(review(person), date(2025, 3, 26), Verdict.REAL_EVENT)
    assert digest(person).headline().startswith("A prolonged low on 25 Mar")


def test_a_days_sensor_problem_is_said_and_leaves_what_a_finger_stick_confirmed():
    record = daily(daily(FINE, [28], "02:00", 90, 45), [28], "14:00", 330, 380)
    person = patient(record, cross_checks=sticks(("2025-03-28T16:00", 390)))
    person = marked(review(person), date(2025, 3, 28), Verdict.SENSOR_PROBLEM)
    said = digest(person).headline()
    assert said.startswith("A prolonged high on 28 Mar")
    assert "A prolonged low was marked as a sensor problem." in said
    assert "marked as a sensor problem still count" in interpretation.draft(review(person))[-1]


def test_a_low_that_is_borne_out_has_no_caution():
    assert doubts(patient(FIRST_DAY_LOW)) != [()]
    for checks in (sticks(("2025-03-17T02:40", 42)), CrossChecks(FIRST_DAY_LOW)):
        assert doubts(patient(FIRST_DAY_LOW, cross_checks=checks)) == [()]
    real = marked(review(patient(FIRST_DAY_LOW)), date(2025, 3, 17), Verdict.REAL_EVENT)
    assert doubts(real) == [()]


def test_doubted_lows_do_not_take_sure_ones_out_of_the_headline():
    record = daily(daily(FIRST_DAY_LOW, [17], "14:00", 90, 50), range(20, 31), "03:00", 45, 48)
    assert "12 of 14 nights" in digest(patient(record)).headline()


def test_an_earlier_low_keeps_its_doubt():
    record = daily(FINE, [5], "02:00", 120, 45)
    shown = digest(patient(record, cross_checks=sticks(("2025-03-05T02:40", 120))))
    assert "but a finger-stick disagrees" in shown.headline()
    assert reason_words.brief(shown.main_reason(TODAY), UNIT).endswith("(sensor?)")


def test_a_low_that_a_gap_cuts_off_is_not_called_brief():
    shown = review(patient(daily(FINE, [30], "23:15", 45, 41)))
    assert "Very low once, for at least 45 min" in Digest.of(shown).headline()
    assert lines(shown)[0].text.startswith("at least 45 min")


def test_the_longest_low_is_not_taken_for_part_of_a_run():
    record = daily(daily(FINE, [22, 23, 24], "02:00", 75, 45), [29], "13:00", 360, 41)
    assert "3 nights running; 4 in all, the longest 6 h" in digest(patient(record)).headline()


def test_a_pattern_with_no_goal_is_given_once_and_only_lows_count_as_very_low():
    nights = daily(steady(14), range(17, 31), "02:00", 45, 45)
    said = digest(patient(nights, preset=Preset.GESTATIONAL)).reasons(TODAY)
    assert sum(each.startswith("Low between") for each in said) == 1
    highs = digest(patient(daily(steady(14), range(17, 31), "12:00", 150, 280))).reasons(TODAY)
    assert highs
    assert not any("very low" in each for each in highs)


def test_an_own_goal_for_time_in_range_replaces_the_rule_for_no_goal():
    goals = with_own(Preset.GESTATIONAL.targets, {"in_range": 30}, UNIT)
    record = daily(steady(4), range(27, 31), "06:00", 14 * 60, 160)
    assert digest(patient(record, own_targets=goals)).reasons(TODAY) == []


def test_an_event_takes_its_extreme_from_its_own_readings():
    record = daily(daily(steady(14), [20], "02:00", 90, 50), [25], "02:00", 90, 41)
    assert [each.extreme_mg_dl for each in patient(record).dangers] == [50, 41]
