"""A backup, restore or upgrade that is killed leaves no stray copy, and no empty clinic."""

import logging
import os
import shutil
import signal
import subprocess
import sys
from contextlib import closing

import pytest

from glucose_core.errors import StoreError
from glucose_core.store import backups, drafts
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import SCHEMA_VERSIONS, Database
from tests.builders import usual_readings
from tests.store.helpers import put
from tests.store.test_released import release, said, upgraded  # noqa: F401

KILLED_AT_A_RENAME = """
import os, sys
from pathlib import Path
from glucose_core.store import backups, database

url, other, renames = sys.argv[1], Path(sys.argv[2]), iter(range(int(sys.argv[3]), -1, -1))
sys.addaudithook(lambda event, _: event != "os.rename" or next(renames) or os.kill(os.getpid(), 9))
"""


def kill(call, file, other="", renames_made=0):
    if sys.platform == "win32":
        pytest.skip("needs SIGKILL")
    arguments = [f"sqlite:///{file}", other, str(renames_made)]
    ended = subprocess.run(
        [sys.executable, "-c", KILLED_AT_A_RENAME + call, *arguments], capture_output=True
    )
    assert ended.returncode == -signal.SIGKILL, ended.stderr
    return ended.stderr.decode()


def start(file):
    with closing(Database.open(f"sqlite:///{file}")) as database:
        return Clinic(database, "u").names()


def names_in(folder):
    return sorted(each.name for each in folder.iterdir())


@pytest.fixture
def file(migrated_sqlite, tmp_path):
    (tmp_path / "clinic").mkdir()
    return shutil.copy(migrated_sqlite, tmp_path / "clinic/clinic.db")


@pytest.fixture
def backup(migrated_sqlite, tmp_path):
    file = shutil.copy(migrated_sqlite, tmp_path / "backup.db")
    with closing(Database.open(f"sqlite:///{file}")) as database:
        put(Clinic(database, "u"), usual_readings(days=1), list_periods=())
    return file


def test_the_next_start_clears_a_killed_backup_from_its_folder(file, tmp_path):
    (elsewhere := tmp_path / "backups").mkdir()
    kill("backups.back_up(url, other)", file, elsewhere / "copy.db")
    assert list(elsewhere.rglob("copy.db"))
    start(file)
    assert (names_in(elsewhere), names_in(file.parent)) == ([], ["clinic.db"])


@pytest.mark.slow
def test_a_restore_killed_before_it_replaces_anything_changes_nothing(file, backup):
    kill("backups.restore(url, other)", file, backup)
    assert start(file) == []
    assert names_in(file.parent) == ["clinic.db"]


@pytest.mark.parametrize("had_a_database", [True, False])
@pytest.mark.slow
def test_a_killed_restore_does_not_become_an_empty_clinic(file, backup, had_a_database):
    if not had_a_database:
        file.unlink()
    kill("backups.restore(url, other)", file, backup, renames_made=int(had_a_database))
    for _ in range(2):
        with pytest.raises(StoreError, match="restore was interrupted"):
            start(file)
    assert not any(each.is_dir() for each in file.parent.iterdir())
    kept = backups.restore(f"sqlite:///{file}", backup)
    assert names_in(file.parent) == ["clinic.db", *([kept.name] if had_a_database else [])]
    assert start(file) == ["p"]


def test_a_refused_restore_does_not_block_a_new_clinic(file, tmp_path):
    file.unlink()
    with pytest.raises(StoreError, match="no database"):
        backups.restore(f"sqlite:///{file}", tmp_path / "mistyped.db")
    assert start(file) == []


@pytest.mark.usefixtures("said")
def test_the_next_start_clears_a_killed_upgrade_and_names_its_backup(tmp_path, caplog):
    file = tmp_path / "released/clinic.db"
    before = names_in(file.parent)
    assert "Upgrading the database" in kill("database.Database.open(url)", file)
    assert "files" in start(file)
    (kept,) = set(names_in(file.parent)) - set(before)
    assert kept.startswith("clinic.db.schema-0003-")
    assert str(file.with_name(kept)) in caplog.text


def test_only_an_upgrade_is_announced(request, url, caplog):
    request.getfixturevalue("upgraded")
    first, *_, last = (each for each in caplog.records if each.levelno >= logging.WARNING)
    assert f"from schema 0003 to {SCHEMA_VERSIONS[-1]}" in first.message
    assert ("pg_dump" in caplog.text) == url.startswith("postgresql")
    assert "is upgraded" in last.message
    caplog.clear()
    Database.open(url).close()
    Database.in_memory().close()
    assert not caplog.text


def test_a_start_leaves_a_running_copy_and_other_files_alone(file):
    (file.parent / ".glucoday-settings").mkdir()
    (file.parent / ".glucoday-settings/notes.txt").write_text("someone's own")
    before = names_in(file.parent)
    with drafts.draft_of(file.with_name("copy.db")) as draft:
        start(file)
        assert draft.exists()
    assert names_in(file.parent) == before


def test_what_an_earlier_release_left_is_cleared(file):
    (hidden := file.parent / ".glucoday-a1b2c3d4").mkdir()
    for copy in (
        hidden / "clinic.db.schema-0003-20250101-000000-000000",
        file.with_name("clinic.db.restoring-20250101-000000-000000"),
    ):
        shutil.copy(file, copy)
    os.utime(hidden, (0, 0))
    start(file)
    assert names_in(file.parent) == ["clinic.db"]
