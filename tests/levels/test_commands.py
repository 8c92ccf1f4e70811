import io
import shutil
import zipfile

import pytest

from glucose_core.importers import read_bytes
from glucose_core.record.plain_csv import to_plain_csv
from glucose_core.simulation.patients import Profile, simulate


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.setenv("GLUCODAY_DATABASE", f"sqlite:///{tmp_path}/clinic.db")
    (tmp_path / "sensor.csv").write_text(
        to_plain_csv("p", simulate(Profile.TYPE_2, 10, 0).readings)
    )
    (tmp_path / "log.csv").write_text("time,carbs_g,oral_drug_doses\n2025-02-20 08:00,60,1\n")
    return tmp_path / "sensor.csv", tmp_path / "log.csv"


@pytest.mark.parametrize(
    ("text", "kind", "amount"),
    [
        ("time,met,minutes\n2025-03-14 22:30,4,30\n", "activity", 90),
        ("date,time,METs,duration_min\n2025-03-14,22:30,4,30\n", "activity", 90),
        ("activity_ts,duration_s,active_time_s,met\n14/03/2025 22:30,900,600,3\n", "activity", 20),
        (
            "calendar_date,duration_in_sec,start_date_ts,awake_s\n"
            "15/03/2025,27000,14/03/2025 22:30,600\n",
            "sleep",
            440,
        ),
        (
            "Start Time,End Time,Minutes Asleep\n2025-03-14 10:30PM,2025-03-15 6:30AM,431\n",
            "sleep",
            431,
        ),
        ("basal_ts,basal_dose,insulin_kind\n14/03/2025 22:30,18,L\n", "long_insulin", 18),
        ("time,sleep_quality_of_100\n2025-03-14 22:30,70\n", "sleep_quality", 70),
        (
            '<HealthData><Record type="HKCategoryTypeIdentifierSleepAnalysis" '
            'value="HKCategoryValueSleepAnalysisAsleepCore" startDate="2025-03-14 22:30:00 +0100" '
            'endDate="2025-03-15 00:10:00 +0100"/></HealthData>',
            "sleep",
            100,
        ),
    ],
)
def test_logs_are_read(text, kind, amount):
    events = read_bytes(text.encode(), needs_readings=False).records[0].events
    assert [str(events.times[0]), *events.kinds, *events.amounts] == [
        "2025-03-14T22:30:00",
        kind,
        amount,
    ]


def test_the_days_after_the_sensor_are_inferred(glucoday, files):
    result = glucoday.json("levels", "infer", *files, "--group=type2")
    (day,) = result["days"]
    assert day["date"] == "2025-02-20"
    assert len(day["levels"]) == 480
    assert day["levels"][9 * 20] == 4
    assert day["missing"] == ["insulin", "activity", "sleep", "body mass"]
    assert "36 days" in result["reminder"]
    assert "not measured" in glucoday.text("levels", "infer", files[0], "--group=type2")


def test_inferring_for_a_stored_patient_changes_nothing(glucoday, files):
    glucoday.text("import", *files, "--patient=p")
    before = glucoday.json("patients"), glucoday.text("report", "p")
    assert "has no group" in glucoday.error("levels", "infer", "--patient=p")
    assert glucoday.json("levels", "infer", "--patient=p", "--group=type2") == glucoday.json(
        "levels", "infer", *files, "--group=type2"
    )
    assert (glucoday.json("patients"), glucoday.text("report", "p")) == before


def test_bad_input_is_named(glucoday, files):
    sensor, log = files
    infer = "levels", "infer", "--group=type2"
    assert "--group" in glucoday.error("levels", "infer", sensor)
    assert "5 days with a sensor" in glucoday.error(*infer, log)
    assert "3 earlier days" in glucoday.error(*infer, sensor, "--from=2025-01-07")
    assert "Body mass" in glucoday.error(*infer, sensor, "--body-mass-kg=0")
    assert "no GlucoDay weights" in glucoday.error(*infer, sensor, "--weights", log)
    assert "No patient has" in glucoday.error("levels", "train")
    assert "t1d_uom" in glucoday.error("levels", "evaluate", sensor.parent)


def test_a_tiny_model_is_trained_and_evaluated_on_real_people(glucoday, files, shared, tmp_path):
    (tmp_path / "cgm").mkdir()
    for name in ("bio.csv", "cgm/CGMacros-001.csv", "cgm/CGMacros-003.csv"):
        shutil.copy(shared / "data/cgmacros" / name, tmp_path / name)
    models = glucoday.json("levels", "evaluate", tmp_path, "--updates=30", "--ablations")["models"]
    assert models["md3rnn"]["balanced_accuracy"] > 0.3
    assert len({tuple(map(sum, own["confusion"])) for own in models.values()}) == 1
    weights = tmp_path / "weights.npz"
    glucoday.text(
        "levels", "train", tmp_path, "--updates=2", "--step-minutes=5", "--output", weights
    )
    result = glucoday.json("levels", "infer", *files, "--group=type2", "--weights", weights)
    assert len(result["days"][0]["levels"]) == 288


def test_a_log_never_hides_the_readings_beside_it(files):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as both:
        both.write(files[0], "sensor.csv")
        both.writestr("sleep.csv", "patient,time,Minutes Asleep\np,2025-01-07 23:00,400\n")
    (record,) = read_bytes(archive.getvalue()).records
    assert len(record.readings) > 2000
    assert record.events.amounts.tolist() == [400]
    mixed = b"time,sgv,met,minutes\n2025-03-14 22:30,120,4,30\n2025-03-14 22:35,124,,\n"
    assert read_bytes(mixed).records[0].readings.mg_dl.tolist() == [120, 124]
