"""Files that are plain to a reader's eye, and so must be read. All are made up."""

import json
from datetime import date

import pytest

from glucose_core import ReadOptions
from glucose_core.errors import AmbiguousFileError, UnreadableFileError
from glucose_core.importers import read_bytes
from glucose_core.tuning.labels import read_labels
from tests.importers.test_doses import CURVE, lines, read, totals
from tests.importers.test_layouts import zipped

NO_ZONE = ReadOptions()


def timed(events, kind):
    own = events.only(kind)
    return [
        (f"{at:%H:%M}", amount)
        for at, amount in zip(own.times.tolist(), own.amounts.tolist(), strict=True)
    ]


def beside(rows, *more):
    """Another table's rows, to the right of the first rows."""
    for text in more:
        rows = rows.replace("@", text, 1)
    return rows.replace("@", "")


@pytest.mark.parametrize("quote", ['"', ""])
def test_an_ipro_export_saved_with_commas(quote):
    raw = quote + "a=1;b=2;c=3;d=4;e=5;f=6;g=7;h=8;" + quote
    read(
        "Medtronic Diabetes iPro Data Export File\nName,Simulated\n"
        "Index,Date,Time,BG Reading (mg/dL),ISIG Value,Sensor Glucose (mg/dL),Raw-Values\n"
        + lines("1,{at:%Y-%m-%d,%H:%M:%S},,20.5,{mg_dl}," + raw)
    )


def test_semicolons_still_part_a_file_with_commas_in_its_title_and_numbers():
    rows = lines("{at};{mmol:.2f};0.5").replace(".", ",")
    read("Doe, Jane, ward 3\ntime;glucose (mmol/L);trend\n" + rows)


@pytest.mark.parametrize(
    "typed", ["For the clinic\n", "Seen, with her mother,\n,,\n", "14/03/2024 visit\nBy Dr A\n"]
)
def test_lines_typed_under_glookos_title(typed):
    text = (
        f"Name:Simulated,Date Range:2024-03-01 - 2024-03-14\n{typed}"
        "Timestamp,CGM Glucose Value (mg/dl),Serial Number\n" + lines("{at},{mg_dl},Pod")
    )
    assert read(text)[1] == ()
    assert read_bytes(text.encode()).format == "Glooko"


def test_dexcom_studio_times_each_list_by_its_own_clock():
    text = (
        "PatientInfoField\tPatientInfoValue\tGlucoseInternalTime\tGlucoseDisplayTime\tGlucoseValue\t"
        "MeterInternalTime\tMeterDisplayTime\tMeterValue\tEventLoggedInternalTime\t"
        "EventLoggedDisplayTime\tEventTime\tEventType\tEventDescription\n"
    ) + beside(
        lines("\t\t2024-03-15 {at:%H:%M:%S}\t{at}\t{mg_dl}\t@"),
        "2024-03-15 09:02:00\t2024-03-14 09:02:00\t131\t2024-03-15 10:00:00\t"
        "2024-03-14 10:00:00\t2024-03-14 09:30:00\tCarbs\tCarbs 35 grams",
        "\t\t\t2024-03-15 10:01:00\t2024-03-14 10:01:00\t2024-03-14 09:35:00\tInsulin\t"
        "Insulin 3.50 units",
    )
    events, warnings = read(text, NO_ZONE)
    assert (timed(events, "carbs"), timed(events, "insulin")) == ([("09:30", 35)], [("09:35", 3.5)])
    assert warnings == ()
    sticks = read_bytes(text.encode()).records[0].cross_checks.finger_sticks
    assert (str(sticks.times[0]), sticks.mg_dl.tolist()) == ("2024-03-14T09:02:00", [131])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("uploaded at,taken,glucose", "2024-03-15 {at:%H:%M},{at},{mg_dl}"),
        ("sensor started,when,glucose", "2024-03-10 07:00,{at},{mg_dl}"),
        ("pulse time,pulse,glucose time,glucose", "2024-03-15 {at:%H:%M},70,{at},{mg_dl}"),
    ],
)
def test_the_glucose_columns_own_time_is_taken(header, row):
    events, _ = read(f"{header}\n{lines(row)}")
    assert all(at.day == 15 for at in events.times.tolist())


@pytest.mark.parametrize("total_row", ["", "Total,,,65\n"])
def test_lists_side_by_side_keep_their_own_times(total_row):
    rows = beside(lines("{at},{mg_dl},@"), "2024-03-14 09:10,40", "2024-03-14 10:10,25") + total_row
    events, _ = read("time,glucose,time,carbs\n" + rows)
    assert timed(events, "carbs") == [("09:10", 40), ("10:10", 25)]


