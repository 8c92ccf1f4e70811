from contextlib import closing
from datetime import date, timedelta

from glucose_core import Unit
from glucose_core.demo.clinic import build_clinic
from glucose_core.demo.patients import NEW_TREATMENT_NAME, clinic_patients
from glucose_core.monitor import alerts
from glucose_core.review.sections import sections
from glucose_core.review.standing import Group
from glucose_core.store.clinic import Clinic
from tests.store.helpers import listing, review_of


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
        assert {each.kind for each in alerts.listing(clinic, acknowledged=False, limit=9)} == {
            "low",
            "high",
        }
