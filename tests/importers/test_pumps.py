"""Extended boluses, settings and the device's own totals. The files are made up."""

import json

import pytest

from glucose_core import ReadOptions
from glucose_core.importers import read_bytes
from glucose_core.record.daily_totals import every_day
from glucose_core.record.pump_settings import PumpSettings
from glucose_core.record.units import Unit
from tests.importers.test_layouts import zipped
from tests.importers.test_refused_files import timed


def contents_of(data):
    data = data if isinstance(data, bytes) else data.encode()
    return read_bytes(data, ReadOptions(), needs_readings=False)


def events_of(data):
    return contents_of(data).records[0].events


def settings(data):
    """By kind, each setting's day of the month, whether it is dated, and its text."""
    return {
        str(kind): [(each.since.day, each.is_dated, each.schedule.text(Unit.MG_DL)) for each in own]
        for kind, own in PumpSettings.of(events_of(data)).by_kind.items()
    }


def checked(data):
    days = every_day(events_of(data))
    return [(day.total_u, day.device_total_u, len(day.cautions)) for day in days]


SOURCE = (
    "Type,BolusDeliveryMethod,SerialNumber,CompletionDateTime,InsulinDelivered,BolexStartDateTime,"
    "BolexInsulinDelivered,CarbSize,TargetBG (mmol/L),CorrectionFactor,CarbRatio\n"
)


@pytest.mark.parametrize(("whole", "extended"), [(6, 3), (3.5, 0.5)])
def test_tandem_sources_amount_holds_the_extended_part(whole, extended):
    events = events_of(
        f"{SOURCE}Bolus,Extended,1,2024-03-15T01:00:00,{whole},2024-03-14T22:00:00,{extended},60\n"
    )
    assert timed(events, "insulin") == [("22:00", whole)]
    assert timed(events, "carbs") == [("22:00", 60)]


def source_boluses(ratio_at):
    return SOURCE + "".join(
        f"Bolus,Standard,1,2024-03-{day}T{hour:02}:10:00,4,,,40,6.1,2.5,{ratio_at(day, hour)}\n"
        for day in range(13, 23)
        for hour in (7, 12, 18)
    )


def test_the_settings_that_boluses_used():
    text = source_boluses(lambda day, hour: 12 if hour > 7 else 8 if day < 18 else 7)
    assert settings(text) == {
        "carb_ratios": [
            (13, False, "8 g/U from 00:00, 12 from 12:00"),
            (18, False, "7 g/U from 00:00, 12 from 12:00"),
        ],
        "correction_factors": [(13, False, "45 mg/dL per U all day")],
        "glucose_targets": [(13, False, "110 mg/dL all day")],
    }
    assert "approximate" in contents_of(text).warnings[0]


def test_one_bolus_with_another_ratio_is_no_change():
    text = source_boluses(lambda day, hour: 15 if (day, hour) == (16, 12) else 10)
    assert settings(text)["carb_ratios"] == [(13, False, "10 g/U all day")]


def carelink(*rows):
    """Each row is a time and its cells by heading."""
    headings = ["BG Reading (mg/dL)", "Sensor Glucose (mg/dL)", "ISIG Value"]
    headings += dict.fromkeys(heading for _, cells in rows for heading in cells)
    body = (
        f"1;2024/03/{at.replace(' ', ';')}:00;" + ";".join(str(cells.get(h, "")) for h in headings)
        for at, cells in rows
    )
    return "\n".join(["Index;Date;Time;" + ";".join(headings), *body])


def bolus(kind, number, delivered=""):
    return {
        "Bolus Type": kind,
        "Bolus Volume Selected (U)": 3,
        "Bolus Volume Delivered (U)": delivered,
        "Bolus Number": number,
    }


