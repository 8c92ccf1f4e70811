"""Nightscout's files: times, doses, settings and zones."""

import json
from datetime import datetime, timedelta

import pandas as pd
import pytest

from glucose_core import ReadOptions
from glucose_core.importers import read_bytes
from glucose_core.record.daily_totals import every_day
from glucose_core.record.events import SETTING_KINDS, EventKind
from tests.importers import nightscout_days as made
from tests.importers.nightscout_days import at, profile, reading, steps, switch, treatment
from tests.importers.test_layouts import zipped


def record_of(treatments=(), profiles=(), options=None, **more):
    (record,) = read_bytes(made.as_zip(treatments, profiles, **more), options).records
    return record


def totals(events):
    day = next(each for each in every_day(events) if each.date == made.MIDNIGHT.date())
    return {name: getattr(day, name) for name in made.LOOP_TOTALS}


def history(events, kind=EventKind.BASAL_SCHEDULE):
    own = events.only(kind)
    return [
        (f"{time:%m-%d %H:%M}", words)
        for time, words in zip(own.times.tolist(), own.words, strict=True)
    ]


@pytest.mark.parametrize("app", made.DAYS)
@pytest.mark.parametrize("as_csv", [False, True])
def test_a_closed_loops_day_adds_up(app, as_csv):
    treatments, expected = made.DAYS[app]
    table = pd.DataFrame(treatments).to_csv(index=False) if as_csv else json.dumps(treatments)
    data = zipped(e=json.dumps(made.ENTRIES), t=table, p=json.dumps([profile()]))
    contents = read_bytes(data)
    assert (totals(contents.records[0].events), contents.warnings) == (expected, ())
    assert "impossible amount" not in contents.left_out


@pytest.mark.parametrize("form", ["json", "csv", "headerless"])
def test_a_backfilled_reading_is_timed_by_its_date(form):
    table = pd.DataFrame(made.ENTRIES)[["dateString", "date", "sgv"]]
    text = (
        json.dumps(made.ENTRIES)
        if form == "json"
        else table.to_csv(index=False, header=form == "csv")
    )
    (record,) = read_bytes(text.encode(), ReadOptions(timezone="UTC")).records
    assert record.readings.mg_dl.tolist() == [each["sgv"] for each in made.ENTRIES]


@pytest.mark.parametrize("rounded", ["1.73871E+12", "1738710000000"])
def test_a_date_that_a_spreadsheet_rounded_gives_way(rounded):
    text = pd.DataFrame(made.ENTRIES[:50]).assign(date=rounded).to_csv(index=False)
    assert len(read_bytes(text.encode(), ReadOptions(timezone="UTC")).records[0].readings) == 50


def test_a_correction_comes_off_the_latest_meals_and_one_without_a_meal_is_reported():
    grams = {"01:00": -5, "12:00": 40, "12:30": 10, "13:00": -25, "22:00": -5}
    treatments = [treatment(clock, "Carb Correction", carbs=each) for clock, each in grams.items()]
    contents = read_bytes(made.as_zip(treatments * 2, [profile()]))
    meals = contents.records[0].events.only(EventKind.CARBS)
    assert (meals.times.tolist(), meals.amounts.tolist()) == ([at("12:00")], [25])
    assert contents.left_out["impossible amount"] == 4


def test_a_stop_after_the_end_cuts_nothing():
    bolus = treatment("08:00", "Combo Bolus", enteredinsulin=3, splitNow=0, duration=30)
    stop = treatment("08:45", "Combo Bolus", enteredinsulin=0, duration=0)
    assert totals(record_of([bolus, stop], [profile()]).events)["bolus_u"] == 3


def test_settings_hold_from_each_start_date_and_are_in_mg_dl():
    in_mmol = {"sens": 3, "target_low": steps(h00="5.5"), "target_high": steps(h00=5.5)}
    later = [profile(f"2025-01-{day}T00:00:00Z", units="mmol", **in_mmol) for day in (20, 25)]
    events = record_of(profiles=[profile(), *later]).events
    assert [history(events, kind) for kind in SETTING_KINDS] == [
        [("01-01 00:00", "00:00 0.5, 06:00 1")],
        [("01-01 00:00", "00:00 10")],
        [("01-01 00:00", "00:00 50"), ("01-20 00:00", "00:00 54.047")],
        [("01-01 00:00", "00:00 100-120, 08:00 100-110"), ("01-20 00:00", "00:00 99.086")],
    ]


@pytest.mark.parametrize("two_hours", [2, 7_200_000])
def test_a_switch_scales_and_shifts_and_gives_way_to_the_lasting_one(two_hours):
    lasting = switch("01:00", made.SETTINGS | {"basal": 2})
    brief = switch("10:00", percentage=200, timeshift=two_hours, duration=90)
    saved_only = profile(made.written(at("05:00")), basal=3)
    events = record_of([lasting, brief], [profile(), saved_only]).events
    assert history(events)[1:] == [
        ("02-05 01:00", "00:00 2"),
        ("02-05 10:00", "temporary 00:00 2, 02:00 1, 08:00 2"),
        ("02-05 11:30", "resumed 00:00 2"),
    ]
    assert history(events, EventKind.CARB_RATIOS)[1] == ("02-05 10:00", "temporary 00:00 5")


def test_a_switch_by_name_takes_the_saved_settings():
    saved = profile()
    saved["store"]["Ill"] = made.SETTINGS | {"basal": 2}
    events = record_of([switch("10:00", None, profile="Ill", duration=60)], [saved]).events
    assert history(events)[1:] == [
        ("02-05 10:00", "temporary 00:00 2"),
        ("02-05 11:00", "resumed 00:00 0.5, 06:00 1"),
    ]


def test_a_profile_from_1970_holds_from_the_first_dose_and_one_from_the_future_never():
    odd = [
        profile("1970-01-01T00:00:00.000Z"),
        profile("2099-01-01T00:00:00Z", "Asia/Tokyo", basal=3),
    ]
    events = record_of(made.LOOP, odd).events
    assert totals(events) == made.LOOP_TOTALS
    assert [words for _, words in history(events)] == ["assumed 00:00 0.5, 06:00 1"]
    assert events.times[0].item() > made.MIDNIGHT - timedelta(days=2)


def test_a_basal_schedule_that_cannot_be_read_is_warned_of():
    broken = profile("2025-02-01T00:00:00Z", basal=steps(h00=1, h06=None))
    (warning,) = read_bytes(made.as_zip([], [profile(), broken])).warnings
    assert "no basal schedule" in warning


def test_the_editors_placeholders_are_no_settings():
    assert not len(record_of(profiles=[profile(basal=0.1, carbratio=30, sens=100)]).events)


def test_a_profile_without_a_zone_needs_no_question_where_the_readings_state_theirs():
    entries = [each | {"utcOffset": 120} for each in made.ENTRIES]
    assert (
        history(record_of([], [profile(timezone="")], entries=entries).events)[0][0]
        == "01-01 02:00"
    )


JOURNEY = [profile(), profile("2025-02-04T12:00:00Z", "Asia/Tokyo")]
NIGHTS = [reading(datetime(2025, 2, day, 2, 5 * n), 60 + n) for day in (3, 5) for n in range(8)]


def test_each_zone_holds_from_its_own_date_unless_the_user_gives_one():
    for options, hours in ((None, [2, 11]), (ReadOptions(timezone="Europe/Paris"), [3, 3])):
        readings = record_of([], JOURNEY, options, entries=NIGHTS).readings
        assert [time.hour for time in readings.times[::8].tolist()] == hours
