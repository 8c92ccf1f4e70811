"""Bundles are checked by Medplum's validator, and sent to its transaction engine."""

import base64
import json
import zipfile
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest

from glucose_core import Unit
from glucose_core.report import signing
from glucose_core.report.contents import Report
from glucose_core.store import archive, reassigning
from tests.builders import evenly
from tests.conftest import need
from tests.store import medplum
from tests.store.helpers import put, review_of
from tests.store.test_fhir import CYCLE, code, url  # noqa: F401
from tests.test_report import pages

SPLIT = "--fhir-form", "split"
READINGS = "--readings", "--timezone", "Europe/London"
SYSTEM = "https://hospital.example/record-numbers"


@pytest.fixture(scope="module")
def engine():
    need(medplum.INSTALLED_IN, "Medplum; see .ci/install-medplum")
    with medplum.running() as server:
        yield server


@pytest.fixture
def server(engine):
    engine.client.post("/clear", json={})
    return engine


@pytest.fixture
def export(clinic, glucoday, tmp_path):
    """Patient "p" has ten readings, all on 1 March 2025."""
    put(clinic, evenly(CYCLE, minutes=15, start="2025-03-01T00:00"))

    def export(*flags, name="p"):
        glucoday.text("report", name, "--output", tmp_path / "bundle.json", *flags)
        return json.loads((tmp_path / "bundle.json").read_text())

    return export


def sign(clinic, words="Lows at night.", unit=Unit.MG_DL):
    clinic = replace(clinic, now=lambda: datetime(2025, 3, 2, 9, 30))
    review = review_of(clinic)
    return signing.sign(clinic, review, Report.of(review, unit, clinic.today()), words, "Phone.")


def results(bundle):
    resources = (entry["resource"] for entry in medplum.entries(bundle))
    return [each for each in resources if each["resourceType"] != "Patient"]


def pdf_text(report):
    return pages(base64.b64decode(report["presentedForm"][0]["data"]))[0]


def figures(server, report):
    """Each value that the report leads to on the server, by its code."""
    members = list(map(server.read, server.read(report["result"][0])["hasMember"]))
    parts = [part for member in members for part in member.get("component", [member])]
    return {code(each): each["valueQuantity"].get("value") for each in parts}


@pytest.mark.parametrize(
    ("versions", "flags", "readings"),
    [
        (0, ("--fhir-patient", "known"), 0),
        (0, SPLIT, 0),
        (0, (*SPLIT, *READINGS), 10),
        (0, (*SPLIT, *READINGS, "--unit", "mmol/L", "--fhir-patient", "known"), 10),
        (1, ("--signed", "--fhir-patient", "known"), 0),
        (1, ("--signed", *SPLIT, *READINGS, "--hide-names"), 10),
        (2, ("--signed", "--fhir-patient", "known"), 0),
        (2, ("--signed", *SPLIT), 0),
    ],
)
def test_each_kind_of_bundle_is_taken_and_adds_nothing_the_second_time(
    server, export, clinic, versions, flags, readings
):
    if "known" in flags:
        server.client.put("/Patient/known", json={"resourceType": "Patient", "id": "known"})
    if versions:
        signed_id = sign(clinic)
    if versions == 2:
        signing.amend(clinic, "p", signed_id, "Amended.", "")
    server.send(export(*flags))
    assert set(server.send(export(*flags))) == {"200"}

    (patient,), (report,), observations = server.everything()
    assert report["status"] == ["preliminary", "final", "amended"][versions]
    assert len(observations) == 7 + readings
    subjects = {each["subject"]["reference"] for each in (report, *observations)}
    assert subjects == {f"Patient/{patient['id']}"}
    assert len(figures(server, report)) == 10


def test_the_whole_transaction_is_valid_though_too_long_for_this_server(server, export):
    whole = export(*READINGS)
    assert server.errors([whole, *results(whole)]) == []
    assert "too many entries" in server.client.post("/", json=whole).text
    # The engine has no limit for a batch, and matches its entries in the same way.
    unlimited = whole | {"type": "batch", "meta": {"tag": [{"code": "test"}]}}
    assert set(server.send(unlimited)) == {"201"}
    assert set(server.send(unlimited)) == {"200"}
    assert set(server.send(export(*SPLIT))) == {"200"}


