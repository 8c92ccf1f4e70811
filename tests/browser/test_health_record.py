"""Taking a signed review to the health record."""

import json

import pytest

from glucose_core import Unit
from glucose_core.report import signing
from glucose_core.report.contents import Report
from tests.driver import expect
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


@pytest.fixture
def signed(stored):
    """The Signed reviews tab's address, and the id of a review signed before more readings came."""
    url, clinic = stored
    put(clinic, steady(3)[:-12])
    shown = review_of(clinic)
    signed_id = signing.sign(
        clinic, shown, Report.of(shown, Unit.MG_DL, clinic.today()), "Steady.", ""
    )
    put(clinic, steady(3))
    return f"{url}/patient?patient=p&tab=signed", signed_id


def test_a_signed_review_is_offered_before_the_draft_after_more_readings(visit, signed):
    address, _ = signed
    page = visit(address)
    page.get_by_role("button", name="Report").click()
    page.get_by_role("button", name="FHIR for the health record").click()
    expect(page.get_by_test_id("stPopoverBody")).to_have_count(0)
    assert downloaded_status(page) == ("transaction", "final")
    page.get_by_role("combobox", name="Which review").click()
    page.get_by_role("option", name="Unsigned draft").click()
    expect(page.get_by_text("an unsigned PDF report")).to_be_visible()
    assert downloaded_status(page) == ("transaction", "preliminary")


def test_an_amendment_made_meanwhile_is_what_downloads(visit, stored, signed):
    (_, clinic), (address, signed_id) = stored, signed
    page = visit(address)
    page.get_by_role("tabpanel").get_by_role("button", name="FHIR").click()
    page.get_by_text("Split into small transactions").click()
    signing.amend(clinic, "p", signed_id, "Steady throughout.", "")
    assert downloaded_status(page) == ("batch", "amended")
