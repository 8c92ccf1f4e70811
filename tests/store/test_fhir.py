"""The bundle's structure by fhir.resources, and its codes and members against HL7's CGM guide."""

import base64
import io
import json
from dataclasses import replace

import numpy as np
import pytest
from fhir.resources.R4B.bundle import Bundle
from pydantic import TypeAdapter
from pypdf import PdfReader

from glucose_core import Unit
from glucose_core.report import signing
from glucose_core.report.contents import Interpretation, Report, Signature
from glucose_core.store import archive, signed
from tests.builders import across_a_change, evenly
from tests.store.helpers import put, review_of

# A tenth very low, and so on. 54, 70, 180 and 250 lie on the edges.
CYCLE = [45, 54, 69, 70, 120, 150, 180, 181, 250, 300]
MEMBERS = {
    "97507-8": ("cgm-summary-mean-glucose-mass-per-volume", "mg/dL"),
    "106793-3": ("cgm-summary-times-in-ranges", None),
    "97506-0": ("cgm-summary-gmi", "%"),
    "104638-2": ("cgm-summary-coefficient-of-variation", "%"),
    "104636-6": ("cgm-summary-days-of-wear", "d"),
    "104637-4": ("cgm-summary-sensor-active-percentage", "%"),
}


@pytest.fixture
def url(tmp_path, monkeypatch):
    monkeypatch.setenv("GLUCODAY_DATABASE", url := f"sqlite:///{tmp_path}/clinic.db")
    return url


@pytest.fixture
def export(clinic, glucoday, tmp_path):
    """Five days up to 3 November 2024, on which New York's clocks went back."""
    put(clinic, evenly(CYCLE * 48, minutes=15, start="2024-10-30T00:00"))

    def export(*flags, name="p"):
        glucoday.text("report", name, "--output", tmp_path / "bundle.json", *flags)
        text = (tmp_path / "bundle.json").read_text()
        assert Bundle.model_validate_json(text).type == "transaction"
        return {entry["fullUrl"]: entry for entry in json.loads(text)["entry"]}

    return export


def code(resource):
    (coding,) = resource["code"]["coding"]
    assert coding["system"] == "http://loinc.org"
    return coding["code"]


def with_profile(entries, profile):
    wanted = [f"http://hl7.org/fhir/uv/cgm/StructureDefinition/{profile}"]
    resources = (entry["resource"] for entry in entries.values())
    return [each for each in resources if each.get("meta", {}).get("profile") == wanted]


def test_the_summary_has_its_members_with_their_codes(export):
    entries = export("--days", 10)
    (panel,), (report,) = (with_profile(entries, n) for n in ("cgm-summary", "cgm-summary-pdf"))
    members = [entries[each["reference"]]["resource"] for each in panel["hasMember"]]
    assert (code(panel), code(report), list(map(code, members))) == ("107931-8",) * 2 + (
        [*MEMBERS],
    )
    for member in members:
        profile, unit = MEMBERS[code(member)]
        assert with_profile(entries, profile) == [member]
        assert (member["status"], member.get("valueQuantity", {}).get("code")) == ("final", unit)
    for each in (panel, report, *members):
        assert each["effectivePeriod"] == {"start": "2024-10-25", "end": "2024-11-03"}
        assert entries[each["subject"]["reference"]]["resource"]["resourceType"] == "Patient"


def test_the_summary_has_the_periods_figures(export):
    entries = export("--days", 10)
    (panel,) = with_profile(entries, "cgm-summary")
    mean, ranges, *others = (entries[each["reference"]]["resource"] for each in panel["hasMember"])
    values = [each["valueQuantity"]["value"] for each in (mean, *others)]
    cv = 100 * np.std(CYCLE) / np.mean(CYCLE)
    assert values == pytest.approx([141.9, 3.31 + 0.02392 * 141.9, cv, 5, 50], abs=0.1)
    shares = {code(each): each["valueQuantity"]["value"] for each in ranges["component"]}
    assert shares == {"104642-4": 10, "104641-6": 20, "97510-2": 40, "104640-8": 20, "104639-0": 10}


def test_a_draft_carries_its_unsigned_pdf_and_leads_to_the_summary(export):
    entries = export("--days", 10)
    (panel,), (report,) = (with_profile(entries, n) for n in ("cgm-summary", "cgm-summary-pdf"))
    (form,) = report["presentedForm"]
    text = PdfReader(io.BytesIO(base64.b64decode(form["data"]))).pages[0].extract_text()
    assert (form["contentType"], "Not signed" in text) == ("application/pdf", True)
    assert (report["status"], entries[report["result"][0]["reference"]]["resource"]) == (
        "preliminary",
        panel,
    )


def test_sending_twice_adds_nothing_and_a_correction_is_not_dropped(
    export, clinic, glucoday, tmp_path
):
    first = export()
    for address, entry in first.items():
        identifier = entry["resource"]["identifier"][0]
        assert entry["request"] == {
            "method": "POST",
            "url": entry["resource"]["resourceType"],
            "ifNoneExist": f"identifier={identifier['system']}|{identifier['value']}",
        }
        assert address != identifier["value"]
    glucoday.text("export", "p", tmp_path / "p.zip")
    archive.delete(clinic, "p")
    glucoday.text("import", tmp_path / "p.zip")
    glucoday.text("describe", "p", "--id", "renamed")
    assert export().keys() == first.keys()

    put(clinic, evenly(CYCLE * 48, minutes=15, start="2024-10-30T00:00"), "twin")
    assert not export(name="twin").keys() & first.keys()
    put(clinic, evenly([100] * 96, minutes=15, start="2024-10-28T00:00"))
    assert [first[each]["request"]["url"] for each in export().keys() & first.keys()] == ["Patient"]


