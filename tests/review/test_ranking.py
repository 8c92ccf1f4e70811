"""Each reason's tier and risk, and the order of the list that follows from them."""

from dataclasses import replace
from datetime import date, timedelta
from types import SimpleNamespace

import numpy as np
import pytest

from glucose_core import Readings, Unit
from glucose_core.alert_kinds import AlertKind
from glucose_core.metrics.bands import Minutes
from glucose_core.metrics.targets import Preset
from glucose_core.patterns.changes import LastingChange, Measure
from glucose_core.patterns.pattern import Pattern, PatternKind
from glucose_core.record.period import Period
from glucose_core.review import shortfalls
from glucose_core.review.digest import Digest, StripDay
from glucose_core.review.findings import Finding, Kind
from glucose_core.review.reasons import Tier
from glucose_core.review.reasons import reasons as weighed
from glucose_core.review.review import NO_DAY_SCORED
from tests.builders import evenly, with_event
from tests.review.helpers import TODAY, daily, later, marked, patient, reasons, review, steady

FORTNIGHT = range(17, 31)
OFF_TARGET = daily(steady(30), range(1, 31), "00:00", 1440, 200)


def scattered(mg_dl, minutes, days=FORTNIGHT, record=None):
    """Once a day, at hours that make no timed pattern and leave the nights alone."""
    record = record or steady(14)
    for day in days:
        record = daily(record, [day], f"{7 + day * 5 % 14:02}:00", minutes, mg_dl)
    return record


def digest(readings, **settings):
    return Digest.of(review(patient(readings, **settings)))


def test_the_list_is_in_a_clinicians_order():
    patients = {
        "low alert": digest(steady(14), open_alerts=(AlertKind.LOW,)),
        "high alert": digest(steady(14), open_alerts=(AlertKind.HIGH,)),
        "recent long low": digest(daily(steady(14), [27], "13:00", 60, 50)),
        "recent long high": digest(daily(steady(14), [27], "13:00", 240, 310)),
        "device alert": digest(steady(14), open_alerts=(AlertKind.DEVICE,)),
        "long low": digest(daily(steady(14), [20], "13:00", 60, 50)),
        "long high": digest(daily(steady(14), [20], "13:00", 240, 310)),
        "many earlier lows": digest(daily(steady(30), range(1, 12), "13:00", 240, 40)),
        "one earlier low": digest(daily(steady(30), [3], "13:00", 60, 50)),
        "very high": digest(scattered(260, 105)),
        "earlier high": digest(daily(steady(30), [3], "13:00", 240, 310)),
        "patchy": digest(Readings.join([steady(14)[:300], steady(14)[-300:]])),
        "reviewed": Digest.of(review(marked(review(patient(scattered(260, 105)))))),
        "stopped": digest(steady(14, date(2025, 3, 1))),
        "fine": digest(steady(14)),
    }
    ranks = [each.standing.rank(TODAY) for each in patients.values()]
    assert ranks == sorted(set(ranks))
    waiting = {name for name, each in patients.items() if each.standing.needs_review(TODAY)}
    assert patients.keys() - waiting == {"reviewed", "fine"}


