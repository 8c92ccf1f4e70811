"""Exports, backups and copies give back all that was there, or say that they cannot."""

import io
import os
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing
from dataclasses import asdict, replace
from datetime import date, datetime

import numpy as np
import pytest

from glucose_core import ModelName, Unit
from glucose_core.errors import UnreadableFileError
from glucose_core.levels.person import Group
from glucose_core.metrics.targets import Preset
from glucose_core.record.events import Events
from glucose_core.report import signing
from glucose_core.report.as_json import review_json
from glucose_core.report.contents import Report
from glucose_core.review.marks import Verdict
from glucose_core.store import (
    archive,
    describing,
    exported,
    imports,
    judgements,
    reassigning,
    restoring,
    tables,
    thresholds,
)
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Database
from tests.builders import usual_readings
from tests.driver import GLUCODAY
from tests.monitor.helpers import Monitor, ending_at
from tests.store.helpers import dump, get, listing, put, review_of
from tests.store.test_brought import restore, rows_of
from tests.store.test_imports import MEALS
from tests.store.test_people import ALPHA
from tests.store.test_signing import sign


def fill(clinic):
    readings = usual_readings(days=16)
    repeated = np.arange(len(readings)) == 500
    put(
        clinic,
        replace(readings, mg_dl=readings.mg_dl / 1.07, in_repeated_hour=repeated),
        "first id",
        MEALS,
    )
    describing.describe(clinic, "first id", id="p", diabetes=Group.TYPE_1, **asdict(ALPHA))
    judgements.set_preset(clinic, "p", Preset.HIGH_RISK)
    judgements.set_aside(clinic, "p", datetime(2025, 1, 20), datetime(2025, 1, 20, 6))
    judgements.review_day(clinic, "p", date(2025, 1, 18), Verdict.REAL_EVENT, "a note")
    judgements.choose_baseline(clinic, "p", get(clinic).grid.dates[:11])
    judgements.note_treatment(clinic, "p", date(2025, 1, 15), "a new pump")
    thresholds.save_for_patient(clinic, "p", ModelName.PERSONAL, -3.5)
    review = review_of(clinic)
    report = Report.of(review, Unit.MG_DL, date(2025, 1, 22))
    signing.amend(clinic, "p", signing.sign(clinic, review, report, "Fine.", ""), "Amended.", "")


def all_that_shows(clinic):
    patient = get(clinic, "first id")
    return {
        "patient": (patient.id, patient.identity, patient.group, patient.preset, patient.marks),
        "readings": [each.tobytes() for each in vars(patient.readings).values()],
        "events": repr(patient.events.columns),
        "review": review_json(review_of(clinic), Unit.MG_DL),
        "row": listing(clinic),
        "signed": [(each.report, each.superseded) for each in signing.listing(clinic, "p")],
        "thresholds": thresholds.history(clinic, "p", ModelName.PERSONAL),
        "baseline": patient.chosen_baseline,
        "treatment": [each.note for each in patient.treatment_changes],
    }


@pytest.fixture
def live(tmp_path, monkeypatch):
    """A SQLite clinic, which the command line uses too."""
    monkeypatch.setenv("GLUCODAY_DATABASE", f"sqlite:///{tmp_path}/clinic/live.db")
    with closing(Database.open(os.environ["GLUCODAY_DATABASE"])) as database:
        put(clinic := Clinic(database, "first user"), usual_readings(days=16))
        yield clinic


def damage_a_day(clinic, packed):
    day = tables.reading_days.update().filter_by(day=int(np.datetime64("2025-01-20").astype(int)))
    with clinic.database.writing() as db:
        db.execute(day.values(packed=packed))


def test_an_export_restores_whole_and_twice_is_once(clinic, glucoday, tmp_path):
    fill(clinic)
    before = all_that_shows(clinic)
    glucoday.text("export", "p", tmp_path / "any name.zip")
    archive.delete(clinic, "p")
    glucoday.text("import", tmp_path / "any name.zip")
    assert all_that_shows(clinic) == before
    assert "signed a review" in [row.action for row in clinic.history("p")]
    rows = dump(clinic)
    glucoday.text("import", tmp_path / "any name.zip")
    assert dump(clinic) == rows