def test_each_part_of_the_split_form_can_be_sent_by_itself(server, export):
    for part in export(*SPLIT, *READINGS)["entry"]:
        assert part["resource"]["type"] == "transaction"
        server.send(part["resource"])
    assert list(map(len, server.everything())) == [1, 1, 17]


def test_the_validator_knows_the_guides_units(server, export):
    _, _, *members = results(export())
    assert (len(members), server.errors(members)) == (6, [])
    for member in members:
        member.get("component", [member])[0]["valueQuantity"]["unit"] = "mg/dL"
        assert "pattern" in str(server.errors([member]))


def test_a_signed_review_goes_out_as_it_was_signed(server, export, clinic, glucoday, tmp_path):
    sign(clinic, unit=Unit.MMOL_L)
    flags = "--signed", *SPLIT
    first = export(*flags)
    server.send(first)
    before = server.everything()
    (report,) = before[1]
    assert (report["status"], report["issued"]) == ("final", "2025-03-02T09:30:00Z")
    assert report["conclusion"] == "Lows at night.\nPlan: Phone."
    assert [each["display"] for each in report["resultsInterpreter"]] == ["first user"]
    assert figures(server, report)["105273-7"] == pytest.approx(141.9 / 18.016, abs=0.01)

    def is_as_signed(name, *more):
        return results(export(*flags, *more, name=name)) == results(first)

    put(clinic, evenly([300] * 8, minutes=15, start="2025-03-01T20:00"))
    glucoday.text("describe", "p", "--id", "q", "--targets", "pregnancy", "--name", "Given Family")
    assert is_as_signed("q", "--unit", "mg/dL", "--days", 3)
    glucoday.text("export", "q", tmp_path / "q.zip")
    for import_id in review_of(clinic, "q").patient.import_ids:
        reassigning.undo(clinic, "q", import_id)
    assert is_as_signed("q")
    archive.delete(clinic, "q")
    glucoday.text("import", tmp_path / "q.zip")
    put(clinic, evenly([100] * 8, minutes=15, start="2025-03-05T00:00"), "other")
    reassigning.merge(clinic, "q", "other", despite_doubt=True)
    assert is_as_signed("other")
    server.send(export(*flags, name="other"))
    assert server.everything() == before


def test_a_merge_of_two_patients_whom_the_server_knows_repeats_nothing(server, export, clinic):
    put(clinic, evenly([100] * 8, minutes=15, start="2025-03-05T00:00"), "other")
    sign(clinic)
    server.send(export("--signed", *SPLIT))
    server.send(export(*SPLIT, name="other"))
    reassigning.merge(clinic, "p", "other", despite_doubt=True)
    assert set(server.send(export("--signed", *SPLIT, name="other"))) == {"200"}


def test_an_amendment_replaces_the_first_and_nothing_else_replaces_either(server, export, clinic):
    draft = export(*SPLIT)
    signed_id = sign(clinic)
    original = export("--signed", *SPLIT)
    server.send(original)
    (first,) = server.stored("DiagnosticReport")
    signing.amend(replace(clinic, user="second user"), "p", signed_id, "Lows at 03:00.", "")
    for bundle in (export("--signed", *SPLIT), original, draft):
        server.send(bundle)

    amended, unsigned = server.stored("DiagnosticReport")
    for same in ("id", "identifier", "result"):
        assert amended[same] == first[same]
    assert (amended["status"], amended["conclusion"]) == ("amended", "Lows at 03:00.")
    interpreters = [each["display"] for each in amended["resultsInterpreter"]]
    assert interpreters == ["first user", "second user"]
    assert "Amended by second user" in pdf_text(amended)
    assert unsigned["status"] == "preliminary"
    assert not {"conclusion", "resultsInterpreter"} & unsigned.keys()
    assert len(server.stored("Observation")) == 7


def test_two_reviews_of_one_period_are_two_reports(server, export, clinic):
    for words in ("First.", "Second,\x0b with \x1b in it."):
        sign(clinic, words)
        server.send(export("--signed", *SPLIT))
    assert [each["conclusion"][:5] for each in server.stored("DiagnosticReport")] == [
        "First",
        "Secon",
    ]