def test_two_times_that_could_each_be_the_readings_are_asked():
    with pytest.raises(AmbiguousFileError, match="More than one column holds times"):
        read("first,second,glucose\n" + lines("{at},2024-03-15 {at:%H:%M},{mg_dl}"))


YOURLOOPS = {
    "cbg.csv": "timestamp,timezoneOffSet,value,units,cgmModel\n"
    + "".join(
        f"{at:%Y-%m-%d}T{at.hour - 1:02}:{at:%M}:00Z,60,{mg_dl},mg/dL,G6\n" for at, mg_dl in CURVE
    ),
    "bolus.csv": "timestamp,timezoneOffSet,type,delivered,required,prescriptor\n"
    "2024-03-14T07:10:00Z,60,normal,2.5,4,auto\n2024-03-14T08:30:00Z,60,normal,0.6,,auto\n"
    "2024-03-14T09:00:00Z,60,biphasic,1,,auto\n2024-03-14T10:00:00Z,60,normal,2,,manual\n",
    "meals.csv": "timestamp,timezoneOffSet,inputTimestamp,carbsValue,carbUnit,bolus.delivered\n"
    "2024-03-14T07:10:00Z,60,2024-03-14T06:50:00Z,45,g,2.5\n",
    "rescueCarbs.csv": "timestamp,timezoneOffSet,confirmedCarbs,recommendedCarbs\n"
    "2024-03-14T11:00:00Z,60,10,15\n",
    "basal.csv": "timestamp,timezoneOffSet,duration_in_milliseconds,rate,deliveryType\n"
    "2024-03-14T07:00:00Z,60,7200000,0.8,automated\n",
}


def test_yourloops():
    events, warnings = read(zipped(**YOURLOOPS), NO_ZONE)
    assert timed(events, "insulin") == [("08:10", 2.5), ("10:00", 1), ("11:00", 2)]
    assert totals(events) == {
        "carbs_g": 55,
        "bolus_u": 5.5,
        "automatic_u": 0.6,
        "basal_u": 1.6,
        "basal_hours": 2,
    }
    assert warnings == ()


@pytest.mark.parametrize("is_nested", [False, True])
def test_carelinks_json(is_nested):
    key = "timestamp" if is_nested else "dateTime"

    def marker(clock, kind, **values):
        values = {"data": {"dataValues": values}} if is_nested else values
        return {"type": kind, key: f"2024-03-14T{clock}:00"} | values

    reply = {
        "sgs": [
            *({"sg": mg_dl, key: at.isoformat(), "kind": "SG"} for at, mg_dl in CURVE),
            {"sg": 0, key: "2024-03-14T10:30:00", "sensorState": "WARM_UP"},
        ],
        "markers": [
            marker("08:10", "MEAL", amount=40),
            marker(
                "08:10",
                "INSULIN",
                deliveredFastAmount="2",
                deliveredExtendedAmount="0.5",
                programmedExtendedAmount="2",
                activationType="RECOMMENDED",
            ),
            marker("09:00", "INSULIN", deliveredFastAmount=0.4, activationType="AUTOCORRECTION"),
            marker("09:05", "AUTO_BASAL_DELIVERY", bolusAmount=0.125),
        ],
        "notificationHistory": {
            "clearedNotifications": [{"sg": 64, key: "2024-03-14T07:00:00", "faultId": 802}]
        },
    }
    events, warnings = read(json.dumps({"patientData": reply} if is_nested else reply), NO_ZONE)
    assert totals(events) == {"carbs_g": 40, "bolus_u": 2.5, "automatic_u": 0.4, "basal_u": 0.125}
    assert warnings == ()


@pytest.mark.parametrize(
    "written", ["14 Mar 2025", "14-MAR-25", '"March 14, 2025"', "14. März 2025", "45730", "45730.0"]
)
def test_labels_dated_as_a_spreadsheet_dates_them(written):
    labels = read_labels(f"patient,date,label\na,{written},normal\n".encode())
    assert labels == {("a", date(2025, 3, 14)): "Normal"}


def test_a_small_number_is_not_a_labels_date():
    with pytest.raises(UnreadableFileError, match="'14' is not a clear date"):
        read_labels(b"patient,date,label\na,14,normal\n")
