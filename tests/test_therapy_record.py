"""A pump's settings, the total daily dose and its checks, and changes of treatment."""

from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pytest

from glucose_core import Unit
from glucose_core.importers import read_bytes
from glucose_core.record.daily_totals import daily_totals, every_day
from glucose_core.record.events import EventKind, Events
from glucose_core.record.period import Period
from glucose_core.record.pump_settings import DaySchedule, PumpSettings, Segment
from glucose_core.review import change_words
from glucose_core.review.treatment import TreatmentChange, regimen_from, regimen_on
from glucose_core.therapy.days import Gap, logged_days
from glucose_core.therapy.overview import Therapy
from tests.review.helpers import patient, review, steady

# 6 h at 0.5 U/h and 18 h at 1 U/h are 21 U.
SCHEDULE = ("01-01T00:00", "basal_schedule", "00:00 0.5, 06:00 1")


def events(*rows):
    """Each row is a time in 2025, a kind, and an amount or words."""
    times, kinds, values = zip(*rows, strict=True)
    amounts = [np.nan if isinstance(each, str) else each for each in values]
    words = [each if isinstance(each, str) else "" for each in values]
    return Events.of([f"2025-{each}" for each in times], kinds, amounts, words)


def temporary(at, kind, amount, minutes):
    return [(f"03-20T{at}", kind, amount), (f"03-20T{at}", "basal_minutes", minutes)]


@pytest.mark.parametrize(
    ("rows", "basal_u", "total_u"),
    [
        (temporary("10:00", "basal_rate", 3, 60), 3, None),
        ([SCHEDULE, *temporary("10:00", "basal_rate", 3, 60)], 23, 27),
        ([SCHEDULE, *temporary("05:00", "basal_percent", 200, 120)], 22.5, 26.5),
        ([SCHEDULE, *temporary("05:00", "basal_percent", 0, 120)], 19.5, 23.5),
        (
            [
                SCHEDULE,
                ("03-20T12:00", "basal_schedule", "00:00 2"),
                *temporary("10:00", "basal_rate", 0, 60),
            ],
            3 + 5 + 24,
            36,
        ),
        (
            [("03-20T12:00", "basal_schedule", "00:00 2"), *temporary("13:00", "basal_rate", 2, 9)],
            24,
            None,
        ),
        ([SCHEDULE], None, None),
        ([SCHEDULE, ("03-20T22:00", "long_insulin", 18)], 18, 22),
    ],
)
def test_the_total_needs_the_whole_days_basal(rows, basal_u, total_u):
    (day,) = every_day(events(*rows, ("03-20T08:00", "insulin", 4)))
    assert (day.basal_u, day.total_u) == (basal_u, total_u)


def test_the_schedule_does_not_run_on_past_the_record():
    logged = events(SCHEDULE, *temporary("10:00", "basal_rate", 1, 30))
    (day,) = daily_totals(logged, Period(date(2025, 3, 20), 1), datetime(2025, 3, 20, 12))
    assert (day.basal_u, day.basal_hours, day.total_u) == (9, 12, None)


@pytest.mark.parametrize(("hour", "offset", "total_u"), [(3, 60, 20.5), (3, 0, 21)])
def test_the_schedule_follows_the_wall_clock_across_a_change(hour, offset, total_u):
    rows = [(at, "basal_rate", 0.5) for at in ("03-30T00:00", f"03-30T0{hour}:00")]
    logged = events(SCHEDULE, *rows, *((at, "basal_minutes", 30) for at, *_ in rows))
    offsets = np.where(logged.times < np.datetime64("2025-03-30T01:00"), 0.0, offset)
    (day,) = every_day(replace(logged, offset_minutes=offsets))
    assert day.total_u == total_u


@pytest.mark.parametrize(
    ("stated", "warns"),
    [
        ({"device_total": 41.9}, False),
        ({"device_total": 38}, True),
        ({"device_total": 42.2}, True),
        ({"device_basal": 20, "device_bolus": 20}, False),
        ({"device_bolus": 2}, True),
        ({"device_basal": 20}, False),
    ],
)
def test_the_device_checks_our_total(stated, warns):
    rows = [("03-20T08:00", "insulin", 20), ("03-20T22:00", "long_insulin", 20)]
    (day,) = every_day(events(*rows, *(("03-20T00:00", *each) for each in stated.items())))
    assert bool(day.cautions) == warns


