"""Lengths and duplicates across clock changes and travel."""

import json
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from glucose_core import Readings, ReadOptions, Unit
from glucose_core.charts.day import curve
from glucose_core.importers import read_bytes
from glucose_core.metrics import episodes
from glucose_core.metrics.safety import find_dangers
from glucose_core.metrics.summary import Summary
from glucose_core.record import insulin, merging
from glucose_core.record.daily_totals import daily_totals
from glucose_core.record.events import Events
from glucose_core.record.period import Period
from glucose_core.record.real_time import real_times
from tests.builders import across_a_change, evenly

LONDON = "Europe/London"
SPRING, AUTUMN = "2024-03-31T01:00Z", "2024-10-27T01:00Z"
WAVE = (130 + 40 * np.sin(np.arange(96) / 5)).round()
UNKNOWN = np.nan


def around(change, before=48, after=48, step="5min"):
    first = pd.Timestamp(change) - before * pd.Timedelta(step)
    return pd.date_range(first, periods=before + after, freq=step).tz_convert(LONDON)


def minutes_ahead(times):
    return [each.utcoffset().total_seconds() / 60 for each in times]


def naive(times):
    return times.strftime("%Y-%m-%dT%H:%M:%S")


def utc(times):
    return naive(times.tz_convert("UTC")) + "Z"


