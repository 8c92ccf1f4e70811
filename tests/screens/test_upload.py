"""What the Upload screen says and asks, and where it leads."""

import re

import pytest

from glucose_core.record.plain_csv import to_plain_csv
from glucose_core.store import imports
from pages.session import routes
from tests.builders import usual_readings
from tests.driver import ROOT
from tests.importers.test_layouts import FIXTURES
from tests.store.test_people import clarity

BAD_FILES = {
    "The file is empty": "",
    "No glucose column": "time,steps\n2024-03-14 10:00,60",
    "Too few days": to_plain_csv("short", usual_readings(days=3)),
}


@pytest.fixture
def write(tmp_path):
    def write(text, name="a.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.mark.parametrize("cause", BAD_FILES)
def test_bad_input_is_named_and_nothing_is_lost(screen, write, cause):
    screen.go(routes.PATIENT)
    open_patient = screen.title
    screen.upload(write(BAD_FILES[cause]))
    assert cause in screen.text
    screen.go(routes.PATIENT)
    assert screen.title == open_patient
    assert "A taller bar is a more unusual day" in screen.text


def test_an_unclear_file_is_asked_about(screen, write):
    screen.upload(write("time,glucose\n01/02/2024 10:00,5.5\n01/02/2024 10:05,5.6"))
    screen.choose("Month first")
    assert "2 Jan 2024" in screen.text


def test_the_column_picker_is_the_last_resort(screen, write):
    screen.upload(write("a,b,c\n2024-03-14 10:00,1,110\n2024-03-14 10:05,2,112"))
    screen.enter("Time column", "a")
    screen.enter("Glucose column", "c")
    assert "2 readings in mg/dL" in screen.text


def test_a_batch_merges_and_one_bad_file_stops_nothing(screen, write):
    parts = (FIXTURES / f"nightscout-{name}.json" for name in ("entries", "treatments", "profile"))
    screen.upload(write("%PDF-1.7", "scan.pdf"), *parts)
    assert "not a table of readings" in screen.text
    assert "8 readings in mg/dL, every 15 min" in screen.text
    assert "sensor error code (1)" in screen.text
    screen.click("Import and open")
    assert screen.app.query_params["day"] == "2024-03-15"
    assert "45 g" in screen.text


def test_a_later_export_is_offered_to_the_same_patient(screen, write):
    lines = to_plain_csv("", usual_readings(days=12)).replace("patient,", "blank,").splitlines()
    screen.upload(write("\n".join(lines[:900]), "march.csv"))
    screen.click("Import and open")
    screen.upload(write("\n".join(lines[:1500]), "april.csv"))
    assert "march is already stored" in screen.text


def test_files_that_share_only_the_id_1_wait_for_an_answer(screen, write, clinic):
    readings = usual_readings(days=5)
    first = write(to_plain_csv("1", readings[:600]))
    screen.upload(first, write(to_plain_csv("1", readings[900:]), "b.csv"))
    assert screen.widget("Import and open").disabled
    screen.enter("Other readings also go by", False)
    screen.click("Import and open")
    assert screen.title == "Patients"
    assert len(clinic.names()) == 2


def test_a_header_names_the_patient_but_not_in_the_address(screen, tmp_path):
    screen.upload(clarity(tmp_path, "Alpha", 0).rename(tmp_path / "Clarity_Alpha.csv"))
    screen.click("Import and open")
    assert screen.title == "Simulated Alpha"
    assert "born 14 Mar 1970" in screen.text
    assert "patient" in screen.app.query_params
    assert "Alpha" not in str(screen.app.query_params)


def test_a_header_proposes_the_stored_patient(screen, tmp_path):
    screen.upload(clarity(tmp_path, "Alpha", 0))
    screen.click("Import and open")
    screen.upload(clarity(tmp_path, "Alpha", 9))
    assert re.search(r"Simulated Alpha \(.*is already stored", screen.text)


def test_a_files_name_is_kept_only_if_wanted(screen, clinic, tmp_path):
    screen.upload(clarity(tmp_path, "Gamma", 10, file_name="Gamma.csv"))
    screen.enter("Keep what the file says", False)
    screen.click("Import and open")
    assert screen.title.startswith("patient-")
    (name,) = clinic.names()
    assert [each.file_name for each in imports.listing(clinic, name)] == ["Anonymous file"]


def test_a_diary_opens_on_its_forecast(screen):
    screen.upload(ROOT / "sample_data/simulated-diary.csv")
    screen.click("Import and open")
    assert "Four times in five" in screen.text


def test_a_diarys_models_are_compared(screen):
    screen.upload(ROOT / "sample_data/simulated-diary.csv")
    screen.click("Import and open")
    screen.app.session_state.forecast_view = "Compare the models"
    screen.go(routes.FORECAST)
    assert "Table VI." in screen.text
