import pandas as pd
import pytest

from glucose_core import ModelName
from glucose_core.cli import COMMANDS
from glucose_core.record.plain_csv import to_plain_csv
from tests.builders import usual_readings


@pytest.fixture
def write(tmp_path):
    def write(name, **patients):
        parts = [to_plain_csv(patient, readings) for patient, readings in patients.items()]
        (tmp_path / name).write_text(parts[0] + "".join(p.split("\n", 1)[1] for p in parts[1:]))
        return tmp_path / name

    return write


@pytest.mark.parametrize("command", COMMANDS)
def test_help(glucoday, command):
    assert "Usage" in glucoday.text(command, "--help")
    assert f" {command} " in glucoday.text("--help")


def test_read_a_published_file(glucoday, uom_2313):
    table = pd.read_csv(uom_2313)
    (patient,) = glucoday.json("read", uom_2313)["patients"]
    assert patient["readings"] == table.bg_ts.nunique()
    assert (patient["first"], patient["last"]) == ("2023-11-13T00:00:00", "2024-02-20T13:36:00")
    assert patient["unit"] == "mmol/L"
    assert patient["median_mg_dl"] == pytest.approx(table.value.median() * 18.01559, abs=0.01)


@pytest.mark.parametrize("model", ModelName)
def test_score_a_published_file(glucoday, uom_2313, model):
    (patient,) = glucoday.json("score", uom_2313, "--model", model)["patients"]
    scored = [day for day in patient["days"] if day["score"] is not None]
    assert [day["in_baseline"] for day in scored[29:31]] == [True, False]
    assert all(day["flagged"] == (day["score"] < patient["threshold"]) for day in scored)
    assert all(day["reasons"] for day in patient["days"] if day["flagged"] or day not in scored)
    assert {s for day in scored for s in day["states"]} == {"fasting", "meal", "sleep", None}
    assert "UNUSUAL" in glucoday.text("score", uom_2313, "--model", model)


@pytest.mark.parametrize("model", ModelName)
def test_a_baseline_file_is_matched_by_id_and_never_changes(glucoday, write, model):
    a, b = usual_readings(seed=1), usual_readings(seed=2)
    later = a[a.dates >= a.dates[0] + 50]
    baseline = write("baseline.csv", b=b, a=a[a.dates < a.dates[0] + 30])
    (whole,) = glucoday.json("score", write("a.csv", a=a), "--model", model)["patients"]
    part, stranger = glucoday.json(
        "score", write("later.csv", a=later, c=later), "--baseline", baseline, "--model", model
    )["patients"]
    assert part["threshold"] == whole["threshold"]
    # The first day of the shorter file lacks the evening before it.
    assert [d["score"] for d in part["days"][1:]] == pytest.approx(
        [d["score"] for d in whole["days"][51:]]
    )
    assert "no patient 'c'" in stranger["error"]


def test_anomalous_examples_put_the_threshold_mid_gap(glucoday, tmp_path):
    usual, sick = tmp_path / "usual.csv", tmp_path / "sick.csv"
    healthy = ["simulate", "--profile=healthy", "--days=30"]
    glucoday.text(*healthy, "--output", usual)
    glucoday.text(*healthy, "--fault=missed-bolus", "--changed-days=30", "--output", sick)
    normal, anomalous = (
        glucoday.json("score", file, "--baseline", usual, "--anomalous", sick, "--model=classic")[
            "patients"
        ][0]
        for file in (usual, sick)
    )
    gap = max(d["score"] for d in anomalous["days"]), min(d["score"] for d in normal["days"])
    assert normal["threshold"] == pytest.approx(sum(gap) / 2)


def test_a_short_baseline_is_refused(glucoday, write):
    short = write("short.csv", a=usual_readings(days=4))
    assert "Too few days" in glucoday.error("score", short, "--baseline", short)


def test_a_missing_file_is_named(glucoday, tmp_path):
    assert "Cannot open" in glucoday.error("read", tmp_path / "missing.csv")


def test_serving_to_the_network_needs_sign_in(glucoday):
    assert "no sign-in" in glucoday.error("serve", "--host", "0.0.0.0")


@pytest.fixture
def unclear(tmp_path):
    """A file that leaves open its dates' order, its zone and which columns are meant."""
    rows = [f"01/02/2024 23:{minute}0Z,03/04/2024 10:00Z,5.5,9" for minute in range(6)]
    (file := tmp_path / "unclear.csv").write_text("\n".join(["taken,sent,a,b", *rows]))
    return file


COLUMNS = "--time-column=taken", "--glucose-column=a"


def test_a_files_open_questions_name_their_flags(glucoday, unclear):
    assert "--time-column and --glucose-column" in glucoday.error("read", unclear)
    assert "--date-order dmy or mdy" in glucoday.error("read", unclear, *COLUMNS)


def test_an_unknown_time_zone_is_refused(glucoday, unclear):
    assert "not a time zone" in glucoday.error("read", unclear, "--timezone", "Mars")


@pytest.mark.parametrize("command", ["read", "review", "score", "metrics"])
def test_the_reader_flags_answer_those_questions(glucoday, unclear, command):
    answers = "--date-order=day-first", "--timezone=Asia/Tokyo", "--unit=mmol/L", *COLUMNS
    said = glucoday.text(command, unclear, *answers)
    assert "2024-02-02" in said or "2 Feb 2024" in said


def test_reproduce_sets_the_paper_beside_ours(glucoday):
    assert "threshold -95" in glucoday.text("reproduce")