def test_the_record_number_finds_the_servers_own_patient(server, export, glucoday, monkeypatch):
    monkeypatch.setenv("GLUCODAY_FHIR_RECORD_SYSTEM", SYSTEM)
    number = "12,3 &4?+"
    for name, value in (("theirs", number), ("another", "12")):
        identifiers = [{"system": SYSTEM, "value": value}]
        patient = {"resourceType": "Patient", "id": name, "identifier": identifiers}
        server.client.put(f"/Patient/{name}", json=patient)
    glucoday.text("describe", "p", "--record-number", number)
    server.send(export(*SPLIT))
    patients, (report,), _ = server.everything()
    assert (len(patients), report["subject"]["reference"]) == (2, "Patient/theirs")
    assert SYSTEM not in json.dumps(export(*SPLIT, "--hide-names"))


def test_setting_the_system_later_makes_no_second_patient(server, export, glucoday, monkeypatch):
    glucoday.text("describe", "p", "--record-number", "123")
    server.send(export(*SPLIT))
    monkeypatch.setenv("GLUCODAY_FHIR_RECORD_SYSTEM", SYSTEM)
    server.send(export(*SPLIT))
    assert len(server.stored("Patient")) == 1


def test_a_review_signed_by_the_second_release_sends_only_what_it_stored(
    server, export, clinic, glucoday, tmp_path
):
    with zipfile.ZipFile(Path(__file__).with_name("released") / "94a41d8.zip") as packed:
        glucoday.text("import", packed.extract("export.zip", tmp_path))
    server.send(export("--signed", *SPLIT, name="signed"))
    (report,) = server.stored("DiagnosticReport")
    assert (report["status"], report["conclusion"]) == ("amended", "Lows.\nPlan: Amended plan.")
    assert figures(server, report) == {
        "97507-8": 145,
        **{"104642-4": 0.45, "104641-6": 5.24, "97510-2": 60.78, "104640-8": 33.53, "104639-0": 0},
        **{"97506-0": 6.8, "104638-2": 28.5, "104636-6": None, "104637-4": 99.4},
    }

    signing.amend(clinic, "signed", signing.listing(clinic, "signed")[0].id, "Again.", "")
    reassigning.merge(clinic, "signed", "p", despite_doubt=True)
    assert set(server.send(export("--signed", *SPLIT))) == {"200"}
    assert [each["conclusion"] for each in server.stored("DiagnosticReport")] == ["Again."]


def test_a_corrected_record_number_takes_the_whole_review_to_the_right_chart(
    server, export, clinic, glucoday, monkeypatch
):
    monkeypatch.setenv("GLUCODAY_FHIR_RECORD_SYSTEM", SYSTEM)
    signed_id, flags = sign(clinic), ("--signed", *SPLIT, *READINGS)
    for name, number in (("wrong", "111"), ("right", "117")):
        identifiers = [{"system": SYSTEM, "value": number}]
        patient = {"resourceType": "Patient", "id": name, "identifier": identifiers}
        server.client.put(f"/Patient/{name}", json=patient)
        glucoday.text("describe", "p", "--record-number", number)
        server.send(export(*flags))
    signing.amend(clinic, "p", signed_id, "Amended.", "")
    assert set(server.send(export(*flags))) == {"200"}

    _, reports, observations = server.everything()
    for name, status in (("wrong", "final"), ("right", "amended")):
        subject = {"reference": f"Patient/{name}"}
        (report,) = [each for each in reports if each["subject"] == subject]
        panel = server.read(report["result"][0])
        assert report["status"] == status
        assert all(server.read(each)["subject"] == subject for each in panel["hasMember"])
        assert sum(each["subject"] == subject for each in observations) == 17


def test_a_superseded_version_is_never_chosen(export, clinic, monkeypatch):
    signing.amend(clinic, "p", sign(clinic), "Corrected.", "")
    latest, first = signing.listing(clinic, "p")
    versions = [replace(latest, readings_removed=True), first]
    monkeypatch.setattr(signing, "listing", lambda *_: versions)
    assert results(export("--signed"))[0]["conclusion"] == "Corrected."
    assert signing.covering(versions, first.report.period) is None
