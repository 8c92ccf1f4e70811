"""What `review_patient` makes of pandas objects. Each is held against the readings put into it."""

from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from glucose_core import GlucoDayError, Readings, ReadingWarning, Unit, read_file, review_patient
from glucose_core.api.inputs import one_record
from glucose_core.record.events import EventKind

TIMES = pd.date_range("2024-03-14", periods=96, freq="15min")
SERIES = pd.Series(np.round(130 + 50 * np.sin(np.arange(96) / 9)), TIMES)
FRAME = pd.DataFrame({"time": TIMES, "glucose": SERIES.to_numpy()})


def read(data, **arguments):
    return one_record(data, arguments)


def assert_holds(record, series):
    assert record.readings.times.tolist() == series.index.to_pydatetime().tolist()
    assert record.readings.mg_dl == pytest.approx(series.to_numpy(float))


SAME_READINGS = {
    "series": SERIES,
    "shuffled": SERIES.sample(frac=1, random_state=0),
    "latest first": SERIES[::-1],
    "repeated": pd.concat([SERIES, SERIES[20:60]]),
    "nullable": SERIES.astype("Int64"),
    "float32": SERIES.astype("float32"),
    "text values": SERIES.astype(int).astype(str),
    "text times": SERIES.set_axis(TIMES.astype(str)),
    "periods": SERIES.to_period("15min"),
    "fractions of a second": SERIES.set_axis(TIMES + pd.Timedelta(123_456_789)),
    "any name": SERIES.rename("insulin study").rename_axis("carbs"),
    "new york": SERIES.tz_localize("America/New_York"),
    "london in winter": SERIES.tz_localize("Europe/London"),
    "fixed offset": SERIES.tz_localize("+05:30"),
    "time column": FRAME,
    "filtered rows": FRAME.set_axis(np.arange(45_000, 45_192, 2)),
    "time index": FRAME.set_index("time"),
    "unnamed time index": SERIES.to_frame("cgm"),
    "index and column": FRAME.set_index("time", drop=False),
    "unnamed index and column": FRAME.set_axis(TIMES),
    "zoned column": FRAME.assign(time=TIMES.tz_localize("Europe/Lisbon")),
    "date and time": pd.DataFrame({"date": TIMES.date, "time": TIMES.time, "gl": FRAME.glucose}),
    "date index": FRAME.assign(time=TIMES.time).set_axis(TIMES.normalize()),
    "awkward notes": FRAME.assign(remark='a;b;c,"d"\ne\tf'),
    "readings": Readings.of(TIMES, SERIES),
}


@pytest.mark.parametrize("form", SAME_READINGS)
def test_every_form_gives_the_same_readings(form):
    assert_holds(read(SAME_READINGS[form]), SERIES)


def test_three_decimals_are_not_taken_for_thousands():
    assert_holds(read(SERIES + 0.125), SERIES + 0.125)


def test_nan_is_a_gap_and_no_cause_for_a_warning():
    gappy = SERIES.mask(TIMES.hour == 3)
    assert_holds(read(gappy), gappy.dropna())


@pytest.mark.parametrize("value", [0, -1, 9999, np.inf])
def test_an_impossible_value_is_left_out_with_a_warning(value):
    with pytest.warns(ReadingWarning, match="Left out 1 row"):
        review = review_patient(SERIES.mask(TIMES[5] == TIMES, value))
    assert review.metrics["mean_mg_dl"] == pytest.approx(SERIES.mean(), abs=0.5)
    assert "Left out 1 row" in review.warnings[0]


def test_a_time_that_comes_again_with_another_value_is_warned_of():
    with pytest.warns(ReadingWarning, match="again with another value"):
        assert_holds(read(pd.concat([SERIES, SERIES[:3] + 90])), SERIES)


def test_low_and_high_are_the_sensors_limits():
    worded = SERIES.astype(object)
    worded.iloc[[3, 50]] = "Low", "High"
    readings = read(worded).readings
    assert readings.mg_dl[readings.at_limit].tolist() == [40, 400]


def test_a_series_that_is_plainly_mmol_l_is_refused_with_the_remedy():
    with pytest.raises(GlucoDayError, match=r"look like mmol/L. Say which with unit='mmol/L'"):
        read(SERIES / 18)


@pytest.mark.parametrize(("name", "unit"), [(None, "mmol/l"), ("glucose_mmol_l", None)])
def test_a_series_may_say_that_it_is_mmol_l(name, unit):
    record = read((SERIES / 18.01559).rename(name), unit=unit)
    assert_holds(record, SERIES)
    assert record.unit is Unit.MMOL_L


@pytest.mark.parametrize("name", ["UTC", "GMT", "Etc/GMT", "Etc/GMT+0", "Zulu", "Universal"])
def test_utc_needs_the_patients_zone(name):
    with pytest.raises(GlucoDayError, match=r"The data gives times in UTC.*timezone="):
        read(SERIES.tz_localize(name))


@pytest.mark.parametrize("arguments", [{}, {"time_column": "time"}])
@pytest.mark.parametrize("times", [TIMES.tz_localize("UTC"), TIMES.strftime("%Y-%m-%dT%H:%MZ")])
def test_another_columns_zone_is_not_the_patients(times, arguments):
    frame = FRAME.assign(time=times, uploaded=pd.Timestamp("2024-04-01 09:30", tz="Asia/Tokyo"))
    with pytest.raises(GlucoDayError, match="timezone="):
        read(frame, **arguments)


