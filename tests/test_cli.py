import pandas as pd
import pytest

from glucose_core import ModelName
from glucose_core.cli import COMMANDS
from glucose_core.record.plain_csv import to_plain_csv
from tests.builders import usual_readings
from tests.driver import ROOT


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


def test_errors_name_cause_and_remedy(glucoday, write, tmp_path):
    short = write("short.csv", a=usual_readings(days=4))
    assert "Too few days" in glucoday.error("score", short, "--baseline", short)
    assert "Cannot open" in glucoday.error("read", tmp_path / "missing.csv")
    assert "no sign-in" in glucoday.error("serve", "--host", "0.0.0.0")
    (file := tmp_path / "unclear.csv").write_text("time,glucose\n01/02/2024 10:00,5.5")
    assert "--date-order dmy or mdy" in glucoday.error("read", file)
    assert "2024-02-01" in glucoday.text("read", file, "--date-order", "day-first")
    assert "not a time zone" in glucoday.error("read", file, "--timezone", "Mars")


def test_reproduce_sets_the_paper_beside_ours(glucoday):
    assert "threshold -95" in glucoday.text("reproduce")


def test_the_python_example_in_the_docs_runs(capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    exec((ROOT / "docs/commands.md").read_text().split("```python")[1].split("```")[0], {})
    assert "2025-02-09" in capsys.readouterr().out
