"""The list's four groups, each row's one reason, and its orders."""

import csv
import io
from dataclasses import replace
from datetime import date, timedelta

import pytest

from glucose_core import Unit
from glucose_core.alert_kinds import AlertKind
from glucose_core.metrics.targets import Preset
from glucose_core.record.identity import Identity
from glucose_core.record.period import Period
from glucose_core.report.list_csv import list_csv
from glucose_core.review import reason_words
from glucose_core.review.digest import Digest
from glucose_core.review.standing import Group, Order
from tests.review.helpers import TODAY, daily, marked, patient, review, steady

FORTNIGHT, IN_MAY = range(17, 31), date(2025, 5, 1)
FINE = steady(30)
HIGH = daily(FINE, range(1, 31), "08:00", 540, 200)


def low(*days, minutes=60, at="13:00", record=FINE):
    return daily(record, days, at, minutes, 45)


def row(person):
    return Digest.of(review(person))


def group_and_reason(person):
    made = row(person)
    reason = made.main_reason(person.today)
    return made.standing.group(person.today), reason and reason_words.brief(reason, Unit.MG_DL)


@pytest.mark.parametrize(
    ("record", "group", "reason"),
    [
        (low(24), Group.URGENT, "Prolonged low, 24 Mar"),
        (low(23), Group.REVIEW, "Prolonged low, 23 Mar"),
        (low(18, minutes=165), Group.REVIEW, "Prolonged low, 18 Mar"),
        (low(18, minutes=180), Group.URGENT, "Prolonged low, 18 Mar"),
        (low(18, 20, 22, at="02:00"), Group.URGENT, "3 prolonged lows, at night"),
        (low(26, 27, 28, at="23:00"), Group.URGENT, "A run of prolonged lows, 3 nights"),
        (low(26, 27, 28), Group.URGENT, "3 prolonged lows"),
        (daily(FINE, [24], "09:00", 240, 310), Group.URGENT, "Prolonged high, 24 Mar"),
        (daily(FINE, [23], "09:00", 480, 310), Group.REVIEW, "Prolonged high, 23 Mar"),
        (low(10, minutes=300), Group.REVIEW, "Earlier prolonged low, 10 Mar"),
        (HIGH, Group.REVIEW, "Too often over 180 mg/dL"),
        (daily(FINE, [18, 22, 29], "03:00", 30, 62), Group.REVIEW, "Low between 01:30 and 03:30"),
        (low(29, minutes=30), Group.ON_TARGET, None),
        (daily(FINE, range(1, 31), "15:00", 120, 200), Group.ON_TARGET, None),
        (FINE, Group.ON_TARGET, None),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_patients_group_and_one_reason(record, group, reason):
    assert group_and_reason(patient(record)) == (group, reason)


def test_unusual_days_lift_no_one_who_meets_their_targets():
    scores = dict.fromkeys(patient(FINE).latest_period(14).dates, -8.0)
    assert Digest.of(review(patient(FINE), scores=scores, threshold=-5)).reasons(TODAY) == []


@pytest.mark.parametrize(
    ("record", "group", "reason"),
    [
        (HIGH, Group.NO_DATA, "No data for 32 days"),
        (low(10, record=HIGH), Group.REVIEW, "Earlier prolonged low, 10 Mar"),
        (low(29), Group.URGENT, "Prolonged low, 29 Mar"),
    ],
)
def test_old_readings_are_no_recent_data_unless_they_hold_an_unseen_event(record, group, reason):
    assert group_and_reason(patient(record, IN_MAY)) == (group, reason)


def test_an_open_alert_is_urgent():
    assert group_and_reason(patient(FINE, open_alerts=(AlertKind.LOW,)))[0] is Group.URGENT


@pytest.mark.parametrize(("record", "group"), [(HIGH, Group.REVIEW), (low(29), Group.ON_TARGET)])
def test_a_review_puts_no_one_on_target_who_misses_one(record, group):
    standing = row(marked(review(patient(record)))).standing
    assert (standing.group(TODAY), standing.needs_review(TODAY)) == (group, False)


def test_a_patient_returns_on_the_date_to_look_again():
    seen = replace(row(patient(FINE)), look_again=TODAY + timedelta(days=3))
    assert not seen.standing.needs_review(seen.look_again - timedelta(days=1))
    assert seen.standing.group(seen.look_again) is Group.REVIEW
    assert seen.reasons(seen.look_again) == ["Due for another look since 2 Apr"]


@pytest.fixture(scope="module")
def rows():
    return {
        "low last month": row(patient(daily(FINE, range(1, 11), "13:00", 300, 62))),
        "very high": row(patient(daily(FINE, FORTNIGHT, "13:00", 90, 260))),
        "urgent": row(patient(low(29)[-700:])),
        "no readings": row(patient(FINE[:0])),
    }


@pytest.mark.parametrize(
    ("order", "first"),
    [
        (Order.LOWS, ["low last month", "urgent", "very high", "no readings"]),
        (Order.HIGHS, ["very high", "urgent", "low last month", "no readings"]),
        (Order.IN_RANGE, ["very high"]),
        (Order.GMI, ["very high"]),
        (Order.ATTENTION, ["urgent"]),
        (Order.LAST_DATA, ["no readings"]),
    ],
)
def test_each_order_puts_its_own_worst_first(rows, order, first):
    in_order = sorted(rows, key=lambda name: rows[name].standing.rank(TODAY, order))
    assert in_order[: len(first)] == first


def test_the_lows_figure_reaches_back_before_the_period(rows):
    assert rows["low last month"].figures.lows == pytest.approx(100 * 3000 / (30 * 1440))


def test_the_csv_has_the_figures_as_numbers_and_names_as_text():
    rows = [replace(row(patient(HIGH)), id="=1+1"), row(patient(FINE[:0]))]
    text = list_csv(rows, {"p": Identity("@name")}, TODAY, Unit.MG_DL)
    first, second = csv.DictReader(io.StringIO(text.removeprefix("\ufeff")))
    assert (first["patient"], first["group"], first["in_range_percent"]) == (
        "'=1+1",
        "review",
        "62.5",
    )
    assert (second["name"], second["in_range_percent"]) == ("'@name", "")


def test_with_no_goals_to_miss_recurring_highs_are_the_reason():
    record = daily(FINE, range(1, 31), "08:00", 540, 160)
    gestational = patient(record, preset=Preset.GESTATIONAL)
    assert group_and_reason(gestational)[0] is Group.REVIEW
    assert row(gestational).headline().startswith("Over 140 mg/dL 38% of the time")
    assert row(patient(FINE, preset=Preset.NO_DIABETES)).headline() == "In range 100% of the time."


def test_a_period_after_the_readings_keeps_what_no_one_has_seen():
    record = daily(daily(steady(14), [20], "02:00", 90, 45), [25], "12:00", 300, 350)
    moved = Digest.of(review(patient(record))).moved_past_the_readings(Period(date(2025, 6, 1), 14))
    assert moved.minutes.worn == 0
    assert moved.headline() == (
        "One earlier prolonged low, on 20 Mar. One earlier prolonged high, on 25 Mar. "
        "No readings in this period."
    )


@pytest.mark.parametrize(
    ("days_later", "look_again", "reason"),
    [
        (0, None, "Too often over 180 mg/dL"),
        (0, date(2025, 4, 1), "Too often over 180 mg/dL"),
        (30, None, "No data for 30 days"),
        (30, date(2025, 4, 1), "Due for another look since 1 Apr"),
    ],
)
def test_the_one_reason_is_that_of_the_group(days_later, look_again, reason):
    today = TODAY + timedelta(days=days_later)
    record = daily(steady(14), range(17, 31), "08:00", 480, 200)
    row = replace(Digest.of(review(patient(record, today))), look_again=look_again)
    assert reason_words.brief(row.main_reason(today), Unit.MG_DL) == reason
