"""Tables from no known vendor: each gives the true readings, a warning or a refusal."""

import json

import numpy as np
import pandas as pd
import pytest

from glucose_core import GlucoDayError, ReadOptions
from glucose_core.errors import AmbiguousFileError
from glucose_core.importers import read_bytes
from glucose_core.record.events import EventKind

TIMES = pd.date_range("2024-03-14 08:00", periods=400, freq="5min")
MG_DL = (130 + 50 * np.sin(np.arange(400) / 15)).round().astype(int)
LATER = pd.Timedelta("2min")


def table(header, row, every=1):
    rows = (row(time, mg_dl) for time, mg_dl in zip(TIMES[::every], MG_DL[::every], strict=True))
    return "\n".join([header, *rows, ""])


def read(text, **options):
    return read_bytes(text.encode(), ReadOptions(**options))


def mmol(mg_dl):
    return f"{mg_dl / 18.016:.1f}"


TRUE_READINGS = {
    "long, with pulse": table("time,metric,value", "{0},heart_rate,64\n{0},glucose,{1}".format),
    "long, with a target": table("time,type,value", "{0},glucose target,100\n{0},bg,{1}".format),
    "long, with weight": table("class,value,at", "GlucoseMeasurement,{1},{0}".format)
    + "Weight,180,2024-03-14 09:03:00",
    "meter rows under the same heading": table("time,description,glucose", "{},EGV,{}".format)
    + "2024-03-14 09:03:00,BG,220",
    "a note that names glucose": table(
        "time,description,glucose", lambda t, g: f"{t},{'low glucose' * int(g < 85)},{g}"
    ),
    "sections": table("Device,EventDateTime,Readings (CGM)", "A,{},{}".format)
    + table("Device,EventDateTime,BG (mg/dL)", lambda t, g: f"B,{t + LATER},{g + 70}", every=60)
    + table("Type,EventDateTime,IOB", lambda t, g: f"IOB,{t + LATER},25"),
    "a title block with dates": "From date,To date\n2024-03-14,2024-03-15\n"
    + table("time,glucose", "{},{}".format),
    "XML of several streams": "<patient>"
    + table("<glucose_level>", '<event ts="{}" value="{}"/>'.format)
    + table("</glucose_level><pulse>", lambda t, g: f'<event ts="{t + LATER}" value="70"/>')
    + "</pulse></patient>",
    "JSON columns": json.dumps({"time": list(map(str, TIMES)), "glucose": MG_DL.tolist()}),
    "pandas' JSON": pd.DataFrame({"time": TIMES.astype(str), "glucose": MG_DL}).to_json(),
    "g/L": table("date;glycémie (g/L)", lambda t, g: f"{t};{g // 100},{g % 100:02}"),
    "unquoted decimal commas": table(
        "time,glucose_mmol_l", lambda t, g: f"{t},{mmol(g).replace('.', ',')}"
    ),
    "AM and PM apart": table("date,time,half,glucose", "{:%Y-%m-%d,%I:%M,%p},{}".format),
    "24:00": table("time,glucose", "{:%Y-%m-%d %H:%M},{}".format).replace("15 00:00", "14 24:00"),
    "an offset in the heading": table("Time (UTC+1),glucose", "{},{}".format),
    "an id in a merged cell": table(
        "patient,time,glucose", lambda t, g: f"{'A' * (t == TIMES[0])},{t},{g}"
    ),
}


@pytest.mark.parametrize("text", TRUE_READINGS.values(), ids=TRUE_READINGS)
def test_only_the_true_readings_are_taken(text):
    (record,) = read(text).records
    assert (record.readings.times == TIMES).all()
    assert record.readings.mg_dl == pytest.approx(MG_DL, abs=1)


def test_a_long_tables_other_rows_are_events_or_are_named():
    (record,) = read(TRUE_READINGS["long, with pulse"]).records
    assert record.events.only(EventKind.PULSE).amounts.tolist() == [64] * len(TIMES)
    assert "'Weight' were not taken" in read(TRUE_READINGS["long, with weight"]).warnings[0]


@pytest.mark.parametrize("heading", ["name", "MRN", "SUBJID"])
def test_two_people_stay_two(heading):
    text = table(f"{heading},time,glucose", lambda t, g: f"{'AB'[t.day - 14]},{t},{g}")
    assert [record.id for record in read(text).records] == ["A", "B"]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("utc_time,glucose", "{},{}"),
        ("timestampUtc,glucose", "{},{}"),
        ("Time (GMT+00:00),glucose", "{},{}"),
        ("time,zone,glucose", "{},UTC,{}"),
    ],
)
def test_utc_is_noticed_wherever_it_is_said(header, row):
    with pytest.raises(AmbiguousFileError, match="time zone"):
        read(table(header, row.format))
    (record,) = read(table(header, row.format), timezone="Asia/Tokyo").records
    assert record.readings.times[0] == TIMES[0] + pd.Timedelta("9h")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("time,glucose", "{:%Y-%m-%d %I:%M},{}".format), "no AM or PM"),
        (table("time,glucose", lambda t, g: f"{t},{g / 100}"), "g/L"),
        (table("time,x,predicted glucose", "{0},{1},{1}".format), "No glucose column"),
        ("<html><table><tr><td>Time</td></tr></table></html>", "web page"),
    ],
    ids=["12 hours", "unstated g/L", "a prediction", "HTML"],
)
def test_what_cannot_be_known_is_refused(text, cause):
    with pytest.raises(GlucoDayError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (table("time,value", "{},{}".format), "Nothing names glucose"),
        (table("time,glucose_mmol_l", lambda t, g: f"{t},{g // 18}"), "decimals"),
        (table("time,glucose", "{},{}".format) + "2042-03-14 08:00:00,99", "2042-03-14"),
        (table("patient,time,glucose", lambda t, g: f"{'A' * int(g > 99)},{t},{g}"), "no patient"),
        (table("id,time,glucose", lambda t, g: f"{'aA'[t.day - 14]},{t},{g}"), "'a' and 'A'"),
    ],
    ids=["unnamed column", "whole mmol/L", "stray year", "some ids missing", "like ids"],
)
def test_what_is_doubtful_is_said(text, warning):
    assert warning in " ".join(read(text).warnings)


def test_a_code_is_high_only_beside_high_readings():
    def readings(added_mg_dl):
        text = table(
            "time,glucose_mmol_l", lambda t, g: f"{t},{111.1 if g > 176 else mmol(g + added_mg_dl)}"
        )
        return read(text).records[0].readings

    assert (readings(222).at_limit == (MG_DL > 176)).all()
    assert len(readings(0)) == (MG_DL <= 176).sum()