def test_carelinks_extended_boluses_count_what_was_delivered_at_their_start():
    text = carelink(
        ("14 19:00", bolus("Square", 8, 1.2)),
        ("14 18:00", bolus("Square", 8)),
        ("14 14:00", bolus("Dual (square part)", 7, 3)),
        ("14 12:00", bolus("Dual (square part)", 7)),
        ("14 12:00", bolus("Dual (normal part)", 7, 3)),
    )
    assert timed(events_of(text), "insulin") == [("12:00", 6), ("18:00", 1.2)]


def rate(u_per_hour):
    return {"Basal Rate (U/h)": u_per_hour}


def temporary(amount, kind, duration):
    return {
        "Temp Basal Amount": amount,
        "Temp Basal Type": kind,
        "Temp Basal Duration (h:mm:ss)": duration,
    }


def test_carelinks_percent_applies_to_the_programmed_rate():
    text = carelink(("14 00:00", rate(1)), ("14 10:10", temporary(150, "Percent", "02:00:00")))
    assert checked(text) == [(25, None, 0)]


def test_carelinks_programmed_rates_are_a_schedule_that_the_loop_does_not_deliver():
    aggregate = {"Bolus Volume Delivered (U)": 11, "Bolus Source": "CLOSED_LOOP_AUTO_INSULIN"}
    rows = [
        (f"{day} {clock}", cells)
        for day in range(13, 19)
        for clock, cells in [
            ("00:00", rate(0.5)),
            ("00:00", aggregate),
            ("06:30", rate(0.9 if day < 16 else 1.1)),
        ]
    ]
    rows += [("14 09:07", {"Suspend": "USER_SUSPEND"}), ("14 09:27", {"Suspend": "NORMAL_PUMPING"})]
    assert settings(carelink(*rows))["basal_schedule"] == [
        (13, False, "0.5 U/h from 00:00, 0.9 from 06:30"),
        (16, False, "0.5 U/h from 00:00, 1.1 from 06:30"),
    ]
    events = events_of(carelink(*rows))
    assert set(events.kinds) == {"basal_schedule", "device_basal", "suspension"}
    assert timed(events, "suspension") == [("09:07", 20)]


def raw(kind, values, number=""):
    return {"Raw-Type": kind, "Raw-Values": values, "Raw-ID": number}


LEGACY = carelink(
    ("13 00:00", {"Daily Insulin Total (U)": 22.5}),
    ("13 11:00", temporary(0, "Rate", "02:00:00")),
    ("13 18:00", bolus("Normal", "", 6)),
    ("14 00:00", {"Daily Insulin Total (U)": 30}),
    ("14 00:00", raw("ChangeBasalProfilePatternPre", "PATTERN_NAME=standard", 1)),
    ("14 00:00", raw("ChangeBasalProfilePre", "PATTERN_DATUM=1, RATE=0.5, START_TIME=0")),
    ("14 00:00", raw("ChangeBasalProfilePre", "PATTERN_DATUM=1, RATE=1, START_TIME=43200000")),
    ("14 00:00", raw("ChangeBasalProfilePattern", "PATTERN_NAME=standard", 2)),
    ("14 00:00", raw("ChangeBasalProfile", "PATTERN_DATUM=2, RATE=1, START_TIME=0")),
    ("14 20:00", raw("CurrentActiveBasalProfilePattern", "PATTERN_NAME=standard")),
    ("14 20:00", raw("CurrentBasalProfilePattern", "PATTERN_NAME=pattern a", 3)),
    ("14 20:00", raw("CurrentBasalProfile", "PATTERN_DATUM=3, RATE=2, START_TIME=0")),
    ("14 20:00", raw("CurrentInsulinSensitivityPattern", "ORIGINAL_UNITS=mmol l", 4)),
    ("14 20:00", raw("CurrentInsulinSensitivity", "PATTERN_DATUM=4, AMOUNT=54, START_TIME=0")),
)


def test_legacy_carelinks_settings_hold_from_their_changes():
    assert settings(LEGACY) == {
        "basal_schedule": [
            (13, False, "0.5 U/h from 00:00, 1 from 12:00"),
            (14, True, "1 U/h all day"),
        ],
        "correction_factors": [(13, False, "54 mg/dL per U all day")],
    }


