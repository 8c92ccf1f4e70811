"""A patient is a person: who they are, whose a file is, and mending a mistake about that."""

import json
from dataclasses import asdict, replace
from datetime import date, datetime

import pytest

from glucose_core import Unit, read_file
from glucose_core.errors import AccessError, InvalidSettingError, OtherPatientError
from glucose_core.importers import Record, read_bytes
from glucose_core.monitor import devices
from glucose_core.record.events import Events
from glucose_core.record.identity import Identity, Stated
from glucose_core.record.plain_csv import to_plain_csv
from glucose_core.review.marks import Verdict
from glucose_core.store import archive, describing, judgements, owners, reassigning, thresholds
from tests.builders import usual_readings
from tests.importers.test_layouts import FIXTURES
from tests.store.conftest import sqlite_only
from tests.store.helpers import days_of, derived_rows, dump, get, listing, put

ALPHA = Identity("Simulated Alpha", date(1970, 3, 14), "R-1", ("pump",))
RECORD = usual_readings(days=24)


def clarity(folder, last_name, first_day, born="1970-03-14", file_name="export.csv"):
    heading = (FIXTURES / "dexcom.csv").read_text().splitlines()[0]
    about = [("FirstName", "Simulated"), ("LastName", last_name), ("DateOfBirth", born)]
    part = days_of(RECORD, first_day, first_day + 2)
    rows = [f"1,,{kind},,{value}" for kind, value in about if last_name]
    rows += [
        f"1,{at},EGV,,,,,{mg_dl:.0f}" for at, mg_dl in zip(part.times, part.mg_dl, strict=True)
    ]
    folder.mkdir(exist_ok=True)
    (folder / file_name).write_text("\n".join([heading, *rows]))
    return folder / file_name


@pytest.mark.parametrize(
    ("file", "name", "born"),
    [
        ("dexcom/g6_en_mgdl_12col.csv", "Joe Schmoe", (date(1970, 1, 1),)),
        ("libre/us_2018_meter_timestamp.csv", "Test Testerson", (date(2000, 1, 1),)),
        ("libre/uk_mmol_insulin_carbs.csv", "Example Patient", ()),
        ("libre/us_12h_libre_pro.csv", "", ()),
        ("medtronic/780g_semicolon_mgdl.csv", "Patient Example", ()),
        ("medtronic/legacy_2015_comma_mgdl.csv", "Fred Flintstone", ()),
    ],
)
def test_a_vendors_header_says_who_it_is(shared, file, name, born):
    (record,) = read_file(shared / "exports" / file).records
    assert record.stated == Stated(name, born)


def test_glookos_header_says_who_it_is():
    text = "Name:Simulated Alpha,Date Range:2024-03-14 - 2024-03-15\nTime,CGM Glucose (mg/dl)\n"
    (record,) = read_bytes(f"{text}2024-03-14 10:00,100\n2024-03-14 10:05,104".encode()).records
    assert record.stated.full_name == "Simulated Alpha"


def test_a_birth_date_that_reads_two_ways_is_compared_and_not_guessed(tmp_path):
    (record,) = read_file(clarity(tmp_path, "Alpha", 0, "3/4/1970")).records
    assert record.stated.identity.birth_date is None
    assert record.stated.contradictions(Identity(birth_date=date(1970, 4, 3))) == []
    assert record.stated.contradictions(ALPHA) == ["date of birth"]


@pytest.mark.parametrize(
    ("name", "differs", "fits"),
    [
        ("ALPHA, simulatéd", False, True),
        ("Simulated B. Alpha", False, False),
        ("Simulated", False, False),
        ("Simulated Beta", True, False),
        ("", False, False),
    ],
)
def test_names_are_compared_as_people_write_them(name, differs, fits):
    assert (bool(Stated(name).contradictions(ALPHA)), Stated(name).fits(ALPHA)) == (differs, fits)


@sqlite_only
def test_two_files_of_one_name_are_not_joined_without_a_yes(clinic, glucoday, tmp_path):
    files = clarity(tmp_path / "a", "", 0), clarity(tmp_path / "b", "", 5)
    code, _, err = glucoday.run("import", *files)
    assert (code, len(get(clinic, "export").grid)) == (1, 2)
    assert "--force" in err
    glucoday.text("import", *files, "--force")
    glucoday.text("import", clarity(tmp_path / "a", "", 10))
    glucoday.text("import", *files, "--patient", "named")
    assert [len(get(clinic, name).grid) for name in ("export", "named")] == [6, 4]


@sqlite_only
def test_two_files_whose_patient_column_says_1_are_not_joined(clinic, glucoday, tmp_path):
    for first in (0, 5):
        (tmp_path / f"{first}.csv").write_text(to_plain_csv("1", days_of(RECORD, first, first + 2)))
    assert glucoday.run("import", tmp_path / "0.csv", tmp_path / "5.csv")[0] == 1
    assert len(get(clinic, "1").grid) == 2


