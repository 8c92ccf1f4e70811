"""Taking a signed review to the health record."""

import json
from contextlib import closing

from glucose_core import Unit
from glucose_core.report import signing
from glucose_core.report.contents import Report
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Database
from tests.driver import expect, serving
from tests.review.helpers import steady
from tests.store.helpers import put, review_of
from tests.store.medplum import entries


def downloaded_status(page):
    with page.expect_download() as download:
        page.get_by_role("button", name="FHIR bundle").click()
    bundle = json.loads(download.value.path().read_text())
    resources = (each["resource"] for each in entries(bundle))
    (report,) = (each for each in resources if each["resourceType"] == "DiagnosticReport")
    return bundle["type"], report["status"]


def test_a_signed_review_is_offered_after_more_readings(visit, tmp_path, monkeypatch):
    monkeypatch.setenv("GLUCODAY_DATABASE", address := f"sqlite:///{tmp_path}/clinic.db")
    with closing(Database.open(address)) as database, serving() as url:
        clinic = Clinic(database, "first user")
        put(clinic, steady(3)[:-12])
        shown = review_of(clinic)
        report = Report.of(shown, Unit.MG_DL, clinic.today())
        signed_id = signing.sign(clinic, shown, report, "Steady.", "")
        put(clinic, steady(3))

        page = visit(f"{url}/patient?patient=p&tab=signed")
        page.get_by_role("button", name="Report").click()
        page.get_by_role("button", name="FHIR for the health record").click()
        assert downloaded_status(page) == ("transaction", "final")
        page.get_by_role("combobox", name="Which review").click()
        page.get_by_role("option", name="Unsigned draft").click()
        expect(page.get_by_text("an unsigned PDF report")).to_be_visible()
        assert downloaded_status(page) == ("transaction", "preliminary")
        page.get_by_role("dialog").get_by_role("button", name="Close").click()

        page.get_by_role("tabpanel").get_by_role("button", name="FHIR").click()
        page.get_by_text("Split into small transactions").click()
        signing.amend(clinic, "p", signed_id, "Steady throughout.", "")
        assert downloaded_status(page) == ("batch", "amended")