def test_offsets_from_utc_come_back(clinic):
    readings = usual_readings(days=1)
    offsets = np.repeat([np.nan, 60, 0, -210], len(readings) // 4 + 1)[: len(readings)]
    times = ["2025-01-06T01:30", "2025-01-06T08:00", "2025-01-06T09:00"]
    events = Events.of(
        times, ["insulin", "carbs", "note"], [2, 30, np.nan], ["", "", "x"], [60, np.nan, 0]
    )
    put(clinic, replace(readings, offset_minutes=offsets), events=events)
    restore(clinic, archive.export(clinic, "p"), "q")
    np.testing.assert_equal(get(clinic, "q").readings.offset_minutes, offsets)
    np.testing.assert_equal(get(clinic, "q").events.offset_minutes, [60, np.nan, 0])


def test_a_later_export_amends_the_review_that_an_earlier_one_restored(clinic):
    put(clinic, usual_readings(days=2))
    review = review_of(clinic)
    report = Report.of(review, Unit.MG_DL, date(2025, 1, 22))
    signed = signing.sign(clinic, review, report, "Fine.", "")
    first = restore(clinic, archive.export(clinic, "p"), "q")
    signing.amend(clinic, "p", signed, "Amended.", "")
    second = restore(clinic, archive.export(clinic, "p"), "q")
    original, amended = rows_of(clinic, "q", tables.signed_reviews)
    assert (original.amends_id, amended.amends_id) == (None, original.id)
    assert (original.sources, amended.sources) == ([first], [second])


def test_restored_rows_refer_to_this_clinic(clinic):
    put(clinic, usual_readings(days=1))
    start, stop = datetime(2025, 1, 6), datetime(2025, 1, 7)
    own = {"patient_id": get(clinic).key}
    with clinic.database.writing() as db:
        for note, lapsed in (("a", None), ("b", "merged")):
            clinic.add_row(db, tables.reviews, **own, note=note, sources=[77], lapsed=lapsed)
        aside = {"start": start, "stop": stop, "restored": False, "readings": [[600, 99.5, None]]}
        clinic.add_row(db, tables.set_asides, **own, **aside)
        clinic.add_row(db, tables.alerts, **own, kind="low", words={}, day=20094, device_id=77)
    export = archive.export(clinic, "p")
    new = restore(clinic, export, "q")
    assert [each.readings for each in rows_of(clinic, "q", tables.set_asides)] == [
        aside["readings"]
    ]
    assert [each.device_id for each in rows_of(clinic, "q", tables.alerts)] == [None]
    for _ in range(2):
        marks = [(each.sources, each.lapsed) for each in rows_of(clinic, "q", tables.reviews)]
        assert marks == [([new], None), ([new], "merged")]
        reassigning.undo(clinic, "q", new)
        new = restore(clinic, export, "q")


@pytest.mark.parametrize(("version", "is_old"), [("0009", True), ("0010", False)])
def test_an_export_from_before_sources_is_back_dated_for_the_upgrade(live, version, is_old):
    whole = exported.read(archive.export(live, "p"))
    export = replace(whole, version=version, last_added_at=datetime(2025, 2, 1))
    with live.database.writing() as db:
        patient = imports.ensure_patient(db, "q")
        added = {"file_name": "", "readings_added": 0, "events_added": 0}
        import_id = live.add_row(db, tables.imports, patient_id=patient.id, **added)
        restoring.restore(db, patient, import_id, export, live.today())
        assert bool(imports.ensure_patient(db, "q").needs_upgrade) == is_old
    assert (imports.listing(live, "q")[0].at == export.last_added_at) == is_old


def test_an_export_does_not_join_a_stranger_of_the_same_id(clinic, glucoday, tmp_path):
    put(clinic, usual_readings(days=2))
    glucoday.text("export", "p", tmp_path / "p.zip")
    archive.delete(clinic, "p")
    put(clinic, usual_readings(days=9)[-500:])
    assert "already a patient 'p'" in glucoday.error("import", tmp_path / "p.zip")


@pytest.mark.parametrize(
    ("member", "old", "new", "cause"),
    [
        ("patient.json", b'"glucoday_export": "0', b'"glucoday_export": "9', "newer"),
        ("patient.json", b'"standard"', b'"other"', "damaged"),
        ("patient.json", b"}", b"", "damaged"),
        ("readings.csv", b"\n2025-01-06T00:05", b"\n06/01/2025 00:05", "damaged"),
        ("readings.csv", b"glucose_mg_dl", b"glucose_mmol_l", "damaged"),
    ],
)
def test_an_edited_export_is_refused(live, member, old, new, cause):
    edited = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(archive.export(live, "p"))) as whole,
        zipfile.ZipFile(edited, "w") as out,
    ):
        for name in whole.namelist():
            out.writestr(name, whole.read(name).replace(old, new if name == member else old))
    with pytest.raises(UnreadableFileError, match=cause):
        exported.read(edited.getvalue())


def test_a_clinic_copies_there_and_back(url, glucoday, tmp_path, monkeypatch):
    first, last = (f"sqlite:///{tmp_path}/{name}.db" for name in ("first", "last"))
    with closing(Database.open(first)) as database:
        fill(clinic := Clinic(database, "first user"))
        before = all_that_shows(clinic)
    for source, target in ((first, url), (url, last)):
        monkeypatch.setenv("GLUCODAY_DATABASE", source)
        assert "1 patient" in glucoday.text("copy", target)
        assert "not empty" in glucoday.error("copy", target)
    for address in (url, last):
        with closing(Database.open(address)) as database:
            assert all_that_shows(copy := Clinic(database, "second user")) == before
            assert put(copy, usual_readings(days=2), "next").import_id == 2