@sqlite_only
def test_a_header_joins_its_own_patient_and_stops_anothers(clinic, glucoday, tmp_path):
    glucoday.text(
        "import", clarity(tmp_path / "a", "Alpha", 0), clarity(tmp_path / "b", "Alpha", 5)
    )
    assert get(clinic, "export").identity == Identity(ALPHA.full_name, ALPHA.birth_date)
    other = clarity(tmp_path / "c", "Beta", 10)
    refusal = glucoday.error("import", other)
    assert "another name" in refusal
    code, _, warning = glucoday.run("import", other, "--patient", "export")
    assert (code, get(clinic, "export").identity.full_name) == (0, ALPHA.full_name)
    assert "another name" in warning
    assert "Simulated" not in refusal + warning + glucoday.text("log")
    glucoday.text("import", other, "--patient", "unnamed", "--anonymous")
    assert get(clinic, "unnamed").identity == Identity()


@pytest.mark.parametrize(
    ("file_name", "header", "to_keep", "is_the_id"),
    [
        ("Clarity_Export_Alpha_2025.csv", "Jo Alpha", True, False),
        ("JoAlpha_glucose.csv", "Jo Alpha", False, False),
        ("li_2025.csv", "Li Wu", False, False),
        ("LiWu.csv", "Li Wu", False, False),
        ("clinic list.csv", "Li Wu", False, True),
        ("山田.csv", "山田 花子", False, False),
        ("Mueller.csv", "Jo Müller", False, False),
        ("patient ABC.csv", "Example Patient", False, True),
        ("Jo Alpha.csv", "", False, False),
        ("Jo Alpha.csv", "", True, True),
        ("export_P017.csv", "", False, True),
    ],
)
def test_a_files_name_is_the_id_unless_it_may_name_the_person(
    file_name, header, to_keep, is_the_id
):
    record = Record("", False, Unit.MG_DL, RECORD, Events.of(), Stated(header, to_keep=to_keep))
    stem = file_name.removesuffix(".csv")
    assert owners.propose(file_name, record, None, {}, "new").id == (stem if is_the_id else "new")
    assert owners.propose(file_name, record, "p", {}, "new").id == (stem if is_the_id else "p")


@sqlite_only
def test_an_anonymous_import_stores_the_name_nowhere(clinic, glucoday, tmp_path):
    files = [clarity(tmp_path, "Alpha", day, file_name=f"Alpha_{day}.csv") for day in (0, 3, 6)]
    first, second = glucoday.json("import", *files[:2], "--anonymous")["imports"]
    assert clinic.names() == [first["patient"]] == [second["patient"]]
    glucoday.text("import", files[2], "--anonymous", "--patient", "chosen")
    assert "Alpha" not in str(dump(clinic))

    describing.describe(clinic, "chosen", id="Alpha 1", **asdict(ALPHA))
    describing.describe(clinic, "chosen", id="Alpha 2")
    glucoday.text("export", "chosen", tmp_path / "Alpha.zip")
    archive.delete(clinic, "chosen")
    glucoday.text("import", tmp_path / "Alpha.zip", "--anonymous")
    assert len(get(clinic, "chosen").grid) == 2
    assert "Alpha" not in str(dump(clinic))


@sqlite_only
def test_a_script_finds_its_patient_by_a_file_name_that_is_not_the_id(clinic, glucoday, tmp_path):
    for day in (0, 3):
        glucoday.text("import", clarity(tmp_path, "Alpha", day, file_name="Alpha.csv"))
    (name,) = clinic.names()
    assert name.startswith("patient-")
    assert len(get(clinic, "Alpha").grid) == 4
    assert "Alpha" not in glucoday.text("log")


SHOWN = describing.Details("p", None, "Jo", None, "", ("a", "b"))


@pytest.mark.parametrize(
    ("mine", "theirs", "edits"),
    [
        ({"full_name": "Joe"}, {"record_number": "7"}, {"full_name": "Joe"}),
        ({"full_name": "Joe"}, {"full_name": "Joe"}, {"full_name": "Joe"}),
        ({}, {"full_name": "Joe", "id": "q"}, {}),
        ({"tags": ("b", "c")}, {"tags": ("a", "d")}, {"tags": ("d", "c")}),
    ],
)
def test_two_peoples_edits_merge_by_field(mine, theirs, edits):
    assert describing.merged_edits(SHOWN, asdict(SHOWN) | mine, replace(SHOWN, **theirs)) == edits


def test_two_values_for_one_field_are_refused_and_nothing_is_saved(clinic, glucoday):
    put(clinic, days_of(RECORD, 0, 1))
    shown = describing.Details.of(get(clinic))
    glucoday.text("describe", "p", "--name=Theirs")
    glucoday.text("describe", "p", "--tag=pump")
    with pytest.raises(describing.ChangedMeanwhileError) as refusal:
        describing.describe(clinic, "p", shown, full_name="Mine", record_number="7")
    assert refusal.value.theirs == {"full_name": "Theirs"}
    assert get(clinic).identity == Identity("Theirs", tags=("pump",))