@pytest.mark.parametrize(
    ("doses", "queried"),
    [
        ([4, 6, 5, 8, 300], 1),
        ([4, 6, 5, 8, 20], 0),
        ([40, 50, 45, 60], 0),
        ([300], 1),
        ([30], 0),
        ([5] * 20 + [300, 300], 2),
    ],
)
def test_a_dose_far_beyond_the_others_is_queried_and_still_counts(doses, queried):
    rows = ((f"03-20T{hour:02}:00", "insulin", units) for hour, units in enumerate(doses))
    (day,) = every_day(events(*rows))
    assert (len(day.cautions), day.bolus_u) == (queried, sum(doses))


def test_a_schedule_is_put_in_order_and_an_impossible_one_refused():
    targets = [Segment(22 * 60, 120), Segment(6 * 60, 100, 110), Segment(12 * 60, 100, 110)]
    schedule = DaySchedule.of(EventKind.GLUCOSE_TARGETS, targets)
    assert schedule.words() == "00:00 120, 06:00 100-110, 22:00 120"
    assert DaySchedule.from_words(schedule.kind, schedule.words()) == schedule
    assert schedule.text(Unit.MMOL_L).startswith("6.7 mmol/L from 00:00, 5.6-6.1 from 06:00")
    assert DaySchedule.of(EventKind.GLUCOSE_TARGETS, [Segment(0, 5.5)]) is None


def test_only_a_lasting_difference_is_a_change_of_settings():
    logged = events(
        ("01-01T00:00", "carb_ratios", "00:00 10"),
        ("02-01T00:00", "carb_ratios", "undated 00:00 10"),
        ("02-10T09:00", "carb_ratios", "00:00 5"),
        ("02-11T07:00", "carb_ratios", "00:00 10"),
        ("03-20T09:00", "carb_ratios", "00:00 8"),
    )
    assert [each.after.since.month for each in PumpSettings.of(logged).changes()] == [3]
    shown = review(replace(patient(steady(28)), events=logged))
    (told,) = change_words.section(shown, Unit.MG_DL).findings
    assert told.heading == "Pump settings changed on 20 Mar."
    assert told.notes == ("Carbohydrate ratios: 8 g/U all day. Before: 10 g/U all day.",)
    assert "In the 14 days before: 100.0% in range" in told.text


def line(number, medicine, dose, first, last=None):
    days = [day and date(2025, 3, day) for day in (first, last)]
    return TreatmentChange(number, days[0], dose, "first user", datetime.min, medicine, days[1])


def test_the_regimen_in_force_and_its_changes():
    noted = (
        line(1, "Glargine", "18 U", 1),
        line(2, "glargine", "8 U at breakfast", 10),
        line(3, "Glargine", "9 U at night", 10),
        line(4, "Metformin", "1 g", 1, 20),
        line(5, "Glargine", "12 U", 23, 25),
    )
    split = ["8 U at breakfast", "9 U at night"]
    for day, doses in ((9, ["18 U", "1 g"]), (20, ["1 g", *split]), (25, ["12 U"]), (26, split)):
        assert [each.note for each in regimen_on(noted, date(2025, 3, day))] == doses
    changes = patient(steady(1), treatment_changes=noted).changes_of_treatment
    assert [each.what for each in changes[:3]] == [
        "Glargine: back to 8 U at breakfast and 9 U at night",
        "Glargine: 12 U",
        "Metformin: stopped",
    ]


def test_the_regimen_from_a_day_on_has_what_ends_after_it_and_not_what_was_replaced():
    noted = (
        line(1, "Glargine", "18 U", 1),
        line(2, "Glargine", "20 U", 5),
        line(3, "Metformin", "1 g", 1, 12),
        line(4, "Gliclazide", "30 mg", 1, 9),
        line(5, "Glargine", "22 U", 25),
    )
    assert [each.note for each in regimen_from(noted, date(2025, 3, 10))] == ["1 g", "20 U", "22 U"]


def test_a_queried_dose_is_a_warning_on_reading_its_file():
    rows = (f"2025-03-20 0{n}:00,120,{units}" for n, units in enumerate([4, 6, 5, 8, 300]))
    contents = read_bytes("\n".join(["time,glucose mg/dL,bolus", *rows]).encode())
    assert "20 Mar 2025: Check the dose of 300 U" in " ".join(contents.warnings)


