"""Tables in no vendor's layout, and the path that every layout shares."""

import numpy as np
import pandas as pd
import pytest

from glucose_core import DateOrder, ReadOptions, Unit, read_file
from glucose_core.errors import (
    AmbiguousFileError,
    FileTooLargeError,
    NoSensorReadingsError,
    UnreadableFileError,
)
from glucose_core.importers import read_bytes

TIMES = pd.date_range("2024-03-13 22:30", periods=40, freq="30min")
MMOL_L = np.linspace(4, 11.8, 40).round(1)


def table(layout="%Y-%m-%d %H:%M", header="time,glucose_mmol_l", times=TIMES, values=MMOL_L):
    spell = layout if callable(layout) else lambda time: time.strftime(layout)
    return "\n".join([header, *(f'"{spell(t)}",{v}' for t, v in zip(times, values, strict=False))])


def read(text, **options):
    return read_bytes(text if isinstance(text, bytes) else text.encode(), ReadOptions(**options))


def assert_is_the_clean_file(contents):
    (record,) = contents.records
    assert record.readings.times.tolist() == TIMES.tolist()
    assert Unit.MMOL_L.from_mg_dl(record.readings.mg_dl) == pytest.approx(MMOL_L)


@pytest.mark.parametrize(
    "layout",
    [
        "%Y-%m-%dT%H:%M:%S",
        "%Y-%m-%dT%H:%M:%S.000+05:30",
        "%Y/%m/%d %H:%M",
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%d.%m.%y %H:%M",
        "%d.%m.%Y %H.%M",
        "%d.%m.%Y, %H:%M Uhr",
        "%d-%b-%y %H:%M",
        "%A, %B %d, %Y %I:%M:%S %p",
        "%d-%m-%Y %H:%M GMT-3",
        "%Y年%m月%d日 %H:%M",
        "%Y%m%d%H%M%S",
        "%Y%m%dT%H%M",
        lambda time: f"{time.month}/{time.day}/24 {time.hour}:{time:%M}",
        lambda time: f"{time:%Y/%m/%d} {'下午' if time.hour > 11 else '上午'}{time:%I:%M}",
        lambda time: (time - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1),
    ],
)
def test_date_spellings(layout):
    assert_is_the_clean_file(read(table(layout)))


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.replace("time", "Heure médicale").encode("cp1252"),
        lambda text: text.replace("glucose_mmol_l", "Глюкоза ммоль/л").encode("cp1251"),
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace(",", "\t"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace("\n", ",,\r\n,,,\r\n"),
        lambda text: "My readings\nPrinted,2024-04-01\n\n" + text,
        lambda text: text.upper(),
        lambda text: text.split("\n", 1)[1],
        lambda text: text.replace("time,", "date,time,").replace(" ", '","'),
        lambda text: text.replace(",4.4", ',4.4,"an open quote'),
    ],
)
def test_resaved_files(resave):
    assert_is_the_clean_file(read(resave(table())))


def test_an_unclear_date_order_is_asked():
    text = table("%d/%m/%Y %H:%M", times=pd.date_range("2024-02-01", periods=9, freq="h"))
    with pytest.raises(AmbiguousFileError, match=r"01 February 2024.*02 January 2024") as asked:
        read(text)
    assert asked.value.topic == "date_order"
    (record,) = read(text, date_order=DateOrder.MONTH_FIRST).records
    assert str(record.readings.dates[0]) == "2024-01-02"


@pytest.mark.parametrize("layout", ["%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M", "%y/%m/%d %H:%M"])
def test_running_through_midnight_settles_the_order(layout):
    times = pd.date_range("2024-02-01 12:00", periods=40, freq="h")
    contents = read(table(layout, times=times))
    assert contents.records[0].readings.times.tolist() == times.tolist()
    assert "run on from one day to the next" in contents.warnings[0]


