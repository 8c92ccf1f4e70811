"""The screens say what a patient lacks, and offer a way on."""

import pytest

from glucose_core.levels.person import Group
from pages.session import routes
from tests.builders import usual_readings
from tests.driver import ROOT
from tests.store.helpers import put


@pytest.fixture
def empty_record(screen):
    screen.go(routes.FORECAST)
    screen.widget("The patient's id").set_value("empty")
    screen.click("Start")
    return screen


def save_group(screen, group):
    screen.go(routes.LEVELS)
    (choice,) = (
        each for each in (*screen.app.radio, *screen.app.button_group) if "Type 2" in each.options
    )
    choice.set_value(group)
    screen.click("Save")


def test_a_forecast_says_when_there_are_no_finger_sticks(empty_record):
    assert "This patient has no finger-sticks" in empty_record.text


def test_a_lesson_offers_a_simulated_patient(empty_record):
    empty_record.go(routes.HOW_IT_WORKS)
    empty_record.click("Open a simulated patient")
    assert "This day scores" in empty_record.text


def test_levels_say_when_there_are_no_logs(empty_record):
    save_group(empty_record, Group.TYPE_1)
    assert "This patient has no logs" in empty_record.text


def test_levels_ask_for_a_new_patients_group(screen):
    screen.upload(ROOT / "sample_data/simulated-type2-sick-days.csv")
    screen.click("Import and open")
    save_group(screen, Group.TYPE_2)
    assert "Body mass is taken as 75 kg" in screen.text
    assert "Missing for this day: meals" in screen.text


def test_too_few_days_for_a_threshold_are_explained_and_generated_ones_offered(
    clinic, open_dashboard
):
    put(clinic, usual_readings(days=3), "brief")
    screen = open_dashboard()
    screen.go(routes.THRESHOLD)
    assert "has 3 days to learn from" in screen.text
    assert not screen.app.get("progress")
    screen.click("Use generated days")
    assert any(
        each.proto.component_name == "threshold_chart" for each in screen.app.get("bidi_component")
    )
