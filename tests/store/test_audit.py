"""The audit trail is specific, holds no names or readings, and is only ever added to."""

import csv
import io
from dataclasses import asdict, replace
from datetime import date, datetime

import pytest

from glucose_core import ModelName
from glucose_core.errors import AccessError, StorageFullError, StoreError
from glucose_core.metrics.targets import Preset
from glucose_core.record.identity import Stated
from glucose_core.review.marks import Verdict
from glucose_core.store import archive, describing, judgements, reassigning, thresholds
from tests.store.test_brought import JO, bring, restore


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM access_log",
        "UPDATE access_log SET author = 'someone else'",
        "UPDATE access_log SET patient = 'q'",
        "UPDATE access_log SET patient = NULL",
        "UPDATE access_log SET detail = NULL, patient = 'deleted patient 1'",
    ],
)
def test_the_database_refuses_to_change_an_entry(clinic, statement):
    bring(clinic, 0, Stated())
    before = clinic.history()
    with pytest.raises(StoreError), clinic.database.writing() as db:
        db.exec_driver_sql(statement)
    assert clinic.history() == before


def test_no_rename_merge_restore_or_undo_alters_an_earlier_entry(clinic):
    bring(clinic, 0, Stated(), "a")
    bring(clinic, 1, Stated(), "b")
    steps = [
        lambda: describing.describe(clinic, "a", id="c"),
        lambda: reassigning.merge(clinic, "b", "c"),
        lambda: reassigning.undo(clinic, "d", restore(clinic, archive.export(clinic, "c"), "d")),
    ]
    for step in steps:
        before = clinic.history()
        step()
        assert clinic.history()[-len(before) :] == before
    assert [(each.patient, each.other_patient) for each in clinic.history("b")][1:] == [
        ("c", "b"),
        ("a", "c"),
        ("b", None),
        ("a", None),
    ]


def test_deleting_erases_every_id_and_keeps_every_entry(clinic):
    bring(clinic, 0, Stated(), "first id")
    moved = bring(clinic, 1, Stated(), "first id")
    describing.describe(clinic, "first id", id="second id")
    reassigning.move_import(clinic, "second id", moved, "stays")
    before = clinic.history()
    archive.delete(clinic, "second id")
    clinic.log("viewed", "second id")
    after = clinic.history()
    assert [each.detail for each in after[2:]] == [each.detail for each in before]
    assert "first id" not in str(after)
    assert "second id" not in str(after)


def test_entries_say_what_changed_without_names_or_notes(memory):
    import_id = bring(memory, 0, Stated())
    describing.describe(memory, "p", **asdict(JO))
    judgements.set_preset(memory, "p", Preset.HIGH_RISK)
    judgements.review_day(memory, "p", date(2025, 1, 6), Verdict.EXPECTED, "Jo had a party")
    judgements.note_treatment(memory, "p", date(2025, 1, 7), "Jo has a pump")
    thresholds.save_for_patient(memory, "p", ModelName.PERSONAL, -3.5)
    thresholds.save_clinic_rate(memory, 0.02)
    reassigning.undo(memory, "p", import_id)
    imported, *details, undone = [each.detail for each in reversed(memory.history())]
    assert imported == undone
    assert imported.startswith(f"import {import_id}: ")
    assert imported.endswith("2025-01-06 to 2025-01-06")
    assert details == [
        "Name, Date of birth, Record number",
        "from standard to high-risk",
        "2025-01-06: expected, with a note",
        "from 2025-01-07",
        "personal model, from the default to -3.5",
        "from 5% to 2%",
    ]


def test_a_refusal_is_logged(memory):
    bring(memory, 0, Stated())
    with pytest.raises(AccessError):
        archive.delete(replace(memory, user="nurse", is_administrator=False), "p")
    entry = memory.history("p")[0]
    assert (entry.author, entry.action) == ("nurse", "was refused")
    assert "delete" in entry.detail


def test_entries_from_a_zip_are_marked_and_are_not_the_clinics_own(memory):
    bring(replace(memory, user="another clinic"), 0, Stated())
    moved = bring(memory, 1, Stated())
    reassigning.move_import(memory, "p", moved, "neighbour")
    data = archive.export(memory, "p")
    archive.delete(memory, "p")
    restore(memory, data, "p")
    assert [each.is_restored for each in memory.history("p")] == [False, True, True, True]
    assert "neighbour" not in str(memory.history("p"))
    assert not any(each.is_restored for each in memory.history())


def test_the_command_filters_by_day_and_user_and_writes_inert_csv(clinic, glucoday):
    bring(clinic, 0, Stated(), "=1+1")
    for user, at in [
        ("Ann@example.org", datetime(2020, 1, 1, 23, 59, 59)),
        ("Ann@example.org", datetime(2020, 1, 2)),
        ("Ann@example.org", datetime(2020, 1, 3, 23, 59, 59)),
        ("a%n@example.org", datetime(2020, 1, 3)),
        ("Ann@example.org", datetime(2020, 1, 4)),
    ]:
        replace(clinic, user=user, now=lambda at=at: at).log("viewed", "=1+1")
    days = "--from", "2020-01-02", "--to", "2020-01-03"
    text = glucoday.text("log", "--user", "ann", *days, "--csv")
    rows = list(csv.DictReader(io.StringIO(text.removeprefix("\ufeff"))))
    assert [row["time"] for row in rows] == ["2020-01-03T23:59:59Z", "2020-01-02T00:00:00Z"]
    assert not rows[0]["patient"].startswith("=")
    assert len(glucoday.json("log", "--user", "a%n")["log"]) == 1


def test_on_a_full_disk_an_entry_waits_with_its_time(memory, monkeypatch, caplog):
    def no_room(_):
        raise StorageFullError("full")

    bring(memory, 0, Stated(), "private id")
    with monkeypatch.context() as full_disk:
        full_disk.setattr(type(memory.database), "writing", no_room)
        replace(memory, now=lambda: datetime(2020, 1, 1)).log("viewed", "private id")
    assert "first user viewed" in caplog.text
    assert "private id" not in caplog.text
    memory.log("viewed the patient list")
    held = memory.history("private id")[-1]
    assert (held.action, held.at) == ("viewed", datetime(2020, 1, 1))