def test_a_wrong_or_mixed_order_is_refused():
    day_first, month_first = table("%d/%m/%Y %H:%M"), table("%m/%d/%Y %H:%M", header="")
    with pytest.raises(UnreadableFileError, match="cannot be read month first"):
        read(day_first, date_order=DateOrder.MONTH_FIRST)
    with pytest.raises(UnreadableFileError, match="mixes date orders"):
        read(day_first + month_first)


def test_the_unit_is_checked_against_the_values():
    wrong = table(header="time,glucose_mg_dl")
    with pytest.raises(AmbiguousFileError, match=r"says mg/dL.*look like mmol/L"):
        read(wrong)
    assert_is_the_clean_file(read(wrong, unit=Unit.MMOL_L))
    with pytest.raises(UnreadableFileError, match="cannot be mg/dL"):
        read(wrong, unit=Unit.MG_DL)
    with pytest.raises(AmbiguousFileError, match="could be either"):
        read(table(header="time,glucose", values=[31, 32, 33]))
    with pytest.raises(UnreadableFileError, match="mixes units"):
        read(table(values=[*MMOL_L[:30], *range(100, 110)]))


def test_utc_needs_a_time_zone():
    text = table("%Y-%m-%dT%H:%M:%SZ", times=TIMES + pd.Timedelta(hours=4))
    with pytest.raises(AmbiguousFileError, match="UTC only"):
        read(text)
    assert_is_the_clean_file(read(text, timezone="America/New_York"))


def test_unclear_columns_are_asked():
    text = table(header="time,Libre glucose,Dexcom glucose", values=[f"5.0,{v}" for v in MMOL_L])
    with pytest.raises(AmbiguousFileError) as asked:
        read(text)
    assert asked.value.choices == ("time", "Libre glucose", "Dexcom glucose")
    assert_is_the_clean_file(read(text, glucose_column="dexcom glucose"))


def test_patients_are_kept_apart():
    rows = [f"{who},{time},{100 + n}" for time in TIMES for n, who in enumerate(["007", "NA"])]
    records = read("\n".join(["patient,time,glucose_mg_dl", *rows])).records
    assert {r.id: set(r.readings.mg_dl) for r in records} == {"007": {100}, "NA": {101}}


def test_every_lost_row_is_accounted_for():
    text = table(header="time,glucose", values=[100, "Low", "HIGH", "", "oops", 9999, 110])
    contents = read(text + f"\n{TIMES[0]},100\nsoon,100")
    readings = contents.records[0].readings
    assert readings.mg_dl.tolist() == [100, 40, 400, 110]
    assert readings.at_limit.tolist() == [False, True, True, False]
    assert sum(contents.left_out.values()) == 5
    assert "'oops' in row 6" in " ".join(contents.warnings)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b" \n\n", "empty"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)) * 9, "not a table"),
        (b"Dear doctor\nhello", "not a table"),
        (b"time,glucose", "no readings"),
        (b"name,glucose\nA,100\nB,110", "No column holds dates"),
        (table("%Y-%m-%d").encode(), "times of day"),
    ],
)
def test_bad_input_is_named(data, cause):
    with pytest.raises(UnreadableFileError, match=cause):
        read(data)


@pytest.mark.parametrize("clock", ["", "noon"])
def test_a_missing_time_of_day_is_not_midnight(clock):
    text = table('%Y-%m-%d","%H:%M', "date,time,glucose").replace("22:30", clock)
    assert read(text).left_out == {"unreadable time": 1}


def test_another_measurement_is_not_taken_for_glucose():
    with pytest.raises(AmbiguousFileError, match="No glucose column"):
        read(table(header="time,weight", values=range(60, 100)))
    with pytest.raises(NoSensorReadingsError, match=r"pulse \(40\)"):
        read(table(header="time,heart_rate", values=range(60, 100)))


def test_a_file_over_200_mb_is_refused(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(201 * 2**20)
    with pytest.raises(FileTooLargeError, match="200 MB"):
        read_file(tmp_path / "big.csv")
