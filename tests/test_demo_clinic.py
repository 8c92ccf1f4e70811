from contextlib import closing
from datetime import date, timedelta

import numpy as np
import pytest

from glucose_core import Unit
from glucose_core.demo.clinic import build_clinic
from glucose_core.demo.generated import GeneratedPatient
from glucose_core.demo.patients import DEMO_NAME, NEW_TREATMENT_NAME, PUMP_NAME, clinic_patients
from glucose_core.forecast.cases import build_cases
from glucose_core.monitor import alerts
from glucose_core.record.events import EventKind
from glucose_core.review.sections import sections
from glucose_core.review.standing import Group
from glucose_core.simulation.diary import unkept_entries
from glucose_core.simulation.faults import Fault
from glucose_core.simulation.patients import Profile
from glucose_core.store.clinic import Clinic
from glucose_core.therapy.overview import Therapy
from tests.store.helpers import listing, review_of


@pytest.mark.slow
def test_it_shows_each_kind_of_finding_up_to_the_day_asked_for():
    today = date(2031, 7, 2)
    with closing(build_clinic(clinic_patients(today - timedelta(days=1)))) as database:
        clinic = Clinic(database, "tester")

        def headings(name):
            found = sections(review_of(clinic, name), Unit.MG_DL)
            return " ".join(each.heading for section in found for each in section.findings)

        rows = listing(clinic, today=today)
        assert max(row.last_day for row in rows) == date(2031, 7, 1)
        assert {row.standing.group(today) for row in rows} == set(Group)
        assert rows[0].id == "simulated-type1-low-nights"
        assert "Low between 0" in headings(rows[0].id)
        assert "Rise after breakfast" in headings("simulated-type1-breakfast-rise")
        assert "lower: Treatment changed on 12 Jun" in headings(NEW_TREATMENT_NAME)
        pump = review_of(clinic, PUMP_NAME)
        therapy = Therapy(pump.patient, pump.period)
        assert (len(therapy.means.left_out), len(therapy.settings)) == (1, 4)
        assert therapy.means.automatic_u > 0 < therapy.pump_use.days_between_sites
        assert all(group.has_curve for group in therapy.meals.groups.values())
        assert {each.kind for each in alerts.listing(clinic, acknowledged=False, limit=9)} == {
            "low",
            "high",
        }


def test_every_patient_has_a_diary_to_forecast_from_on_the_days_of_their_sensor():
    for name, patient in clinic_patients(date(2031, 7, 1)).items():
        if patient.events.has_finger_sticks:
            continue
        entries = unkept_entries(patient)
        assert len(build_cases(entries)) > 100, name
        assert set(entries.times.astype("datetime64[D]")) <= set(patient.readings.dates), name
        assert not len(entries.only(EventKind.CARBS)), name


def test_a_patient_moved_to_a_links_date_is_the_one_that_the_clinic_had_then():
    then = clinic_patients(date(2031, 7, 1))[DEMO_NAME]
    moved = clinic_patients(date(2032, 1, 9))[DEMO_NAME].starting_on(then.first_day)
    assert np.array_equal(moved.readings.times, then.readings.times)
    assert np.array_equal(moved.readings.mg_dl, then.readings.mg_dl)
    assert np.array_equal(moved.events.times, then.events.times)
    assert moved.changes == then.changes


@pytest.mark.parametrize("change", [None, "shifted", Fault.NIGHT_AT_7])
def test_a_generated_patient_is_read_back_from_a_link(change):
    order = GeneratedPatient(Profile.TYPE_2, 7, 40, 5, change)
    assert GeneratedPatient.from_text(order.as_text()) == order


@pytest.mark.parametrize(
    "text",
    [
        "",
        "type3_0_40_5_normal",
        "type1_-1_40_5_normal",
        "type1_0_366_5_normal",
        "type1_0_40_101_normal",
        "type1_0_40_5_flu",
        "type1_0_40_normal",
    ],
)
def test_a_link_cannot_generate_what_the_screen_does_not_offer(text):
    with pytest.raises(ValueError):  # noqa: PT011
        GeneratedPatient.from_text(text)
