"""Misreads that have hurt users of other tools."""

import json

import numpy as np
import pandas as pd
import pytest

from glucose_core import DayGrid, ReadOptions, assess, fit_detector
from glucose_core.errors import AmbiguousFileError, NoSensorReadingsError, UnreadableFileError
from glucose_core.importers import Record, read_bytes
from tests.builders import usual_readings
from tests.importers.test_layouts import fixture, zipped
from tests.importers.test_tables import read, table

CLARITY = fixture("dexcom.csv").decode().splitlines()[0]
LIBRE = fixture("libreview.csv").decode().splitlines()[1]
FIVES = pd.date_range("2024-03-14", periods=60, freq="5min")
CURVE = (130 + 40 * np.sin(np.arange(60) / 8)).round()


def plain(times, values, layout="%Y-%m-%dT%H:%M:%S"):
    return table(layout, "time,glucose_mg_dl", times, values)


def readings_of(text, **options):
    return read(text, **options).records[0].readings


def nightscout(values, times=FIVES, **extra):
    entries = [
        {"type": "sgv", "sgv": value, "date": time.value // 10**6, **extra}
        for time, value in zip(times, values, strict=False)
    ]
    return json.dumps(entries[::-1])


@pytest.mark.parametrize(
    ("exported", "date"),
    [("03-06-2022", "2022-06-02"), ("02-07-2022", "2022-02-06"), ("20-11-2022", "2022-06-02")],
)
def test_the_export_date_settles_a_single_day(exported, date):
    rows = [f"R,S,02-06-2022 {hour}:00,0,100" for hour in (10, 11)]
    text = "\n".join([f"Glucose Data,Generated on,{exported} 09:00 UTC", LIBRE, *rows])
    assert str(readings_of(text).dates[0]) == date
    with pytest.raises(AmbiguousFileError):
        read(text.replace(exported, "09-09-2023"))


def test_dates_half_swapped_by_a_spreadsheet_are_refused():
    def spell(time):
        return time.strftime("%Y-%d-%m %H:%M" if time.day <= 12 else "%d/%m/%Y %H:%M")

    with pytest.raises(UnreadableFileError, match="swapped day and month"):
        read(table(spell, times=pd.date_range("2024-03-08", periods=40, freq="6h")))


@pytest.mark.parametrize("month", ["März", "mars", "marzo", "maaliskuuta", "марта", "Mrt."])
def test_month_names_in_other_languages(month):
    assert str(readings_of(plain(FIVES, CURVE, f"%d {month} %Y %H:%M")).dates[0]) == "2024-03-14"


@pytest.mark.parametrize(("low", "high"), [("Low", "High"), ("Niedrig", "Hoch"), ("Chini", "Juu")])
def test_low_and_high_are_kept_and_marked_in_any_language(low, high):
    values = [60, 45, low, low, 44, 200, 390, high, 395]
    rows = [f"{n},{FIVES[n].isoformat()},EGV,,,,,{value}" for n, value in enumerate(values)]
    readings = readings_of("\n".join([CLARITY, *rows]))
    assert readings.mg_dl.tolist() == [60, 45, 40, 40, 44, 200, 390, 400, 395]
    assert np.flatnonzero(readings.at_limit).tolist() == [2, 3, 7]


def test_a_limit_written_as_a_number_is_marked():
    readings = readings_of(plain(FIVES, [70, 60, *[55] * 9, 60, 150, 190, *[200] * 9, 190]))
    assert set(readings.mg_dl[readings.at_limit]) == {55, 200}


def test_error_codes_are_not_glucose_but_a_real_34_is():
    contents = read(nightscout([120, 5, 38, 121, 80, 47, 38, 34, 32, 43, 10]), timezone="UTC")
    assert contents.records[0].readings.mg_dl.tolist() == [120, 121, 80, 47, 38, 34, 32, 43]
    assert contents.left_out == {"sensor error code": 3}


def test_an_offset_beside_the_time_needs_no_question():
    assert str(readings_of(nightscout(CURVE, utcOffset=-300)).times[0]) == "2024-03-13T19:00:00"


def test_spot_checks_in_any_table_are_left_out():
    values = [f"{v},{'Calibration' if n == 3 else 'Sensor'}" for n, v in enumerate(CURVE)]
    assert len(readings_of(table(header="when,glucose,type", times=FIVES, values=values))) == 59
    diary = table(
        header="when,glucose",
        times=pd.date_range("2024-03-14", periods=60, freq="6h"),
        values=CURVE,
    )
    with pytest.raises(NoSensorReadingsError, match=r"finger-stick \(60\)"):
        read(diary)


@pytest.mark.parametrize("change", ["2024-10-27", "2024-03-31"])
@pytest.mark.parametrize("form", ["utc", "offset", "local", "local sorted", "local newest first"])
@pytest.mark.parametrize("minutes", [5, 15])
def test_a_clock_change_loses_nothing_and_is_not_unusual(change, form, minutes):
    record = usual_readings(days=34)[:: minutes // 5]
    start = pd.Timestamp(change) - pd.Timedelta(days=32)
    since = record.times - record.times[0]
    zoned = pd.DatetimeIndex(start.tz_localize("Europe/Paris") + pd.to_timedelta(since))
    rows = pd.DataFrame(
        {"time": zoned.tz_convert("UTC") if form == "utc" else zoned, "glucose_mg_dl": record.mg_dl}
    )
    if form.startswith("local"):
        rows["time"] = zoned.tz_localize(None)
        rows = {
            "local": rows,
            "local sorted": rows.sort_values("time"),
            "local newest first": rows[::-1],
        }[form]
    readings = readings_of(
        rows.to_csv(index=False), timezone="Europe/Paris" if form == "utc" else None
    )

    assert readings.times.tolist() == sorted(zoned.tz_localize(None).tolist())
    assert readings.in_repeated_hour.sum() == (120 // minutes if "-10-" in change else 0)
    days = DayGrid.from_readings(readings)
    detector = fit_detector(days[:30])
    (day,) = assess(detector, days[32:33], detector.threshold())
    assert (str(day.date), day.flagged) == (change, False)
    assert day.score is not None


def test_a_clock_set_back_by_hand_at_noon():
    times = FIVES[:36].append(FIVES[24:48]) + pd.Timedelta(hours=10)
    readings = readings_of(plain(times, CURVE))
    assert (len(readings), readings.in_repeated_hour.sum()) == (60, 24)


@pytest.mark.parametrize(("seconds", "difference"), [(0, 0), (1, 0), (60, 0), (120, 0), (60, 3)])
def test_a_second_uploader_adds_nothing(seconds, difference):
    both = plain(
        FIVES.append(FIVES + pd.Timedelta(seconds=seconds)), np.r_[CURVE, CURVE + difference]
    )
    assert readings_of(both).mg_dl.tolist() == CURVE.tolist()


def test_mixed_spacing_keeps_every_reading():
    minutes = np.cumsum([1] * 30 + [5] * 15 + [15] * 15)
    times = FIVES[0] + pd.to_timedelta(minutes, unit="m")
    assert len(readings_of(plain(times, [100] * 60))) == 60


def test_overlapping_exports_merge():
    late = FIVES[20:] + pd.Timedelta(seconds=40)
    parts = [plain(FIVES[:40], CURVE), plain(late, CURVE[20:])]
    merged = Record.merge([read(part).records[0] for part in parts * 2])
    assert merged.readings.mg_dl.tolist() == CURVE.tolist()
    assert len(read_bytes(zipped(a=parts[0], b=parts[1])).records[0].readings) == 60


def test_two_people_are_not_merged_in_silence():
    with pytest.raises(UnreadableFileError, match="another person"):
        read_bytes(zipped(a=plain(FIVES, CURVE), b=plain(FIVES, CURVE * 1.6)))
    both = plain(FIVES.append(FIVES + pd.Timedelta(minutes=1)), np.r_[CURVE, CURVE * 1.6])
    assert "two people" in read_bytes(both.encode(), ReadOptions()).warnings[0]
