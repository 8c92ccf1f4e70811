"""The therapy's rules, on logs small enough to add up by hand."""

import json
from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pytest

from glucose_core import Unit
from glucose_core.charts.events import event_lanes
from glucose_core.charts.therapy import days_figure
from glucose_core.charts.therapy_week import week_figure
from glucose_core.record.events import Events
from glucose_core.record.period import Period
from glucose_core.report.therapy import TherapyPages
from glucose_core.report.therapy_json import therapy_json
from glucose_core.review.patient import Patient
from glucose_core.therapy import words
from glucose_core.therapy.days import Gap
from glucose_core.therapy.meals import CURVE_HOURS, Timing
from glucose_core.therapy.means import weekly_means
from glucose_core.therapy.overview import Therapy
from tests.review.helpers import TODAY, daily, steady

WEEK = Period(TODAY, 7)
DAYS = range(24, 31)
SCHEDULE = (1, "00:00", "basal_schedule", "00:00 1, 12:00 0.5")


def on(days, *entries):
    """The same entries on each of these days of March."""
    return [(day, *entry) for day in days for entry in entries]


def pens(days, bolus_u=5):
    """20 U of basal, two boluses and 100 g."""
    meals = [
        (at, *each) for at in ("08:00", "19:00") for each in (("carbs", 50), ("insulin", bolus_u))
    ]
    return on(days, *meals, ("21:00", "long_insulin", 20))


def loop(days):
    """With SCHEDULE, 19 U of basal, a bolus of 6 U and a correction of 1 U."""
    percent = ("02:00", "basal_percent", 200), ("02:00", "basal_minutes", 60)
    return on(days, *percent, ("08:00", "insulin", 6), ("20:00", "auto_bolus", 1))


def without(entries, day, *kinds):
    return [each for each in entries if not (each[0] == day and each[2] in kinds)]


def therapy(entries, readings=None, period=WEEK, **details):
    events = Events.of(
        [f"2025-03-{day:02}T{at}" for day, at, _, _ in entries],
        [kind for _, _, kind, _ in entries],
        [np.nan if isinstance(value, str) else value for *_, value in entries],
        [value if isinstance(value, str) else "" for *_, value in entries],
    )
    readings = steady(30) if readings is None else readings
    return Therapy(Patient("p", readings, events, TODAY, **details), period)


def gaps(shown):
    return {day.date.day: day.gap for day in shown.means.left_out}


def figures(shown):
    return {each.name: (each.value, each.previous) for each in words.figures(shown)}


def timings(shown):
    return {name: len(own.times) for name, own in shown.meals.groups.items() if own.times}


def test_the_daily_dose_is_split_and_stands_beside_the_previous_period():
    shown = therapy(pens(range(17, 24), bolus_u=10) + pens(DAYS), body_mass_kg=60)
    assert figures(shown) == {
        "Total daily dose": ("30.0 U", "40.0 U"),
        "Per kg, at 60 kg": ("0.50 U/kg", "0.67 U/kg"),
        "Basal": ("20.0 U (67%)", "20.0 U (50%)"),
        "Bolus": ("10.0 U (33%)", "20.0 U (50%)"),
        "Boluses a day": ("2.0", "2.0"),
        "Carbohydrate a day": ("100 g", "100 g"),
    }


@pytest.mark.parametrize(
    ("removed", "added", "gap"),
    [
        (("carbs", "insulin", "long_insulin"), [], Gap.NOTHING_LOGGED),
        (("long_insulin",), [], Gap.BASAL_UNKNOWN),
        (("insulin",), [], Gap.NO_BOLUS),
        ((), [("13:00", "insulin", np.nan)], Gap.NO_AMOUNT),
        ((), [("13:00", "insulin", 200)], Gap.QUERIED),
        ((), [("23:00", "device_total", 48)], Gap.QUERIED),
        ((), [("00:20", "long_insulin", 20)], Gap.INJECTIONS),
    ],
)
def test_an_incomplete_day_is_told_and_stays_out_of_the_means(removed, added, gap):
    shown = therapy(without(pens(DAYS), 27, *removed) + on([27], *added))
    assert gaps(shown) == {27: gap}
    assert (shown.means.total_u, shown.means.boluses, shown.means.carbs_g) == (30, 2, 100)
    assert words.basis(shown) == f"Means of 6 of 7 days. Left out: 1 day with {words.GAPS[gap]}."


def test_part_days_at_the_records_edges_stay_out():
    start, stop = datetime(2025, 3, 24, 7), datetime(2025, 3, 30, 21, 30)
    shown = therapy(pens(DAYS), steady(30).between(start, stop))
    assert gaps(shown) == {24: Gap.PART_DAY, 30: Gap.PART_DAY}


