"""Changing and removing a patient's record."""

import pytest

from glucose_core.metrics.targets import Preset
from glucose_core.store import judgements
from pages.session import routes
from tests.builders import usual_readings
from tests.store.helpers import get, put


@pytest.fixture
def open_record(clinic, open_dashboard):
    """A function that opens the Record tab of "p", who has three days of readings."""
    put(clinic, usual_readings(days=3))

    def open_record():
        screen = open_dashboard()
        screen.go(routes.PATIENT, patient="p", tab="record")
        return screen

    return open_record


def test_an_import_is_undone(clinic, open_record):
    screen = open_record()
    screen.click("Remove this file's readings")
    assert not len(get(clinic).all_readings)
    assert "Remove this file's readings" not in screen.text


def test_a_patient_is_deleted(clinic, open_record):
    put(clinic, usual_readings(days=1), "other")
    screen = open_record()
    screen.widget("This cannot be undone. Type").set_value("p")
    screen.click("Delete permanently")
    assert (screen.title, clinic.names()) == ("Patients", ["other"])


def test_own_targets_start_from_the_preset(clinic, open_record):
    judgements.set_preset(clinic, "p", Preset.PREGNANCY)
    screen = open_record()
    screen.widget("Upper limit (mg/dL)").set_value(150)
    screen.widget("Time above range").set_value(None)
    screen.click("Save targets")
    assert "Range 63 to 150 mg/dL" in screen.text
    assert get(clinic).targets.percent_goals == {"in_range": 70, "below": 4, "very_low": 1}