@pytest.mark.parametrize("held_in", ["UTC", "Asia/Tokyo", "Europe/London"])
def test_zoned_times_are_put_on_the_patients_clock(held_in):
    elsewhere = SERIES.tz_localize("America/Denver").tz_convert(held_in)
    assert_holds(read(elsewhere, timezone=ZoneInfo("America/Denver")), SERIES)


@pytest.mark.parametrize("zone", ["Europe/London", "Europe/Berlin"])
@pytest.mark.parametrize("night", ["2024-03-31", "2024-10-27"])
def test_a_low_across_a_clock_change_keeps_its_real_length(zone, night):
    times = pd.date_range(f"{night} 00:00", periods=48, freq="5min", tz="UTC")
    glucose = pd.Series([100] * 6 + [45] * 18 + [100] * 24, times.tz_convert(zone))
    (low,) = review_patient(glucose.sample(frac=1, random_state=0)).to_dict()["dangers"]
    assert (low["minutes"], low["start"]) == (90, f"{glucose.index[6]:%Y-%m-%dT%H:%M:%S}")


def test_meals_and_insulin_come_from_their_columns():
    frame = FRAME.assign(carbs=0.0, insulin=np.nan)
    frame.loc[32, ["carbs", "insulin"]] = 45, 4.5
    events = read(frame).events
    assert events.only(EventKind.CARBS).amounts.tolist() == [45]
    assert events.only(EventKind.INSULIN).amounts.tolist() == [4.5]


TWO_PATIENTS = {
    "column": pd.concat([FRAME.assign(id=1, glucose=99), FRAME.assign(id=2)]),
    "keys of series": pd.concat({1: SERIES * 0 + 99, 2: SERIES}),
    "keys of frames": pd.concat({1: FRAME.assign(glucose=99), 2: FRAME}),
    "named level": pd.concat({1: SERIES * 0 + 99, 2: SERIES}, names=["who", "when"]),
    "inner level": pd.concat({1: SERIES * 0 + 99, 2: SERIES}).swaplevel(),
    "index": pd.concat([FRAME.assign(id=1, glucose=99), FRAME.assign(id=2)]).set_index("id"),
}


@pytest.mark.parametrize("form", TWO_PATIENTS)
def test_several_patients_are_never_mixed(form):
    with pytest.raises(GlucoDayError, match=r"2 patients: '1', '2'. Choose one with patient="):
        read(TWO_PATIENTS[form])
    assert_holds(read(TWO_PATIENTS[form], patient=2), SERIES)


def test_a_column_for_each_patient_is_chosen_by_its_heading():
    wide = pd.DataFrame({"A": SERIES + 40, "B": SERIES})
    with pytest.raises(GlucoDayError, match="glucose_column="):
        read(wide)
    assert_holds(read(wide, glucose_column="B"), SERIES)


def test_the_callers_table_is_not_changed():
    frame = FRAME.assign(time=TIMES.tz_localize("UTC")).set_axis(np.arange(96) + 5)
    before = frame.copy()
    read(frame, timezone="Asia/Tokyo")
    pd.testing.assert_frame_equal(frame, before)


def test_a_record_keeps_its_readings_and_takes_a_unit_for_its_sentences(tmp_path):
    FRAME.to_csv(tmp_path / "a.csv", index=False)
    record = read(read_file(tmp_path / "a.csv").records[0], unit="mmol/L")
    assert_holds(record, SERIES)
    assert record.unit is Unit.MMOL_L


@pytest.mark.parametrize(
    ("data", "arguments", "message"),
    [
        ([100, 110], {}, "must be a path, a record"),
        (SERIES.reset_index(drop=True), {}, "needs an index of times"),
        (SERIES[:0], {}, "is empty"),
        (SERIES * np.nan, {}, "no sensor"),
        (Readings.of([], []), {}, "is empty"),
        (Readings.of(TIMES, SERIES / 18), {}, "look like mmol/L"),
        (Readings.of(TIMES, SERIES), {"timezone": "UTC"}, "read already"),
        (FRAME.assign(patient="a"), {"patient": "b"}, "no patient 'b'. It holds 'a'"),
        (SERIES, {"unit": "mmol/L"}, "cannot be mmol/L"),
        (SERIES, {"unit": "stone"}, "unit must be"),
        (SERIES, {"timezone": "Mars"}, "not a time zone"),
        (SERIES, {"days": 0}, "days must be"),
        (SERIES, {"days": 1.5}, "days must be"),
        (SERIES, {"end": "01/02/2024"}, "not a date"),
        (SERIES, {"end": pd.NaT}, "not a date"),
        (SERIES, {"targets": "strict"}, "one of 'standard', "),
        (SERIES, {"threshold": np.nan}, "finite number"),
    ],
)
def test_a_refusal_names_its_cause(data, arguments, message):
    with pytest.raises(GlucoDayError, match=message):
        review_patient(data, **arguments)


def test_a_misspelt_argument_is_not_passed_over():
    with pytest.raises(TypeError, match="'time_zone'"):
        review_patient(SERIES, time_zone="Europe/London")
