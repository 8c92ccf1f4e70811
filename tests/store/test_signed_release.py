"""A signed report goes on naming the release and the model that it was signed with."""

import json
from dataclasses import replace

import pytest

from glucose_core import Unit, __version__
from glucose_core.detection import scoring
from glucose_core.report import fhir, release, signing
from glucose_core.report.contents import Report
from glucose_core.report.plain_text import summary_text
from tests.builders import evenly
from tests.store.helpers import put, review_of

SIGNED_WITH = f"Made with GlucoDay {__version__}, model version {scoring.VERSION}."


@pytest.fixture
def url(tmp_path):
    return f"sqlite:///{tmp_path}/clinic.db"


@pytest.fixture
def amended_after_an_upgrade(clinic, monkeypatch):
    put(clinic, evenly([100, 110] * 48, minutes=15))
    review = review_of(clinic)
    signed_id = signing.sign(clinic, review, Report.of(review, Unit.MG_DL, clinic.today()), "a", "")
    monkeypatch.setattr(release, "__version__", "9.0.0")
    monkeypatch.setattr(scoring, "VERSION", 99)
    signing.amend(clinic, "p", signed_id, "b", "")
    return signing.listing(clinic, "p")[0].report


def notes_in_fhir(clinic, report):
    entries = json.loads(fhir.bundle_json(clinic, "p", report, fhir.Options()))["entry"]
    return [note["text"] for each in entries for note in each["resource"].get("note", [])]


def test_an_amendment_keeps_the_release_that_made_its_figures(clinic, amended_after_an_upgrade):
    assert SIGNED_WITH in summary_text(amended_after_an_upgrade)
    assert SIGNED_WITH in notes_in_fhir(clinic, amended_after_an_upgrade)


def test_fhir_names_no_release_for_a_report_that_kept_none(clinic, amended_after_an_upgrade):
    notes = notes_in_fhir(clinic, replace(amended_after_an_upgrade, made_with=""))
    assert not any("Made with" in note for note in notes)
