"""`glucoday review`, and the reports that show the same review."""

import csv
import html
import io
import re

import pytest

from glucose_core.record.plain_csv import to_plain_csv
from glucose_core.simulation.patients import Profile
from tests.builders import usual_readings, with_event

EVENTS = [
    ("2025-02-25T14:00", 20, 50),
    ("2025-02-27T23:00", 210, 44),
    ("2025-03-01T09:00", 130, 270),
    ("2025-03-02T09:00", 150, 290),
    ("2025-03-04T09:00", 300, 330),
]


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.setenv("GLUCODAY_DATABASE", f"sqlite:///{tmp_path}/clinic.db")
    record = usual_readings(Profile.TYPE_2)
    for event in EVENTS:
        record = with_event(record, *event)
    short = to_plain_csv("short", with_event(usual_readings(days=3), "2025-01-07T03:00", 30, 48))
    (tmp_path / "two.csv").write_text(to_plain_csv("long", record) + short.partition("\n")[2])
    return tmp_path / "two.csv"


def test_dangers_come_worst_first_with_or_without_a_model(glucoday, file):
    long, short = glucoday.json("review", file)["patients"]
    assert (long["id"], long["start"], long["end"]) == ("long", "2025-02-21", "2025-03-06")
    assert [
        (each["kind"], each["prolonged"], each["start"][5:16], each["extreme_mg_dl"])
        for each in long["dangers"]
    ] == [
        ("low", True, "02-27T23:00", 44),
        ("high", True, "03-04T09:00", 330),
        ("low", False, "02-25T14:00", 50),
        ("high", False, "03-02T09:00", 290),
        ("high", False, "03-01T09:00", 270),
    ]
    assert long["dangers"][0]["end"] == "2025-02-28T02:30:00"
    assert (len(short["dangers"]), short["unusual_days"]) == (1, [])
    assert "model is off" in short["model_note"]


def test_an_event_at_the_periods_edge_keeps_its_true_start(glucoday, file):
    (danger,) = glucoday.json("review", file, "--end=2025-02-28", "--days=1")["patients"][0][
        "dangers"
    ]
    assert (danger["start"], danger["minutes"]) == ("2025-02-27T23:00:00", 210)


def test_a_stored_patient_is_reviewed_as_their_file_is(glucoday, file):
    glucoday.text("import", file)
    groups = []
    for of_file in glucoday.json("review", file)["patients"]:
        (stored,) = glucoday.json("review", "--patient", of_file["id"])["patients"]
        assert stored["reasons"].pop().startswith("No data for")
        groups.append([each["attention"].pop("group") for each in (of_file, stored)])
        assert stored == of_file | {"needs_review": True}
    # A file is judged as of its period's end, and a stored patient as of today.
    assert groups == [["urgent", "urgent"], ["on_target", "no_data"]]


def test_every_report_names_each_low_and_gives_one_value_for_each_figure(glucoday, file, tmp_path):
    glucoday.text("import", file)
    forms = {}
    for ending in ("txt", "html", "csv"):
        glucoday.text("report", "long", "--output", tmp_path / f"r.{ending}")
        forms[ending] = (tmp_path / f"r.{ending}").read_text("utf-8-sig")
    page = html.unescape(re.sub(r"<[^>]+>", "", forms["html"]))
    for text in (forms["txt"], page, glucoday.text("review", "--patient=long")):
        long_low = text.index("Thu 27 Feb, 23:00 to 02:30: 3 h 30 min under 54 mg/dL, lowest 44")
        assert long_low < text.index("Tue 25 Feb, 14:00 to 14:20: 20 min under 54 mg/dL, lowest 50")
        assert "extended highs: 4 h 40 min over 250 mg/dL in all, highest 290" in text
        assert "GlucoDay's own" in text
        assert "severe" not in text.lower()
    in_range = re.search(r"Time in range, 70 to 180 mg/dL: ([\d.]+%)", forms["txt"])[1]
    assert re.search(f"In range70.180\\s+{in_range}", page)
    rows = csv.DictReader(io.StringIO(forms["csv"]))
    assert [row["date"][5:] for row in rows if row["prolonged"] == "yes"] == [
        "02-27",
        "02-28",
        "03-04",
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "either a file"),
        (["a.csv", "--patient=long"], "either a file"),
        (["--patient=x"], "no patient 'x'"),
    ],
)
def test_what_cannot_be_reviewed_is_named(glucoday, arguments, message):
    assert message in glucoday.error("review", *arguments)


def test_a_period_cannot_end_at_the_edge_of_the_calendar(glucoday, file):
    assert "year 1" in glucoday.error("review", file, "--end=0001-01-01")


def test_a_period_without_readings_says_so(glucoday, file):
    assert "No readings in this period" in glucoday.text("review", file, "--end=2020-01-01")