def test_legacy_carelinks_basal_is_its_schedule_and_its_totals_check_ours():
    assert checked(LEGACY) == [(22.5, 22.5, 0), (24, 30, 1)]


@pytest.mark.parametrize(("percent", "basal_u"), [(0, 22), (50, 23), (200, 26)])
def test_legacy_carelinks_temporary_rate_runs_on_past_midnight(percent, basal_u):
    late = carelink(
        ("13 00:00", raw("ChangeBasalProfilePattern", "PATTERN_NAME=standard", 2)),
        ("13 00:00", raw("ChangeBasalProfile", "PATTERN_DATUM=2, RATE=1, START_TIME=0")),
        ("13 23:00", temporary(percent, "Percent", "03:00:00")),
        ("14 00:00", {"Daily Insulin Total (U)": basal_u}),
        ("15 00:00", {"Daily Insulin Total (U)": 24}),
    )
    assert checked(late)[1:] == [(basal_u, basal_u, 0), (24, 24, 0)]


def tidepool(kind, **fields):
    common = {"time": "2024-03-14T09:00:00Z", "timezoneOffset": 60, "deviceId": "pump"}
    return {"type": kind} | common | fields


TIDEPOOL_SETTINGS = {
    "basal_schedule": [(14, False, "0.6 U/h from 00:00, 0.9 from 05:30")],
    "carb_ratios": [(14, False, "9 g/U all day")],
    "correction_factors": [(14, False, "45 mg/dL per U all day")],
    "glucose_targets": [(14, False, "90-126 mg/dL all day")],
}


@pytest.mark.parametrize("as_text", [lambda value: value, repr])
def test_tidepools_active_programme(as_text):
    fields = {
        "basalSchedules": {
            "Sport": [{"start": 0, "rate": 0.2}],
            "Usual": [{"start": 0, "rate": 0.6}, {"start": 19_800_000, "rate": 0.9}],
        },
        "carbRatios": {"Sport": [{"start": 0, "amount": 20}], "Usual": [{"start": 0, "amount": 9}]},
        "insulinSensitivity": [{"start": 0, "amount": 2.5}],
        "bgTarget": [{"start": 0, "target": 6, "range": 1}],
        # What the pump shows. Tidepool stores mmol/L all the same.
        "units": {"bg": "mg/dL", "carb": "grams"},
    }
    fields = {name: as_text(value) for name, value in fields.items()}
    record = tidepool("pumpSettings", activeSchedule="Usual", **fields)
    assert settings(json.dumps([record])) == TIDEPOOL_SETTINGS


def test_tidepools_web_export_has_a_row_for_each_segment():
    def sheet(kind, headings, *rows):
        return (
            f"Zulu Time,Timezone Offset,Tidepool Data Type,Active Schedule,{headings}\n"
            + "".join(f"2024-03-14 09:00:00,60,pumpSettings.{kind},Usual,{row}\n" for row in rows)
        )

    data = zipped(
        a=sheet(
            "basalSchedules",
            "Schedule Name,Basal Schedule Start,Basal Schedule Rate",
            "Sport,1970-01-01,0.2",
            "Usual,1970-01-01,0.6",
            "Usual,1970-01-01T05:30:00,0.9",
        ),
        b=sheet("carbRatio", "Carb Ratio Start,Carb Ratio Amount,Units", "12:00 AM,9,grams"),
        c=sheet(
            "insulinSensitivity",
            "Insulin Sensitivity Start,Insulin Sensitivity Amount,Units",
            "0,2.5,mmol/L",
        ),
        d=sheet(
            "bgTarget",
            "BG Target Start,BG Low Target Setting,BG High Target Setting,Units",
            "0,90,126,mg/dL",
        ),
        e="Zulu Time,Timezone Offset,Tidepool Wizard Type,Carb Input\n"
        "2024-03-14 09:00:00,60,wizard,30\n",
    )
    assert settings(data) == TIDEPOOL_SETTINGS
    assert timed(events_of(data), "carbs") == [("10:00", 30)]


