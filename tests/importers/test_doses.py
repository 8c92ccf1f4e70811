"""Insulin and meals from each portal. The files are made up, so their true totals are known."""

import json

import numpy as np
import pandas as pd
import pytest

from glucose_core import ReadOptions
from glucose_core.importers import read_bytes
from glucose_core.record.daily_totals import every_day
from glucose_core.record.events import Events
from glucose_core.record.insulin import Basal
from tests.importers.test_layouts import zipped

TIMES = pd.date_range("2024-03-14 08:00", periods=30, freq="5min")
MG_DL = [100 + 2 * n for n in range(30)]
CURVE = list(zip(TIMES, MG_DL, strict=True))
UTC = ReadOptions(timezone="UTC")


def read(data, options=UTC):
    contents = read_bytes(data if isinstance(data, bytes) else data.encode(), options)
    (record,) = contents.records
    assert record.readings.times.tolist() == TIMES.tolist()
    assert record.readings.mg_dl == pytest.approx(MG_DL, abs=1)
    return record.events, contents.warnings


def totals(events):
    (day,) = every_day(events)
    return {
        name: amount
        for name, amount in vars(day).items()
        if name not in ("date", "total_u", "device_total_u", "cautions") and amount is not None
    }


def remarks(events):
    return [
        (str(kind), words)
        for kind, words in zip(events.kinds, events.words, strict=True)
        if kind in REMARKS
    ]


REMARKS = ("note", "alarm", "site_change", "sensor_start")


def lines(form):
    return "".join(
        form.format(at=at, mg_dl=mg_dl, mmol=mg_dl / 18.016) + "\n" for at, mg_dl in CURVE
    )


def treatment(clock, **fields):
    return {"eventType": "<none>", "created_at": f"2024-03-14T{clock}Z"} | fields


TREATMENTS = [
    treatment("08:00:00", eventType="Meal Bolus", insulin=4, carbs=40, enteredBy="pump"),
    treatment("08:00:40", eventType="Bolus", insulin=4, enteredBy="phone"),
    treatment("08:10:00", insulin=13, carbs=130, isValid=False),
    treatment("08:20:00", eventType="SMB", insulin=0.3),
    treatment("08:25:00", eventType="Correction Bolus", insulin=0.2, automatic=True),
    treatment("08:30:00", insulin=1, notes="long walk"),
    treatment("08:35:00", insulin=2, notes="Long-Acting"),
    treatment(
        "08:40:00",
        insulin=21,
        insulinInjections='[{"insulin":"Tresiba","units":20},{"insulin":"Fiasp","units":1}]',
    ),
    treatment("09:00:00", eventType="Temp Basal", absolute=2, duration=60),
    treatment("09:30:00", eventType="Temp Basal", absolute=1, duration=120),
    treatment("11:00:00", eventType="Temp Basal", duration=0),
    treatment("11:10:00", eventType="Site Change"),
    treatment("11:20:00", eventType="Note", notes="Felt <b>ill</b>"),
]
TREATMENT_TOTALS = {
    "carbs_g": 40,
    "bolus_u": 6,
    "automatic_u": 0.5,
    "basal_u": 24.5,
    "basal_hours": 2,
}