def test_a_pump_log_that_stops_before_the_sensor_does_not_run_on_into_the_means():
    morning = ("00:00", "basal_rate", 1), ("08:00", "insulin", 6), ("09:00", "basal_rate", 3)
    evening = ("10:00", "basal_rate", 1), ("19:00", "insulin", 6)
    shown = therapy(on(DAYS, *morning) + on(DAYS[:-1], *evening))
    assert (gaps(shown), shown.means.total_u) == ({30: Gap.PART_DAY}, 38)


def test_a_lasting_second_injection_is_no_gap():
    shown = therapy(pens(range(14, 31)) + on(range(26, 31), ("08:00", "long_insulin", 10)))
    assert gaps(shown) == {}


def test_basal_alone_is_a_total_only_for_someone_who_does_not_bolus():
    basal = on(range(17, 31), ("21:00", "long_insulin", 20))
    assert therapy(basal).means.total_u == 20
    assert "basal alone" in words.basis(therapy(basal))
    lapsed = therapy(pens(range(1, 17)) + basal)
    assert (lapsed.means.total_u, set(gaps(lapsed).values())) == (None, {Gap.NO_BOLUS})


def test_boluses_without_any_basal_have_means_and_no_total():
    shown = therapy([each for each in pens(DAYS) if each[2] != "long_insulin"], body_mass_kg=60)
    assert list(figures(shown)) == ["Bolus", "Boluses a day", "Carbohydrate a day"]
    assert "no total daily dose" in words.basis(shown)


def test_a_day_with_no_food_logged_or_food_unweighed_is_not_a_small_days_food():
    shown = therapy([*without(pens(DAYS), 26, "carbs"), (27, "13:00", "carbs", np.nan)])
    assert (len(shown.means.days), shown.means.carbs_g) == (7, 100)
    assert "Carbohydrate is known for 5 of them." in words.basis(shown)


def test_a_loops_day_without_a_bolus_counts_with_none():
    means = therapy([SCHEDULE, *without(loop(range(20, 31)), 27, "insulin")]).means
    assert (means.basal_u, means.automatic_u, len(means.days)) == (19, 1, 7)
    assert (means.bolus_u, means.boluses) == pytest.approx((36 / 7, 6 / 7))


def test_weeks_have_their_own_means_however_far_apart():
    patient = therapy(pens(range(3, 10), bolus_u=10) + pens(DAYS)).patient
    weeks = [Period(date(2024, 3, 10), 7), Period(date(2025, 3, 9), 7), WEEK.previous, WEEK]
    totals_u = {week: means.total_u for week, means in weekly_means(patient, weeks).items()}
    assert totals_u == {weeks[1]: 40, WEEK: 30}


def test_delivered_basal_stands_against_the_schedules_that_held():
    later = (30, "00:00", "basal_schedule", "00:00 1, 12:00 1.2")
    shown = therapy([SCHEDULE, later, *loop(DAYS)])
    hours = [2 * hour for hour in (1, 2, 13)]
    assert shown.basal.delivered.u_per_hour[hours] == pytest.approx([1, 2, 0.6])
    assert shown.basal.scheduled.u_per_hour[hours] == pytest.approx([1, 1, 0.6])
    assert shown.basal.with_automatic.u_per_hour.sum() / 2 == pytest.approx(shown.means.basal_u + 1)


def test_basal_given_as_doses_has_a_profile_and_injections_have_none():
    doses = on(DAYS, ("03:05", "basal_dose", 0.2), ("03:10", "basal_dose", 0.3))
    assert therapy(doses).basal.delivered.u_per_hour[5:8].tolist() == pytest.approx([0, 1, 0])
    assert therapy([SCHEDULE, *pens(DAYS)]).basal is None


def test_the_days_basal_lane_has_the_schedule_around_a_percent_and_ends_with_the_record():
    events = therapy([SCHEDULE, *loop(DAYS)]).patient.events
    lanes = event_lanes(events, TODAY, datetime(2025, 3, 30, 21))
    line = lanes.traces[-1]
    assert (lanes.names, line["x"][::2], line["x"][-1]) == (["Insulin", "Basal"], [0, 2, 3, 12], 21)
    assert line["hovertext"][::2] == [f"Basal rate: {rate} U/h" for rate in (1, 2, 1, 0.5)]


@pytest.mark.parametrize(
    ("others", "timing"),
    [
        ([("12:50", "insulin", 5)], Timing.BEFORE),
        ([("12:51", "insulin", 5)], Timing.AT),
        ([("13:09", "insulin", np.nan)], Timing.AT),
        ([("13:10", "insulin", 5)], Timing.AFTER),
        ([("12:40", "insulin", 5), ("13:00", "insulin", 1)], Timing.BEFORE),
        ([("12:30", "carbs", 8), ("13:00", "insulin", 5)], Timing.AT),
        ([("14:05", "insulin", 5)], Timing.NO_BOLUS),
        ([("08:00", "insulin", 5), ("13:05", "auto_bolus", 1)], Timing.NO_BOLUS),
    ],
)
def test_a_meal_is_timed_by_its_bolus(others, timing):
    assert timings(therapy(on([27], ("13:00", "carbs", 60), *others))) == {timing: 1}