def test_a_backup_restores_and_the_replaced_database_is_kept(live, glucoday, tmp_path):
    assert "1 patient" in glucoday.text("backup", tmp_path / "copy.db")
    assert "new file" in glucoday.error("backup", tmp_path / "copy.db")
    glucoday.text("check", tmp_path / "copy.db")
    put(live, usual_readings(days=2), "later")
    assert "in use" in glucoday.error("restore", tmp_path / "copy.db", "--yes")
    live.database.close()
    glucoday.text("restore", tmp_path / "copy.db", "--yes")
    assert [each["id"] for each in glucoday.json("patients")["patients"]] == ["p"]
    (kept,) = tmp_path.glob("clinic/live.db.before-restore-*")
    with closing(sqlite3.connect(kept)) as replaced:
        assert replaced.execute("SELECT count(*) FROM patients").fetchone() == (2,)


@pytest.mark.parametrize("content", [b"", b"someone's notes" * 99])
def test_what_is_no_backup_is_not_restored(live, glucoday, tmp_path, content):
    (tmp_path / "bad.db").write_bytes(content)
    glucoday.error("check", tmp_path / "bad.db")
    glucoday.error("restore", tmp_path / "bad.db", "--yes")
    assert live.names() == ["p"]


def test_a_mistyped_path_is_not_created_and_backed_up(glucoday, tmp_path, monkeypatch):
    monkeypatch.setenv("GLUCODAY_DATABASE", f"sqlite:///{tmp_path}/mistyped.db")
    for command in (["backup", tmp_path / "b.db"], ["check"], ["copy", f"sqlite:///{tmp_path}/c"]):
        assert "no database" in glucoday.error(*command)
    assert not list(tmp_path.iterdir())


def test_a_damaged_file_does_not_back_up(live, glucoday, tmp_path):
    live.database.close()
    content = bytearray(live.database.file.read_bytes())
    content[len(content) // 2 :] = b"\xff" * (len(content) - len(content) // 2)
    live.database.file.write_bytes(content)
    glucoday.error("check")
    glucoday.error("backup", tmp_path / "copy.db")
    assert [each.name for each in tmp_path.iterdir()] == ["clinic"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
@pytest.mark.slow
def test_a_full_disk_leaves_no_backup(live, tmp_path):
    script = 'trap "" XFSZ; ulimit -f 100; "$0" backup "$1"'
    ended = subprocess.run(
        ["sh", "-c", script, GLUCODAY, tmp_path / "copy.db"], capture_output=True, text=True
    )
    assert (ended.returncode, ended.stderr[:18]) == (1, "Error: Cannot copy")
    assert [each.name for each in tmp_path.iterdir()] == ["clinic"]


def test_a_read_only_database_backs_up(live, glucoday, tmp_path):
    live.database.close()
    live.database.file.chmod(0o400)
    live.database.file.parent.chmod(0o500)
    try:
        assert "1 patient" in glucoday.text("backup", tmp_path / "copy.db")
    finally:
        live.database.file.parent.chmod(0o700)


@pytest.mark.parametrize("packed", [b"cut", bytes(13 * 288)], ids=["cut short", "overwritten"])
def test_a_damaged_day_is_named_and_the_rest_is_readable(clinic, glucoday, tmp_path, packed):
    first = put(clinic, usual_readings(days=16))
    damage_a_day(clinic, packed)
    named = "'p' for 2025-01-20 are damaged"
    assert named in glucoday.error("check")
    assert named in glucoday.text("report", "p")
    assert named in glucoday.run("export", "p", tmp_path / "p.zip")[2]
    assert len(review_of(clinic).days) == 13
    if clinic.database.is_sqlite:
        assert named in glucoday.error("backup", tmp_path / "copy.db")
    reassigning.undo(clinic, "p", first.import_id)
    put(clinic, usual_readings(days=16))
    assert "No damage" in glucoday.text("check")


def test_a_damaged_day_blocks_no_alert(clinic):
    monitor = Monitor(clinic)
    monitor.now = datetime(2025, 1, 20, 12)
    monitor.stream([100])
    damage_a_day(clinic, b"cut")
    monitor.now = datetime(2025, 1, 20, 13)
    assert monitor.send(ending_at(monitor.now, [45] * 4)).status_code == 200
    assert get(clinic).open_alerts == ("low",)


def test_the_version_is_the_packages(glucoday):
    assert glucoday.text("--version").startswith("GlucoDay 0.")


def test_a_later_export_brings_back_readings_that_were_restored(memory):
    put(memory, usual_readings(days=1))
    set_aside_id = judgements.set_aside(memory, "p", datetime(2025, 1, 6), datetime(2025, 1, 7))
    restore(memory, archive.export(memory, "p"), "q")
    judgements.restore(memory, "p", set_aside_id)
    restore(memory, archive.export(memory, "p"), "q")
    assert len(get(memory, "q").readings) == len(usual_readings(days=1))


def test_an_exports_signed_reviews_move_with_it(memory):
    put(memory, usual_readings(days=1))
    sign(memory)
    reassigning.move_import(memory, "q", restore(memory, archive.export(memory, "p"), "q"), "r")
    assert signing.listing(memory, "q") == []
    assert [each.readings_removed for each in signing.listing(memory, "r")] == [False]