def test_readings_come_on_request_with_their_offsets(export, glucoday, tmp_path):
    assert "--timezone" in glucoday.error(
        "report", "p", "--output", tmp_path / "x.json", "--readings"
    )
    flags = "--readings", "--timezone", "America/New_York", "--fhir-patient", "a-1"
    entries = export(*flags, "--days", 1, "--unit", "mmol/L")
    readings = with_profile(entries, "cgm-sensor-reading-moles-per-volume")
    times = [each["effectiveDateTime"] for each in readings]
    # The hour from 01:00 ran twice.
    assert (len(times), times[3:5]) == (
        92,
        ["2024-11-03T00:45:00-04:00", "2024-11-03T02:00:00-05:00"],
    )
    assert (code(readings[0]), readings[0]["valueQuantity"]["value"]) == ("105272-9", 6.7)
    (mean,) = with_profile(entries, "cgm-summary-mean-glucose-moles-per-volume")
    assert (code(mean), mean["valueQuantity"]["code"]) == ("105273-7", "mmol/L")
    assert {each["resource"]["subject"]["reference"] for each in entries.values()} == {
        "Patient/a-1"
    }

    longer = export(*flags, "--days", 2)
    assert code(with_profile(longer, "cgm-sensor-reading-mass-per-volume")[0]) == "99504-3"
    assert len(longer.keys() & entries.keys()) == len(readings)


def test_a_reading_keeps_its_own_offset_in_any_zone(export, clinic):
    put(clinic, across_a_change([100] * 24, 12, -60, "2024-11-03T01:00"), "traveller")
    entries = export("--readings", "--timezone", "Asia/Tokyo", name="traveller")
    readings = with_profile(entries, "cgm-sensor-reading-mass-per-volume")
    times = [each["effectiveDateTime"] for each in readings]
    assert (len(times), times[:2]) == (
        24,
        ["2024-11-03T01:00:00+00:00", "2024-11-03T01:00:00-01:00"],
    )


def test_names_can_be_left_out(export, glucoday):
    glucoday.text("describe", "p", "--name", "Given Family", "--born", "1980-02-03")
    for flags, is_named in (((), True), (("--hide-names",), False)):
        patient = str(next(iter(export(*flags).values())))
        assert ("Family" in patient, "1980-02-03" in patient) == (is_named, is_named)


def test_a_draft_says_when_there_is_a_signed_review_to_send(export, clinic, glucoday, tmp_path):
    def warning(*flags):
        return glucoday.run("report", "p", "--output", tmp_path / "x.json", *flags)[2]

    glucoday.text("sign", "p", "--plan", "Phone.")
    assert "--signed" not in warning()
    put(clinic, evenly([100], start="2024-11-04T00:00"))
    assert "add --signed" in warning()
    assert "--signed" not in warning("--signed")
    put(clinic, evenly([100] * 96, minutes=15, start="2024-11-17T00:00"))
    assert "--signed" not in warning()
    assert "add --signed" in warning("--days", 15)


def test_a_download_is_of_the_latest_amendment(export, clinic, glucoday):
    glucoday.text("sign", "p", "--plan", "Phone.")
    (first,) = signing.listing(clinic, "p")
    glucoday.text("sign", "p", "--plan", "Another review.", "--yes")
    amended_id = signing.amend(clinic, "p", first.id, "Amended.", "")
    assert signing.latest_version(clinic, "p", first).id == amended_id


def test_an_older_reports_own_ranges_do_not_pass_for_the_consensus(export, clinic, glucoday):
    glucoday.text("describe", "p", "--targets", "pregnancy")
    review = review_of(clinic)
    words = Interpretation(("Fine.",), "", (Signature("first user", clinic.now()),))
    report = replace(Report.of(review, Unit.MMOL_L, clinic.today()), interpretation=words)
    older = TypeAdapter(Report).dump_python(report, mode="json", exclude={"figures"})
    signed.add(clinic, review, older, 0, None)
    entries = export("--signed")
    (ranges,) = with_profile(entries, "cgm-summary-times-in-ranges")
    shares = [each["valueQuantity"].get("value") for each in ranges["component"]]
    assert shares == [10, None, None, None, 10]
    (mean,) = with_profile(entries, "cgm-summary-mean-glucose-moles-per-volume")
    assert mean["valueQuantity"]["value"] == 7.9


@pytest.mark.parametrize("setting", ["GLUCODAY_FHIR_FORM", "GLUCODAY_FHIR_RECORD_SYSTEM"])
def test_a_wrong_setting_is_named(export, glucoday, tmp_path, monkeypatch, setting):
    monkeypatch.setenv(setting, "our own")
    assert setting in glucoday.error("report", "p", "--output", tmp_path / "x.json")


def test_the_clinic_sets_the_usual_form(export, glucoday, tmp_path, monkeypatch):
    monkeypatch.setenv("GLUCODAY_FHIR_FORM", "split")
    assert len(export("--fhir-form", "transaction")) == 9
    glucoday.text("report", "p", "--output", tmp_path / "x.json")
    assert Bundle.model_validate_json((tmp_path / "x.json").read_text()).type == "batch"