def csv(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


def as_json(**columns):
    return json.dumps(pd.DataFrame(columns).to_dict("records"))


def read(text, timezone=None):
    (record,) = read_bytes(text.encode(), ReadOptions(timezone=timezone)).records
    return record


def without_offsets(own):
    return replace(own, offset_minutes=np.full(len(own), UNKNOWN))


# Each writes times and values as a file, beside the time zone that it needs.
FILES = {
    "UTC": (lambda t, v: csv(time=utc(t), glucose=v), LONDON),
    "epoch": (lambda t, v: csv(time=[int(at.timestamp()) for at in t], glucose=v), LONDON),
    "printed offsets": (lambda t, v: csv(time=t, glucose=v), None),
    "wall clock": (lambda t, v: csv(time=naive(t), glucose=v), LONDON),
    "newest first": (lambda t, v: csv(time=naive(t)[::-1], glucose=v[::-1]), LONDON),
    "offset column": (
        lambda t, v: csv(time=naive(t), glucose=v, utc_offset=minutes_ahead(t)),
        None,
    ),
    "zone column": (lambda t, v: csv(time=naive(t), glucose=v, timezone=LONDON), None),
    "both clocks": (lambda t, v: csv(utc_time=utc(t), local_time=naive(t), glucose=v), None),
    "Dexcom API": (
        lambda t, v: as_json(systemTime=utc(t), displayTime=naive(t), value=v, trend="flat"),
        None,
    ),
    "LibreLinkUp": (
        lambda t, v: as_json(
            FactoryTimestamp=t.tz_convert("UTC").strftime("%m/%d/%Y %I:%M:%S %p"),
            Timestamp=t.strftime("%m/%d/%Y %I:%M:%S %p"),
            ValueInMgPerDl=v,
        ),
        None,
    ),
    "Tidepool": (
        lambda t, v: as_json(
            type="cbg", time=utc(t), timezoneOffset=minutes_ahead(t), value=v, units="mg/dL"
        ),
        None,
    ),
}


@pytest.mark.parametrize("change", [SPRING, AUTUMN])
@pytest.mark.parametrize("form", FILES)
def test_a_file_keeps_the_offsets_that_it_makes_known(form, change):
    (write, timezone), times = FILES[form], around(change)
    readings = read(write(times, WAVE), timezone).readings
    in_order = readings[np.argsort(readings.real_times)]
    assert in_order.offset_minutes.tolist() == minutes_ahead(times)
    assert in_order.mg_dl.tolist() == WAVE.tolist()


def test_the_time_of_an_upload_gives_no_offset():
    times = around(SPRING, 0, 96, "15min")
    uploads = utc(times.tz_convert("UTC").ceil("h"))
    readings = read(csv(local_time=naive(times), glucose=WAVE, sent_utc=uploads)).readings
    assert np.isnan(readings.offset_minutes).sum() == 96


@pytest.mark.parametrize(
    ("change", "first", "readings", "mg_dl"),
    [(SPRING, 38, 20, 41), (SPRING, 6, 84, 350), (AUTUMN, 42, 16, 41)],
)
def test_an_event_across_a_change_is_reviewed_whole(
    glucoday, tmp_path, change, first, readings, mg_dl
):
    values = WAVE.copy()
    values[first : first + readings] = mg_dl
    (tmp_path / "a.csv").write_text(csv(time=utc(around(change)), glucose=values))
    (patient,) = glucoday.json("review", tmp_path / "a.csv", "--timezone", LONDON)["patients"]
    (danger,) = patient["dangers"]
    assert (danger["minutes"], danger["prolonged"]) == (5 * readings, True)
    assert danger["start"] == naive(around(change))[first]


@pytest.mark.parametrize(
    "times",
    [
        pytest.param(pd.date_range("2024-03-30 21:00", periods=96, freq="5min"), id="left behind"),
        pytest.param(pd.date_range("2024-10-26 21:00", periods=96, freq="5min"), id="left ahead"),
        pytest.param(around(AUTUMN).tz_localize(None).sort_values(), id="passes shuffled"),
        pytest.param(around(AUTUMN).tz_localize(None) + pd.Timedelta("58h"), id="set by hand"),
    ],
)
def test_a_zone_that_does_not_explain_the_clock_splits_no_low(times):
    values = WAVE.copy()
    values[30:66] = 42 + np.arange(36) % 7
    readings = read(csv(time=naive(times), glucose=values), LONDON).readings
    assert len(readings) == 96
    assert [danger.minutes_past for danger in find_dangers(readings)] == [180]


@pytest.mark.parametrize(
    ("timezone", "low", "copied_rows"),
    [
        (LONDON, 40, []),
        (None, 40, []),
        (LONDON, 42 + np.arange(36) % 6, []),
        (LONDON, 40, [3]),
        (LONDON, 40, range(96)),
    ],
)
def test_equal_values_in_a_sorted_repeated_hour_all_count(timezone, low, copied_rows):
    values, times = WAVE.copy(), naive(around(AUTUMN))
    values[30:66] = low
    rows = np.r_[:96, list(copied_rows)].astype(int)
    rows = rows[np.argsort(times[rows], kind="stable")]
    readings = read(csv(time=times[rows], glucose=values[rows]), timezone).readings
    assert [danger.minutes_past for danger in find_dangers(readings)] == [180]


@pytest.mark.parametrize(
    ("night", "timezone", "values", "copied_rows"),
    [
        ("2024-10-26", LONDON, np.full(96, 40), range(96)),
        ("2024-10-26", None, np.full(96, 40), range(46, 62)),
        ("2024-10-26", None, WAVE, range(48, 60)),
        ("2024-10-19", LONDON, np.full(96, 40), range(48, 60)),
        ("2024-03-30", LONDON, WAVE, range(48, 60)),
    ],
)
def test_rows_that_are_merely_repeated_gain_no_time(night, timezone, values, copied_rows):
    times = naive(pd.date_range(f"{night} 21:00", periods=96, freq="5min"))
    rows = np.sort(np.r_[:96, list(copied_rows)])
    assert len(read(csv(time=times[rows], glucose=values[rows]), timezone).readings) == 96


@pytest.mark.parametrize(
    ("wall_minutes", "offsets", "real_minutes"),
    [
        ([0, 5, 70], [UNKNOWN] * 3, [0, 5, 70]),
        ([0, 5, 70], [0, 0, 60], [0, 5, 10]),
        ([0, 5, 70, 75], [0, UNKNOWN, UNKNOWN, 60], [0, 5, 10, 15]),
        ([0, 5, 70, 75], [UNKNOWN, 0, 60, UNKNOWN], [0, 5, 10, 15]),
        ([0, 0, 1, 5, 5], [60, 0, UNKNOWN, 60, 0], [0, 60, 61, 5, 65]),
        ([0, 30, 60, 90], [0, UNKNOWN, UNKNOWN, 60], [0, 30, 60, 90]),
        ([0, 30, 60, 90], [60, UNKNOWN, UNKNOWN, 0], [0, 30, 60, 90]),
    ],
)
def test_real_time_where_some_offsets_are_unknown(wall_minutes, offsets, real_minutes):
    real = real_times(np.array(wall_minutes, "datetime64[m]"), np.array(offsets, float))
    assert ((real - real[0]) / np.timedelta64(1, "m")).tolist() == real_minutes


@pytest.mark.parametrize("shift", [60, -60, 300, -300])
def test_a_day_worn_throughout_is_as_long_as_it_was(shift):
    readings = across_a_change(np.full(288 - shift // 5, 60.0), 144, shift)
    summary = Summary.of(readings)
    assert (summary.minutes.worn, summary.wear_percent) == (1440 - shift, 100)
    assert [low.minutes for low in summary.episodes[episodes.LOW]] == [1440 - shift]
    assert Summary.of(readings[np.arange(len(readings)) // 12 != 2]).wear_percent < 97


def test_the_days_curve_draws_each_pass_by_itself():
    drawn = curve(across_a_change([100] * 12 + [50] * 12, 12, -60), Unit.MG_DL)["y"]
    assert (drawn[:12], drawn[13:]) == ([100] * 12, [50] * 12)


@pytest.mark.parametrize("values", [WAVE, np.full(96, 40.0)], ids=["moving", "flat"])
@pytest.mark.parametrize("shift", [60, -60, -180])
def test_readings_merge_by_the_moment_at_which_they_were_taken(values, shift):
    whole = across_a_change(values, 48, shift)
    before, after = whole[whole.offset_minutes == 0], whole[whole.offset_minutes != 0]
    old = without_offsets(whole)
    for parts in (
        [before, after],
        [whole, whole],
        [old, whole],
        [whole, old],
        [after, whole],
        [without_offsets(before), whole],
    ):
        merged = merging.merge(parts)
        assert merged[np.argsort(merged.real_times)].mg_dl.tolist() == values.tolist()
        assert merged.offset_minutes.sum() == 48 * shift
        assert merging.disagreement(*parts) is None


def test_one_moment_on_two_clocks_is_one_reading():
    home = replace(evenly(WAVE), offset_minutes=np.zeros(96))
    away = Readings.of(home.times + 10 * 3600, WAVE, offset_minutes=600)
    assert len(merging.merge([home, away])) == 96


@pytest.mark.parametrize("wrong_offset", [60, -60])
@pytest.mark.parametrize("first", [24, 60])
def test_readings_given_the_wrong_zone_merge_by_the_wall_clock(wrong_offset, first):
    right = replace(evenly(WAVE), offset_minutes=np.zeros(96))
    wrong = replace(right, offset_minutes=np.full(96, float(wrong_offset)))
    assert merging.merge([right[:60], wrong[first:]]).mg_dl.tolist() == WAVE.tolist()
    assert merging.disagreement(right[:60], wrong[first:]) is None


def doses(*entries):
    """Each is a time on the night of the autumn change, and its offset."""
    times, offsets = zip(*((f"2024-10-27T{at}", offset) for at, offset in entries), strict=True)
    return Events.of(times, ["insulin"] * len(times), [2] * len(times), offset_minutes=offsets)


@pytest.mark.parametrize(
    ("known", "incoming", "new"),
    [
        ([("01:30", 60)], [("01:30", 0)], 1),
        ([("01:30", 60)], [("01:31", 0)], 1),
        ([("01:30", 60)], [("01:31", 60)], 0),
        ([("01:59:30", 60)], [("01:00:30", 0)], 0),
        ([("09:00", 0)], [("14:00", 300)], 0),
        ([("01:30", UNKNOWN)], [("01:30", 60), ("01:30", 0)], 1),
        ([("01:31", UNKNOWN)], [("01:30", 60), ("01:30", 0)], 1),
        ([("01:30", 60), ("01:30", 0)], [("01:30", UNKNOWN)], 0),
        ([("00:30", 60), ("03:00", 0)], [("02:00", UNKNOWN), ("03:01", UNKNOWN)], 1),
        ([("08:00", 0), ("12:00", 0)], [("08:00", 60), ("12:00", 60)], 0),
    ],
)
def test_which_doses_are_one(known, incoming, new):
    known, incoming = doses(*known), doses(*incoming)
    assert len(insulin.new_only(known, incoming)) == new
    both = Events.stacked([known, incoming])
    copies = insulin.second_copies(
        *both.columns, np.arange(len(both)) < len(known), both.offset_minutes
    )
    assert len(Events.join([both[~copies]])) == len(known) + new


@pytest.mark.parametrize("spell", [utc, naive])
def test_a_files_doses_in_the_repeated_hour_are_all_kept(spell):
    units = np.where(np.isin(np.arange(96), [42, 54]), "2", "")
    events = read(csv(time=spell(around(AUTUMN)), glucose=WAVE, insulin_u=units), LONDON).events
    assert sorted(events.offset_minutes) == [0, 60]


@pytest.mark.parametrize(("change", "hours"), [(SPRING, 23), (AUTUMN, 25)])
@pytest.mark.parametrize("minutes", [None, 30])
def test_a_days_basal_is_that_of_its_real_hours(change, hours, minutes):
    times = around(change, 10, 60, "30min")
    text = csv(time=utc(times), glucose=WAVE[:70], basal_rate_u_h=1, basal_minutes_min=minutes)
    (day,) = daily_totals(read(text, LONDON).events, Period(date.fromisoformat(change[:10]), 1))
    assert (day.basal_u, day.basal_hours) == (hours, None)