def test_a_basal_that_only_the_device_totals_is_the_days_basal():
    (day,) = every_day(events(("03-20T00:00", "device_basal", 12), ("03-20T08:00", "insulin", 4)))
    assert (day.basal_u, day.total_u, day.cautions) == (12, 16, ())


@pytest.mark.parametrize(("basis", "changes"), [("approximate", 0), ("undated", 1)])
def test_other_hours_are_a_change_unless_they_are_approximate(basis, changes):
    logged = events(
        ("03-01T00:00", "carb_ratios", f"{basis} 00:00 10, 11:30 8"),
        ("03-20T00:00", "carb_ratios", f"{basis} 00:00 10, 12:00 8"),
    )
    assert len(list(PumpSettings.of(logged).changes())) == changes


def basal_at_noon(settings, march_day):
    rates = settings.scheduled_basal(date(2025, 3, march_day))
    return [rate for since, rate in rates if since.hour <= 12][-1]


def test_a_temporary_switch_is_never_in_force_and_ends_in_the_latest_lasting_setting():
    settings = PumpSettings.of(
        events(
            ("03-01T00:00", "basal_schedule", "00:00 1"),
            ("03-10T00:00", "basal_schedule", "temporary 00:00 1.5"),
            ("03-12T00:00", "basal_schedule", "00:00 2"),
            ("03-14T00:00", "basal_schedule", "resumed 00:00 1"),
        )
    )
    assert [basal_at_noon(settings, day) for day in (9, 11, 13, 15)] == [1, 1.5, 2, 2]
    assert settings.in_force(datetime(2025, 3, 11))[0].schedule.units_a_day == 24
    assert [each.after.since.day for each in settings.changes()] == [12]


def test_a_profile_with_no_date_reaches_back_only_to_the_last_export():
    seen = (("03-05", 1), ("03-10", 1), ("03-20", 2))
    rows = ((f"{day}T23:00", "basal_schedule", f"assumed 00:00 {rate}") for day, rate in seen)
    settings = PumpSettings.of(events(*rows))
    assert [basal_at_noon(settings, day) for day in (1, 10, 11)] == [1, 1, 2]


def test_the_schedule_fills_days_with_a_bolus_between_temporary_rates():
    rates = [
        (f"03-{day}T10:00", kind, amount)
        for day in (12, 16)
        for kind, amount in (("basal_rate", 1), ("basal_minutes", 30))
    ]
    boluses = [(f"03-{day}T08:00", "insulin", 4) for day in (11, 14, 17)]
    totals = every_day(events(SCHEDULE, *rates, *boluses))
    assert {day.date.day: day.total_u for day in totals} == {
        11: None,
        12: 21,
        14: 25,
        16: 21,
        17: None,
    }


def test_a_day_on_which_the_uploader_was_silent_is_incomplete():
    logged = events(
        SCHEDULE, *temporary("08:00", "basal_rate", 1, 30), ("03-20T08:00", "insulin", 4)
    )
    whole = steady(20)
    silent = (whole.dates == np.datetime64("2025-03-20")) & (whole.hours > 9) & (whole.hours < 20)
    for readings, gap in ((whole, None), (whole[~silent], Gap.PART_DAY)):
        person = replace(patient(readings), events=logged)
        assert logged_days(person, Period(date(2025, 3, 20), 1))[0].gap is gap


def test_lows_on_a_patchy_signal_are_not_taken_for_scans():
    lows = (36, 38, 41, 43, 46, 50, 52, 55)
    rows = [
        f"2025-03-20 {n // 12:02}:{n % 12 * 5:02},{'50,Below range' if n in lows else '120,OK'}"
        for n in range(288)
        if n in lows or not 35 <= n <= 56
    ]
    contents = read_bytes("\n".join(["Time,Glucose (mg/dL),Status", *rows]).encode())
    assert len(contents.records[0].readings) == len(rows)


def test_a_period_with_no_logs_knows_when_they_ended():
    person = replace(patient(steady(28)), events=events(SCHEDULE, ("03-10T08:00", "insulin", 4)))
    ended = [Therapy(person, Period(date(2025, 3, day), 7)).last_logged_before for day in (9, 30)]
    assert ended == [None, date(2025, 3, 10)]