def test_nightscout():
    entries = [{"type": "sgv", "sgv": mg_dl, "date": at.value // 10**6} for at, mg_dl in CURVE]
    events, warnings = read(zipped(entries=json.dumps(entries), treatments=json.dumps(TREATMENTS)))
    assert (totals(events), warnings) == (TREATMENT_TOTALS, ())
    assert remarks(events) == [("site_change", ""), ("note", "Felt <b>ill</b>")]


def test_camaps():
    def section(title, headings, rows):
        header = f"Time      {headings[0]}\n(dd/mm/yyyy hh:mm)   {headings[1]}"
        return f"\n{title} {'*' * 30}\n{header}\n{rows}"

    events, warnings = read(
        "ID: simulated\n"
        + section("Meal", ("CHO", "(g)"), "14/03/2024 08:02\t20\n14/03/2024 09:02\t15\n")
        + section("Insulin_bolus", ("Bolus", "(U)"), "14/03/2024 08:03\t2.5\t -\n")
        + section(
            "Insulin_infusion", ("Rate", "(U/h)"), "14/03/2024 00:00\t1 R\n14/03/2024 12:00\t0.5\n"
        )
        + section("Insulin_pen", ("Dose", "(U)"), "14/03/2024 08:03\t7\n")
        + section("Sensor_inserted", ("", ""), "14/03/2024 06:00\n")
        + section(
            "Glucose_concentration", ("conc", "(mmol/L)"), lines("{at:%d/%m/%Y %H:%M}\t{mmol:.3f}")
        )
    )
    assert totals(events) == {"carbs_g": 35, "bolus_u": 2.5, "basal_u": 18}
    assert remarks(events) == [("sensor_start", "")]
    assert ["insulin_pen" in warning for warning in warnings] == [True]


def test_tandem_with_its_sections_in_one_file():
    events, warnings = read(
        "Tandem Diabetes Care Inc.\nReport Date,2024-03-15\n\n"
        "DeviceType,SerialNumber,Description,EventDateTime,Readings (mg/dL)\n"
        + lines("t:slim X2,1,EGV,{at:%Y-%m-%dT%H:%M:%S},{mg_dl}")
        + "\nDeviceType,SerialNumber,Description,EventDateTime,BG (mg/dL),Note\n"
        "t:slim X2,1,BG,2024-03-14T08:02:00,300,\n\n"
        "Type,BolusType,CompletionDateTime,InsulinDelivered,FoodDelivered,BolexInsulinDelivered,CarbSize\n"
        "Bolus,Food,2024-03-14T08:10:00,2,2,2,40\nBolus,Auto,2024-03-14T09:10:00,0.7,0,,0\n"
    )
    assert (totals(events), warnings) == ({"carbs_g": 40, "bolus_u": 4, "automatic_u": 0.7}, ())


def test_carelinks_closed_loop():
    head = (
        "Index,Date,Time,BG Reading (mg/dL),Bolus Volume Delivered (U),Sensor Glucose (mg/dL),"
        "ISIG Value,Bolus Source,Alarm\n"
    )
    events, warnings = read(
        head
        + lines("1,{at:%Y/%m/%d,%H:%M}:00,,,{mg_dl},20,,")
        + lines("1,{at:%Y/%m/%d,%H:%M}:40,,0.1,,,CLOSED_LOOP_MICRO_BOLUS,")
        + "1,2024/03/14,08:12:00,,5,,,CLOSED_LOOP_FOOD_BOLUS,\n"
        "1,2024/03/14,09:12:00,,0.6,,,CLOSED_LOOP_AUTO_BOLUS,\n"
        "1,2024/03/14,00:00:00,,3.6,,,CLOSED_LOOP_AUTO_INSULIN,\n"
        "1,2024/03/14,09:30:00,,,,,,LOW RESERVOIR: tone\n"
    )
    assert (totals(events), warnings) == ({"bolus_u": 5, "automatic_u": 0.6, "basal_u": 3}, ())
    assert remarks(events) == [("alarm", "LOW RESERVOIR")]


@pytest.mark.parametrize("dash", [" - ", " -", "-"])
def test_glooko_with_an_omnipod(dash):
    title = f"Name: Simulated,Date Range: 2024-03-01{dash}2024-03-14\n"
    files = {
        "cgm_data_1.csv": "Timestamp,CGM Glucose Value (mg/dl),Serial Number\n"
        + lines("{at},{mg_dl},Pod"),
        "Insulin data/bolus_data_1.csv": "Timestamp,Insulin Type,"
        "Blood Glucose Input (mg/dl),Carbs Input (g),Carbs Ratio,Insulin Delivered (U)\n"
        "2024-03-14 08:10,Normal,0,30,10,3\n",
        "cgm_carbs_data_1.csv": "Timestamp,Carbs (g)\n2024-03-14 08:10,30\n",
        "Insulin data/basal_data_1.csv": "Timestamp,Insulin Type,Duration (minutes),"
        "Percentage (%),Rate,Insulin Delivered (U)\n2024-03-14 08:00,Scheduled,120,,0.5,\n"
        "2024-03-14 10:00,Suspend,60,,,\n",
        "Manual data/manual_insulin_data_1.csv": "Timestamp,Name,Value,Insulin Type\n"
        "2024-03-14 09:00,Lantus,10,\n",
    }
    events, warnings = read(zipped(**{name: title + text for name, text in files.items()}))
    assert (totals(events), warnings) == (
        {"carbs_g": 30, "bolus_u": 3, "basal_u": 11, "basal_hours": 3},
        (),
    )


def test_tidepool():
    def record(clock, kind, **fields):
        return {
            "type": kind,
            "time": f"2024-03-14T{clock}Z",
            "deviceId": "pump",
            "timezoneOffset": 0,
        } | fields

    copy = {"type": "bolus", "time": "2024-03-14T08:09:15Z", "normal": 4.5}
    events, warnings = read(
        json.dumps(
            [
                *(
                    record(f"{at:%H:%M:%S}", "cbg", value=mg_dl, units="mg/dL")
                    for at, mg_dl in CURVE
                ),
                record("08:10:00", "bolus", normal=4.5),
                copy,
                record("08:11:30", "bolus", normal=4.5),
                record("08:30:00", "bolus", normal=0.4, subType="automated"),
                record(
                    "08:40:00",
                    "insulin",
                    dose={"total": 9},
                    formulation={"simple": {"actingType": "long"}},
                ),
                record("08:00:00", "basal", rate=1, duration=7_200_000),
                record("10:00:00", "basal", deliveryType="suspend", duration=3_600_000),
            ]
        ),
        ReadOptions(),
    )
    expected = {"bolus_u": 9, "automatic_u": 0.4, "basal_u": 11, "basal_hours": 3}
    assert (totals(events), warnings) == (expected, ())


def test_apple_tells_a_pump_from_an_injection():
    def basal(start, end, units):
        return (
            f'<Record type="InsulinDelivery" startDate="2024-03-14 {start} +0000" value="{units}" '
            f'endDate="2024-03-14 {end} +0000">'
            '<MetadataEntry key="HKInsulinDeliveryReason" value="1"/></Record>'
        )

    glucose = lines(
        '<Record type="BloodGlucose" unit="mg/dL" startDate="{at} +0000" value="{mg_dl}"/>'
    )
    doses = basal("08:00:00", "11:00:00", 2.7) + basal("22:00:00", "22:00:00", 14)
    events, _ = read(f"<HealthData>{glucose}{doses}</HealthData>")
    assert events.only("long_insulin").amounts.tolist() == [14]
    assert totals(events) == {"basal_u": 16.7, "basal_hours": 3}


def test_dexcoms_api_leaves_deleted_events_out():
    def at(time):
        return {"systemTime": f"{time}Z", "displayTime": f"{time}"}

    egvs = [at(time) | {"value": mg_dl, "status": None, "unit": "mg/dL"} for time, mg_dl in CURVE]
    logged = [
        at(TIMES[n])
        | dict(
            zip(("recordId", "eventType", "eventSubType", "value", "eventStatus"), row, strict=True)
        )
        for n, row in enumerate(
            [
                ("a", "insulin", "fastActing", "4", "created"),
                ("b", "insulin", "longActing", "18", "created"),
                ("c", "carbs", None, "300", "created"),
                ("c", "carbs", None, "300", "deleted"),
            ]
        )
    ]
    events, _ = read(zipped(a=json.dumps({"records": egvs}), b=json.dumps({"records": logged})))
    assert totals(events) == {"bolus_u": 4, "basal_u": 18}


@pytest.mark.parametrize(
    ("headings", "first", "rest", "expected", "named"),
    [
        ("bolus,basal,insulin", "4,0.1,4.1", "0,0.1,0.1", {"bolus_u": 4, "basal_u": 3}, ""),
        ("bolus,total insulin", "4,4", ",", {"bolus_u": 4}, ""),
        ("bolus,insulin", "4,4.3", "0,0.3", {"bolus_u": 4}, "'insulin'"),
        ("meal bolus,correction bolus,total bolus", "3,1,4", ",,", {"bolus_u": 4}, ""),
        ("bolus,basal", "4,0.8", ",0.8", {"bolus_u": 4}, "'basal'"),
        (
            '"Pump - bolus insulin (brand R, IU)",carb ratio,IOB',
            "4,10,2",
            ",10,2",
            {"bolus_u": 4},
            "",
        ),
        ("insulin,insulin type", "12,Lantus", ",", {"basal_u": 12}, ""),
        (
            "Insulin dose - s.c.",
            '"glargine, 12 IU; aspart, 4 IU"',
            "",
            {"bolus_u": 4, "basal_u": 12},
            "",
        ),
        ("carbs,Dietary intake", "30,rice 100 g", ",", {"carbs_g": 30}, "'Dietary intake'"),
    ],
)
def test_any_table_counts_each_dose_once_and_names_what_it_leaves(
    headings, first, rest, expected, named
):
    rows = lines("{at},{mg_dl},@").replace("@", first, 1).replace("@", rest)
    events, warnings = read(f"time,CGM,{headings}\n{rows}")
    assert totals(events) == expected
    assert [named in warning for warning in warnings] == ([True] if named else [])


def test_a_table_of_doses_beside_a_vendors_is_named():
    entries = [{"type": "sgv", "sgv": mg_dl, "date": at.value // 10**6} for at, mg_dl in CURVE]
    _, warnings = read(
        zipped(entries=json.dumps(entries), pens="when,Basal\n2024-03-14 08:00,12\n")
    )
    assert ["'pens'" in warning for warning in warnings] == [True]


def test_basal_agrees_with_a_pump_that_is_run_minute_by_minute():

    rng, midnight = np.random.default_rng(0), np.datetime64("2024-03-14T00:00")
    for _ in range(30):
        rows, scheduled, override, per_minute = [], np.nan, (0, 0), []
        for minute in range(1440):
            if rng.random() < 0.02:
                what, rate, length = rng.integers(3), rng.integers(1, 9) / 4, rng.integers(1, 120)
                scheduled = rate if what == 0 else scheduled
                override = [(0, 0), (rate, minute + length), (0, minute + length)][what]
                said = [
                    {"basal_rate": rate},
                    {"basal_rate": rate, "basal_minutes": length},
                    {"suspension": length},
                ]
                rows += [(midnight + minute, *each) for each in said[what].items()]
            per_minute.append(override[0] if minute < override[1] else scheduled)
        units, hours = Basal.of(Events.of(*zip(*rows, strict=True))).delivered(
            midnight, midnight + 1440
        )
        assert (units, hours) == pytest.approx(
            (np.nansum(per_minute) / 60, np.isfinite(per_minute).sum() / 60)
        )


def test_carelinks_programmed_rate_counts_only_on_days_without_the_loop():
    events, _ = read(
        "Index,Date,Time,BG Reading (mg/dL),Basal Rate (U/h),Bolus Volume Delivered (U),"
        "Sensor Glucose (mg/dL),ISIG Value,Bolus Source\n"
        "1,2024/03/13,00:00:00,,0.5,,,,\n1,2024/03/14,00:00:00,,0.5,,,,\n"
        + lines("1,{at:%Y/%m/%d,%H:%M}:00,,,0.1,{mg_dl},20,CLOSED_LOOP_AUTO_BASAL")
    )
    assert [day.basal_u for day in every_day(events)] == [12, 3]
