"""A clinic that can save nothing is still read, and shows what it would have shown."""

import shutil
from contextlib import closing
from datetime import date, datetime

import joblib
import pytest

from glucose_core import ModelName
from glucose_core.errors import StorageFullError
from glucose_core.record.events import Events
from glucose_core.record.units import Unit
from glucose_core.report.as_json import review_json
from glucose_core.store import (
    archive,
    backups,
    identities,
    imports,
    reassigning,
    reviews,
    thresholds,
    workers,
)
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Database
from glucose_core.tuning.measures import Measure
from glucose_core.tuning.real_days import real_days
from tests.builders import usual_readings, with_event
from tests.store.disks import no_file_can_grow, read_only
from tests.store.helpers import days_of, dump, listing, put, review_of
from tests.store.test_failures import save
from tests.store.test_released import release, said, upgraded  # noqa: F401

RECORD = with_event(usual_readings(days=20), "2025-01-25T02:00", 180, 42)


def store_without_reviewing(clinic, readings, name="p"):
    incoming = imports.Incoming(name, "file.csv", readings, Events.of())
    imports.store(clinic, [incoming], despite_doubt=True)


def shown(clinic, name="p"):
    """The list under both kinds of period, and one patient's review."""
    lists = [listing(clinic, today=date(2025, 1, 28), to_latest=each) for each in (True, False)]
    return repr(lists), review_json(review_of(clinic, name), Unit.MG_DL)


@pytest.fixture
def file(migrated_sqlite, tmp_path):
    return shutil.copy(migrated_sqlite, tmp_path / "clinic.db")


def test_a_low_that_came_just_before_the_disk_filled_is_shown(clinic):
    put(clinic, days_of(RECORD, 0, 18), list_periods=[14])
    thresholds.save_clinic_rate(clinic, 0.2)
    before = shown(clinic)
    store_without_reviewing(clinic, days_of(RECORD, 18, 20))
    stored = dump(clinic)
    with read_only(clinic.database):
        while_full = shown(clinic)
        assert any(each.prolonged for each in review_of(clinic).patient.dangers)
    assert dump(clinic) == stored
    save(clinic.database)
    with closing(Database.open(clinic.database.url)) as restarted:
        assert before != while_full == shown(Clinic(restarted, "u")) == shown(clinic)


def test_what_another_process_still_saves_replaces_what_is_held(clinic, url):
    store_without_reviewing(clinic, days_of(RECORD, 0, 3))
    with read_only(clinic.database), closing(Database.open(url)) as database:
        other = Clinic(database, "u")
        before = shown(clinic)
        store_without_reviewing(other, days_of(RECORD, 18, 20))
        assert before != shown(clinic) == shown(other)
        put(other, days_of(RECORD, 17, 18), list_periods=[14])
        assert shown(clinic) == shown(other)


def test_a_deleted_patient_is_not_held_in_memory(memory):
    store_without_reviewing(memory, days_of(RECORD, 0, 3))
    with memory.database.reading() as db:
        db.exec_driver_sql("PRAGMA query_only = ON")
    assert len(listing(memory)) == 1
    with memory.database.reading() as db:
        db.exec_driver_sql("PRAGMA query_only = OFF")
    archive.delete(memory, "p")
    assert (memory.database.unsaved.patients, memory.database.unsaved.digests) == ({}, {})


@pytest.mark.parametrize("url", ["sqlite"], indirect=True)
def test_a_patient_from_an_earlier_release_is_read_as_after_their_upgrade(upgraded):  # noqa: F811
    def seen():
        night = reviews.around(upgraded, "files", datetime(2025, 1, 30), datetime(2025, 1, 31))
        return review_json(review_of(upgraded, "files"), Unit.MG_DL), night.marks

    with read_only(upgraded.database):
        while_full = seen()
        brief = reviews.outline_only(upgraded, "files", ModelName.PERSONAL)
        assert (brief.key, brief.revision) == upgraded.stamp("files")
    save(upgraded.database)
    assert while_full == seen()


def test_rows_that_workers_could_not_save_are_still_listed(file, monkeypatch):
    url = f"sqlite:///{file}"
    with closing(Database.open(url)) as database, closing(Database(url)) as of_workers:
        clinic = Clinic(database, "u")
        for name in "abc":
            store_without_reviewing(clinic, days_of(RECORD, 18, 20), name)
        monkeypatch.setattr(workers, "MANY_PATIENTS", 2)
        monkeypatch.setattr(workers, "_database_of_this_worker", lambda _: of_workers)
        with read_only(of_workers), joblib.parallel_config("sequential"):
            assert [row.id for row in listing(clinic)] == list("abc")


@pytest.mark.parametrize("left_by", ["a clean stop", "a crash"])
def test_a_file_opens_with_no_byte_free_and_saves_once_there_is_room(file, tmp_path, left_by):
    with closing(Database.open(f"sqlite:///{file}")) as database:
        store_without_reviewing(Clinic(database, "u"), days_of(RECORD, 18, 20))
        if left_by == "a crash":
            for ending in ("", "-wal"):
                shutil.copy(f"{file}{ending}", tmp_path / f"crashed.db{ending}")
            file = tmp_path / "crashed.db"
    with no_file_can_grow():
        assert backups.problems(f"sqlite:///{file}") == []
        clinic = Clinic(Database.open(f"sqlite:///{file}"), "u")
        while_full = shown(clinic)
        with pytest.raises(StorageFullError, match="full"):
            save(clinic.database)
    with closing(clinic.database):
        save(clinic.database)
        assert not clinic.database.cannot_save
        assert while_full == shown(clinic)


def test_tuning_and_exports_need_nothing_saved(clinic):
    put(clinic, days_of(RECORD, 0, 18), list_periods=())
    uuid, number = identities.lasting_uuid(clinic, "p"), Measure.PERSONAL_SCORE
    store_without_reviewing(clinic, days_of(RECORD, 18, 20))
    with read_only(clinic.database):
        while_full = real_days(clinic, number, ["p"])
        assert identities.lasting_uuid(clinic, "p") == uuid
    save(clinic.database)
    assert while_full.prolonged.any()
    assert while_full.score.tolist() == real_days(clinic, number, ["p"]).score.tolist()


def test_a_patient_with_an_undone_import_can_be_read(clinic):
    reassigning.undo(clinic, "p", put(clinic, days_of(RECORD, 0, 1), list_periods=()).import_id)
    store_without_reviewing(clinic, days_of(RECORD, 1, 3))
    with read_only(clinic.database):
        assert len(review_of(clinic).days) == 2