def test_a_snack_and_the_treatment_of_a_low_are_no_meals_but_a_bolused_meal_while_low_is():
    readings = daily(steady(30), [26, 27], "12:45", 30, 60)
    food = on([26, 27], ("13:00", "carbs", 30), ("16:00", "carbs", 15), ("08:00", "insulin", 2))
    shown = therapy([*food, (27, "13:20", "insulin", 2)], readings)
    assert (timings(shown), shown.meals.low_treatments) == ({Timing.AFTER: 1}, 1)


def test_no_bolus_is_not_said_where_boluses_are_not_logged():
    shown = therapy(on(DAYS, ("13:00", "carbs", 60), ("13:30", "auto_bolus", 1)))
    assert (shown.meals.groups, shown.meals.not_known) == ({}, 7)
    assert "no bolus l" not in " ".join(TherapyPages.of(shown, Unit.MG_DL).text_lines()).lower()
    one_day = therapy(without(pens(DAYS), 27, "insulin"))
    assert (timings(one_day), one_day.meals.not_known) == ({Timing.AT: 12}, 2)


def test_each_timing_has_its_own_curve_from_three_meals():
    missed = on([25, 26, 27], ("13:00", "carbs", 60))
    late = on([29, 30], ("13:00", "carbs", 60), ("13:30", "insulin", 5))
    readings = daily(steady(30), [25, 26, 27], "14:00", 120, 260)
    groups = therapy(pens(DAYS) + missed + late, readings).meals.groups
    two_hours_on = CURVE_HOURS.tolist().index(2)
    medians = [
        groups[each].quartiles_mg_dl[1, two_hours_on] for each in (Timing.AT, Timing.NO_BOLUS)
    ]
    assert (medians, groups[Timing.AFTER].has_curve) == ([120, 260], False)


def test_suspensions_end_when_insulin_flows_and_two_entries_are_one_site_change():
    entries = [
        (24, "10:00", "suspension", 30),
        (24, "10:20", "suspension", 20),
        (25, "10:00", "suspension", np.nan),
        (25, "10:45", "basal_rate", 1),
        (29, "10:00", "suspension", np.nan),
        *on([24, 27, 30], ("10:10", "site_change", ""), ("10:15", "site_change", "")),
    ]
    assert figures(therapy(entries)) == {
        "Suspended in all": ("1 h 25 min (4 times)", ""),
        "Site changed every": ("3.0 days", ""),
    }


def test_settings_are_those_at_the_periods_end_with_their_dates_in_the_readers_unit():
    entries = [
        SCHEDULE,
        (20, "09:00", "carb_ratios", "00:00 12"),
        (25, "09:00", "carb_ratios", "00:00 10"),
        (24, "09:00", "glucose_targets", "00:00 100"),
        (26, "09:00", "correction_factors", "undated 00:00 54"),
    ]
    pages = TherapyPages.of(therapy(entries, period=WEEK.previous), Unit.MMOL_L, ["Metformin."])
    assert pages.text_lines() == [
        "In force at the period's end:",
        "- Basal schedule, 18.0 U a day: 1 U/h from 00:00, 0.5 from 12:00. Since 1 Mar 2025.",
        "- Carbohydrate ratios: 12 g/U all day. Since 20 Mar 2025.",
        "- Correction factors: 3.0 mmol/L per U all day. Seen on 26 Mar 2025, after this period.",
        "- Metformin.",
    ]


def test_nothing_is_reported_without_logs_or_settings():
    assert (TherapyPages.of(therapy([]), Unit.MG_DL), therapy_json(therapy([]))) == (None, None)


@pytest.mark.parametrize(
    "entry",
    [
        ("carbs", np.nan),
        ("carb_portions", 4),
        ("insulin", np.nan),
        ("insulin", 3),
        ("basal_rate", 0),
    ],
)
@pytest.mark.parametrize("days_of_readings", [0, 1])
def test_one_entry_alone_can_be_drawn_and_written(entry, days_of_readings):
    shown = therapy([(30, "00:00", *entry)], steady(1)[: 96 * days_of_readings])
    pages = TherapyPages.of(shown, Unit.MG_DL)
    assert (len(pages.week), "nan" in repr(pages)) == (7, False)
    assert json.dumps(therapy_json(shown), allow_nan=False)
    assert days_figure(shown.means).data
    figure = week_figure(shown.week(WEEK), shown.patient.targets, Unit.MG_DL)
    assert len(figure.layout.annotations) == 7


def test_the_json_names_each_day_that_is_left_out():
    shown = therapy([SCHEDULE, *without(loop(DAYS), 30, "basal_percent", "basal_minutes")])
    data = therapy_json(replace(shown, patient=replace(shown.patient, body_mass_kg=52)))
    assert data["left_out"] == [{"date": "2025-03-30", "reason": "basal_unknown"}]
    assert (data["total_u"], data["total_u_per_kg"], data["previous"]["total_u"]) == (26, 0.5, None)