@pytest.mark.parametrize(
    ("record", "words", "tier", "risk"),
    [
        (daily(steady(14), [20], "13:00", 120, 50), "Prolonged low on 20 Mar", Tier.PROLONGED, 6),
        (
            daily(daily(steady(14), [20], "13:00", 60, 50), [25], "13:00", 90, 50),
            "2 prolonged lows, the longest on 25 Mar: 1 h 30 min",
            Tier.URGENT,
            7.5,
        ),
        (daily(steady(14), [27], "09:00", 480, 310), "Prolonged high", Tier.URGENT, 3.2),
        (daily(steady(30), [3], "13:00", 120, 50), "Prolonged low before", Tier.EARLIER_LOW, 0.6),
        (daily(steady(30), [3, 5], "13:00", 60, 50), "2 prolonged lows", Tier.EARLIER_LOW, 0.6),
        (daily(steady(30), [3], "09:00", 480, 310), "Prolonged high before", Tier.TREND, 0.32),
        (scattered(60, 90), "6.2% under 70", Tier.TARGETS, 2.4 * 6.25 / 4),
        (scattered(50, 45), "3.1% under 54", Tier.TARGETS, 3 * 3.125),
        (daily(steady(14), FORTNIGHT, "08:00", 540, 200), "37.5% over 180", Tier.TARGETS, 1.2),
        (scattered(260, 90), "6.2% over 250", Tier.TARGETS, 1.6 * 6.25 / 5),
        (daily(steady(14), FORTNIGHT, "15:00", 30, 60), "Low between", Tier.TARGETS, 2.4),
        (daily(steady(14), [18, 22, 29], "03:00", 30, 62), "Low between", Tier.TARGETS, 2.4),
        (daily(steady(14), FORTNIGHT, "15:00", 420, 200), "High between", Tier.MENTION, 0.8),
        (
            daily(daily(OFF_TARGET, [20], "13:00", 30, 50), [25], "19:00", 15, 45),
            "2 very low events under an hour, lowest 45 mg/dL",
            Tier.MENTION,
            0.75,
        ),
        (
            daily(steady(28), FORTNIGHT, "08:00", 288, 200),
            "Time in range down 21 points",
            Tier.TREND,
            0.8 * 20.83 / 15,
        ),
        (
            Readings.join([steady(14)[:336], steady(14)[-336:]]),
            "Sensor worn 50.0%",
            Tier.MISSING_DATA,
            0.5,
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_reasons_tier_and_risk(record, words, tier, risk):
    row = digest(record)
    by_words = dict(zip(row.reasons(TODAY), row.all_reasons(TODAY), strict=True))
    (reason,) = (each for text, each in by_words.items() if text.startswith(words))
    assert (reason.tier, reason.risk) == (tier, pytest.approx(risk, rel=0.01))


def test_a_prolonged_low_weighs_more_under_stricter_targets():
    record = daily(steady(14), [20], "13:00", 60, 50)
    assert digest(record, preset=Preset.HIGH_RISK).found[0].risk == 12


@pytest.mark.parametrize(
    ("shift_mg_dl", "days_ago", "is_reason"), [(40, 20, True), (-40, 20, False), (40, 50, False)]
)
def test_only_a_recent_change_for_the_worse_is_a_reason(shift_mg_dl, days_ago, is_reason):
    record = steady(80)
    levels = [125 + n * 7 % 5 + shift_mg_dl * (n >= 80 - days_ago) for n in range(80)]
    record = evenly([level for level in levels for _ in range(96)], 15, record.times[0])
    found = [(each.tier, each.risk) for each in digest(record).found]
    assert found == [(Tier.TREND, 1.6)] * is_reason


@pytest.mark.parametrize(("unusual", "is_reason"), [(1, False), (2, False), (3, True)])
def test_a_chance_number_of_unusual_days_lifts_no_one(unusual, is_reason):
    dates = Period(TODAY, 14).dates
    scores = dict.fromkeys(dates, -1.0) | dict.fromkeys(dates[:unusual], -8.0)
    found = Digest.of(review(patient(OFF_TARGET), scores=scores, threshold=-5)).found
    assert [each.risk for each in found if each.tier is Tier.UNUSUAL_DAYS] == [3 / 14] * is_reason


@pytest.mark.parametrize(
    ("preset", "percents", "missed"),
    [
        (Preset.STANDARD, {50: 0.9, 60: 3, 200: 20, 300: 4.9}, []),
        (Preset.STANDARD, {50: 1}, [("under", 54, 1)]),
        (Preset.STANDARD, {60: 4}, [("under", 70, 4)]),
        (Preset.STANDARD, {60: 40}, [("under", 70, 4)]),
        (Preset.STANDARD, {200: 25}, [("over", 180, 25)]),
        (Preset.STANDARD, {300: 5}, [("over", 250, 5)]),
        (Preset.HIGH_RISK, {50: 0.9}, []),
        (Preset.HIGH_RISK, {50: 0.3, 60: 0.7}, [("under", 70, 1), ("under", 54, 0.25)]),
        (Preset.HIGH_RISK, {200: 50}, [("over", 180, 50)]),
        (Preset.HIGH_RISK, {60: 0.9, 200: 49.5}, [("in range", None, 50)]),
        (Preset.PREGNANCY, {300: 20}, []),
        (Preset.PREGNANCY, {200: 20, 300: 5}, [("over", 140, 25), ("over", 250, 5)]),
    ],
)
def test_which_targets_are_missed(preset, percents, missed):
    mg_dl = [value for value, percent in percents.items() for _ in range(round(10 * percent))]
    minutes = Minutes.of(np.array(mg_dl + [100] * (1000 - len(mg_dl))), np.ones(1000))
    found = [
        each.evidence
        for each in shortfalls.missed_targets(minutes, preset.targets, Period(TODAY, 4))
    ]
    assert [(each.side, each.edge_mg_dl, each.goal_percent) for each in found] == missed


@pytest.mark.parametrize(("days_ago", "is_silent"), [(14, False), (15, True)])
def test_a_patient_is_silent_after_a_fortnight(days_ago, is_silent):
    person = patient(steady(14), TODAY + timedelta(days=days_ago))
    assert reasons(person) == ["No data for 15 days"] * is_silent


def test_a_period_that_ends_today_keeps_what_no_one_has_seen():
    period = Period(date(2025, 4, 10), 7)
    person = patient(with_event(steady(14), "2025-03-29T03:00", 90, 45), period.last)
    latest, fresh = Digest.of(review(person)), Digest.of(review(person, 7, period.last))
    moved = latest.moved_past_the_readings(period)
    assert moved.reasons(period.last) == fresh.reasons(period.last)
    assert moved.reasons(period.last)[1] == "No data for 11 days"
    assert (moved.period, moved.strip, moved.model_note) == (period, fresh.strip, fresh.model_note)
    assert latest.standing.moved_past_the_readings() == moved.standing == fresh.standing


def test_alerts_that_are_open_now_count_before_the_row_is_made_again():
    fine = digest(steady(14)).standing
    with_alerts = fine.with_alerts((AlertKind.LOW,))
    assert with_alerts == digest(steady(14), open_alerts=(AlertKind.LOW,)).standing
    assert with_alerts.with_alerts(()) == fine
    two = digest(steady(14), open_alerts=(AlertKind.LOW, AlertKind.LOW))
    assert two.reasons(TODAY)[0].startswith("2 open alerts")


@pytest.mark.parametrize(
    ("measure", "days_ago", "period_days", "risks"),
    [
        (Measure.TIME_LOW, 41, 14, [2.4]),
        (Measure.MEAN, 41, 14, [1.6]),
        (Measure.MEAN, 42, 14, []),
        (Measure.MEAN, 42, 43, [1.6]),
    ],
)
def test_a_change_counts_for_six_weeks_or_the_whole_period(measure, days_ago, period_days, risks):
    since = Period(TODAY, days_ago + 1)
    change = LastingChange(measure, since.previous, since, 1, 9, is_current=True)
    shown = review(patient(steady(1)), period_days)
    vars(shown)["findings"] = [Finding.of_change(change)]
    assert [each.risk for each in weighed(shown)] == risks


def test_a_rows_reasons_are_read_worst_first_and_missing_data_last():
    record = daily(scattered(260, 105), [20], "05:00", 15, 50)
    record = daily(record, FORTNIGHT, "21:45", 90, 60)
    row = digest(record, today=date(2025, 5, 1), damage=("One day.", "Another."))
    assert [(each.tier, round(each.risk, 1)) for each in row.all_reasons(date(2025, 5, 1))] == [
        (Tier.TARGETS, 3.8),  # under 70 mg/dL
        (Tier.TARGETS, 2.4),  # low each evening
        (Tier.TARGETS, 2.3),  # over 250 mg/dL
        (Tier.MENTION, 0.2),  # the short low
        (Tier.MISSING_DATA, 2),
        (Tier.MISSING_DATA, 0),
    ]
    assert row.all_reasons(TODAY)[-1].cause.kind is Kind.DAMAGE


def test_a_row_keeps_the_patients_details_and_their_latest_days():
    record = Readings.join([steady(20, date(2025, 3, 27)), steady(2)])
    person = patient(daily(record, [30], "13:00", 60, 50), preset=Preset.HIGH_RISK)
    row = Digest.of(review(person, 3, scores={TODAY: -8.0}, threshold=-5))
    assert (row.id, row.gist.targets, row.period) == ("p", person.targets, Period(TODAY, 3))
    assert row.strip == (
        None,
        StripDay(scored=False, flagged=False, limits=()),
        StripDay(scored=True, flagged=True, limits=("prolonged low",)),
    )
    assert "under 3.0 mmol/L" in row.reasons(TODAY, Unit.MMOL_L)[0]


def test_a_longer_periods_row_keeps_only_a_fortnight_of_days():
    assert len(Digest.of(review(patient(steady(20)), 30)).strip) == 14


def test_a_row_says_when_there_are_too_few_days_for_the_model():
    assert digest(steady(2)).model_note.startswith("The model is off")


@pytest.mark.parametrize(
    ("high_readings", "wear_now", "wear_before", "drops"),
    [(15, 100, 100, []), (16, 50, 50, [16]), (16, 49, 100, []), (16, 100, 49, [])],
)
def test_a_drop_in_range_is_over_15_points_between_half_worn_periods(
    high_readings, wear_now, wear_before, drops
):
    def summary(high, wear_percent):
        minutes = Minutes.of(np.array([200] * high + [100] * (100 - high)), np.ones(100))
        return SimpleNamespace(minutes=minutes, covered_percent=wear_percent)

    now, before = summary(high_readings, wear_now), summary(0, wear_before)
    found = shortfalls.range_drop(now, before, Preset.STANDARD.targets, Period(TODAY, 14))
    assert [(each.kind, each.severity) for each in found] == [(Kind.RANGE_DROP, n) for n in drops]


@pytest.mark.parametrize(
    ("record", "last", "unworn_percent"),
    [
        pytest.param(steady(2)[90:-90], TODAY, None, id="the first and latest days are partial"),
        pytest.param(steady(2)[90:-90], TODAY + timedelta(days=1), 93.9, id="a day follows"),
        pytest.param(
            Readings.join([steady(4)[:1], steady(1)[48:]]), TODAY, 83.3, id="worn before the period"
        ),
    ],
)
def test_wear_is_of_the_time_in_which_a_sensor_could_have_been_worn(record, last, unworn_percent):
    findings = review(patient(record), 3, last).findings
    found = [round(each.severity, 1) for each in findings if each.kind is Kind.LOW_WEAR]
    assert found == ([unworn_percent] if unworn_percent else [])


@pytest.mark.parametrize(
    ("preset", "mg_dl", "findings"),
    [
        (Preset.STANDARD, [60] * 40, [("under 70 goal 4", 4)]),
        (Preset.HIGH_RISK, [60] * 9 + [200] * 495, [("in range 70-180 goal 50", 50.4)]),
    ],
)
def test_a_missed_target_is_known_by_its_goal_and_the_time_out_of_range(preset, mg_dl, findings):
    minutes = Minutes.of(np.array(mg_dl + [100] * (1000 - len(mg_dl))), np.ones(1000))
    found = shortfalls.missed_targets(minutes, preset.targets, Period(TODAY, 4))
    assert [(each.topic, round(each.severity, 1)) for each in found] == findings


def test_a_new_prolonged_low_is_not_hidden_by_a_longer_one_that_was_reviewed():
    record = daily(steady(14), [20], "13:00", 120, 50)
    seen = marked(review(patient(record)))
    now = later(seen, daily(record, [25], "19:00", 60, 50))
    assert reasons(now) == ["Prolonged low on 25 Mar: 1 h under 54 mg/dL"]


@pytest.mark.parametrize("kind", [PatternKind.HIGH, PatternKind.REBOUND, PatternKind.LOW])
def test_a_pattern_at_no_particular_time_is_no_reason(kind):
    shown = review(patient(steady(1)))
    vars(shown)["findings"] = [Finding.of_pattern(Pattern(kind, None, (), 14, 180), shown.period)]
    assert weighed(shown) == []


def test_a_row_that_is_moved_past_the_readings_says_why_no_day_is_flagged():
    scored = Digest.of(review(patient(steady(30)), scores={TODAY: -1.0}, threshold=-5))
    moved = scored.moved_past_the_readings(Period(date(2025, 5, 1), 14))
    assert (scored.model_note, moved.model_note) == (None, NO_DAY_SCORED)


@pytest.mark.parametrize(("rate", "scored", "is_reason"), [(0.01, 1, False), (0.05, 2, True)])
def test_one_unusual_day_is_never_a_reason_and_two_can_be(rate, scored, is_reason):
    scores = dict.fromkeys(Period(TODAY, scored).dates, -8.0)
    shown = review(patient(OFF_TARGET), scores=scores, threshold=-5)
    shown = replace(shown, scoring=replace(shown.scoring, false_alarm_rate=rate))
    assert any(each.tier is Tier.UNUSUAL_DAYS for each in weighed(shown)) == is_reason


@pytest.mark.parametrize(
    ("days_ago", "period_days", "is_silent"), [(1, 2, False), (1, 1, True), (14, 15, False)]
)
def test_a_period_to_today_with_no_readings_is_silent_at_once(days_ago, period_days, is_silent):
    today = TODAY + timedelta(days=days_ago)
    findings = review(patient(steady(1), today), period_days, today).findings
    assert any(each.kind is Kind.SILENCE for each in findings) == is_silent