def test_a_weight_is_entered_checked_and_removed(clinic, glucoday):
    put(clinic, days_of(RECORD, 0, 1))
    assert "72.5 kg" in glucoday.text("describe", "p", "--weight=72.5")
    glucoday.text("describe", "p", "--diabetes=type1")
    for impossible in (0, 725, float("nan")):
        with pytest.raises(InvalidSettingError, match="10 to 350 kg"):
            describing.describe(clinic, "p", body_mass_kg=impossible)
    assert get(clinic).body_mass_kg == 72.5
    glucoday.text("describe", "p", "--weight=none")
    assert get(clinic).body_mass_kg is None


@sqlite_only
def test_a_birth_date_is_checked_by_the_clinics_clock(clinic):
    put(clinic, days_of(RECORD, 0, 1))
    earlier = replace(clinic, now=lambda: datetime(2020, 1, 1))
    with pytest.raises(InvalidSettingError, match="date of birth"):
        describing.describe(earlier, "p", birth_date=date(2021, 1, 1))


def test_an_old_id_works_after_a_rename_and_reports_say_who_it_is(clinic, glucoday):
    put(clinic, days_of(RECORD, 0, 12), "export")
    put(clinic, days_of(RECORD, 0, 2), "other")
    glucoday.text("describe", "export", "--id=A1", "--name=Simulated Alpha", "--born=1970-03-14")
    put(clinic, RECORD, "export")
    assert (clinic.names(), len(get(clinic, "A1").grid)) == (["A1", "other"], 24)
    assert "A1" in [row.id for row in listing(clinic)]
    assert {row.patient for row in clinic.history("export")} == {"export", "A1"}
    report = glucoday.text("report", "export")
    assert "Simulated Alpha (A1)" in report
    assert "born 14 Mar 1970" in report
    assert "1970" not in glucoday.text("report", "A1", "--hide-names")
    with pytest.raises(InvalidSettingError, match="another patient's id"):
        describing.describe(clinic, "other", id="export", **asdict(ALPHA))
    assert get(clinic, "other").identity == Identity()
    archive.delete(clinic, "export")
    assert "Alpha" not in str(dump(clinic))


@sqlite_only
def test_a_merged_record_is_as_if_it_had_been_one(clinic):
    put(clinic, days_of(RECORD, 0, 14), "old")
    put(clinic, days_of(RECORD, 12, 24), "new")
    put(clinic, RECORD, "whole")
    describing.describe(clinic, "old", **asdict(ALPHA))
    judgements.review_day(clinic, "old", date(2025, 1, 8), Verdict.EXPECTED, "a note")
    devices.add(clinic, "old")
    reassigning.merge(clinic, "old", "new")
    assert clinic.names() == ["new", "whole"]
    assert derived_rows(clinic, "new") == pytest.approx(derived_rows(clinic, "whole"))
    merged = get(clinic, "old")
    assert (merged.id, merged.identity, merged.marks[0].note) == ("new", ALPHA, "a note")
    assert len(devices.listing(clinic, "new")) == 1


@sqlite_only
def test_two_people_are_not_merged_without_a_yes(clinic):
    put(clinic, RECORD, "a")
    put(clinic, replace(RECORD, mg_dl=RECORD.mg_dl * 1.5), "b")
    with pytest.raises(OtherPatientError, match="two people"):
        reassigning.merge(clinic, "a", "b")
    assert clinic.names() == ["a", "b"]


def test_an_import_moves_to_another_patient(clinic, glucoday):
    put(clinic, days_of(RECORD, 0, 12))
    wrong = put(clinic, days_of(RECORD, 12, 24)).import_id
    glucoday.text("move", "p", wrong, "q")
    for name, first in (("p", 0), ("q", 12)):
        put(clinic, days_of(RECORD, first, first + 12), f"only {name}")
        assert derived_rows(clinic, name) == pytest.approx(derived_rows(clinic, f"only {name}"))
    assert "no import" in glucoday.error("move", "p", wrong, "q")


def test_only_an_administrator_deletes_merges_and_sets_the_rate(clinic):
    for name in "ab":
        put(clinic, days_of(RECORD, 0, 2), name)
    user, before = replace(clinic, is_administrator=False), dump(clinic)
    for action in (
        lambda: archive.delete(user, "a"),
        lambda: reassigning.merge(user, "a", "b"),
        lambda: thresholds.save_clinic_rate(user, 0.1),
    ):
        with pytest.raises(AccessError, match="administrator"):
            action()
    assert dump(clinic) | {"access_log": before["access_log"]} == before
    assert [each.action for each in clinic.history(limit=3)] == ["was refused"] * 3


def test_the_clinics_date_style_reaches_the_list_and_the_report(clinic, glucoday, monkeypatch):
    put(clinic, replace(RECORD, mg_dl=RECORD.mg_dl.clip(max=50))[:100])
    assert "on 6 Jan" in json.dumps(glucoday.json("patients"))
    monkeypatch.setenv("GLUCODAY_DATE_STYLE", "mdy")
    assert "on Jan 6" in json.dumps(glucoday.json("patients"))
    assert "6 Jan" not in glucoday.text("report", "p")