def test_tidepools_stopped_bolus_and_percent():
    records = [
        tidepool("bolus", normal=2, extended=0.5, expectedExtended=3),
        tidepool("basal", deliveryType="temp", percent=1.5, duration=3_600_000),
    ]
    events = events_of(json.dumps(records))
    assert [timed(events, kind) for kind in ("insulin", "basal_percent", "basal_minutes")] == [
        [("10:00", 2.5)],
        [("10:00", 150)],
        [("10:00", 60)],
    ]


DIASEND = {
    "insulin": "Time,Basal Amount (U/h),Bolus Type,Bolus Volume (U),Immediate Volume (U),"
    "Extended Volume (U),Duration (min),Carbs(g),Notes,Total daily dose,Total daily basal\n"
    "13/03/2024 00:00,0.5\n13/03/2024 08:00,,Normal,8\n13/03/2024 23:59,,,,,,,,,20,12\n"
    "14/03/2024 00:00,0.5\n14/03/2024 08:00,,Normal,26\n14/03/2024 23:59,,,,,,,,,20,12\n",
    "settings": "Insulin pump settings for Serial number:,1\nActive basal program,2\n"
    "Basal profiles\nProgram: 1\nInterval,Start,Rate\n1,00:00:00,0.3\nSum: 7.200 U\n"
    "Program: 2\nInterval,Start,Rate\n1,00:00:00,0.6\n2,05:30:00,0.9\n"
    "I:C ratio settings\nInterval,Start,1 U: [g]\n1,00:00:00,9\n"
    "ISF programs\nInterval,Start,ISF [mmol/l]\n1,00:00:00,2.5\n"
    "BG target range settings\nInterval,Start,BG target [mmol/l],Range [mmol/l]\n"
    "1,00:00:00,6,+/- 1\n",
}


def test_diasends_settings_are_first_seen_at_the_pumps_last_entry():
    assert settings(zipped(**DIASEND)) == TIDEPOOL_SETTINGS


def test_diasends_totals_check_ours():
    assert checked(zipped(**DIASEND)) == [(20, 20, 0), (38, 20, 1)]


def test_glookos_totals_ratios_and_percents():
    title = "Name:Simulated,Date Range:2024-03-01 - 2024-03-14\n"
    files = {
        "insulin_data_1.csv": "Timestamp,Total Bolus (U),Total Insulin (U),Total Basal (U)\n"
        "2024-03-14 23:00,9,21,12\n",
        "bolus_data_1.csv": "Timestamp,Insulin Type,Blood Glucose Input (mg/dl),Carbs Input (g),"
        "Carbs Ratio,Insulin Delivered (U)\n"
        + "".join(f"2024-03-14 {hour}:00,Normal,0,30,10,3\n" for hour in (10, 14, 19)),
        "basal_data_1.csv": "Timestamp,Insulin Type,Duration (minutes),Percentage (%),Rate,"
        "Insulin Delivered (U)\n2024-03-14 00:00,Scheduled,1440,,0.5,\n"
        "2024-03-15 00:00,Temporary,60,80,,\n",
    }
    data = zipped(**{name: title + text for name, text in files.items()})
    assert checked(data) == [(21, 21, 0)]
    assert settings(data) == {"carb_ratios": [(14, False, "10 g/U all day")]}
    assert timed(events_of(data), "basal_percent") == [("00:00", 80)]


def test_any_tables_daily_total_checks_and_is_no_dose():
    text = (
        "time,bolus,long insulin,Total daily dose\n"
        "2024-03-14 08:00,6,,\n2024-03-14 22:00,,20,\n2024-03-14 23:00,,,32\n"
    )
    assert checked(text) == [(26, 32, 1)]
