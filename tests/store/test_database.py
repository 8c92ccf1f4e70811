import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from datetime import date

import pytest
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from glucose_core.errors import StoreError
from glucose_core.levels.network import Network
from glucose_core.levels.person import Group
from glucose_core.record.plain_csv import to_plain_csv
from glucose_core.review.marks import Verdict
from glucose_core.store import judgements, levels, tables
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import MIGRATIONS, SCHEMA_VERSIONS, Database
from tests.builders import usual_readings
from tests.driver import GLUCODAY
from tests.store.helpers import days_of, derived_rows, dump, get, put


def test_the_migrations_make_the_schema(clinic):
    scripts = [script.revision for script in ScriptDirectory(str(MIGRATIONS)).walk_revisions()]
    assert tuple(scripts[::-1]) == SCHEMA_VERSIONS
    with clinic.database.reading() as db:
        assert compare_metadata(MigrationContext.configure(db), tables.metadata) == []


def test_the_first_schema_is_migrated_with_its_rows(url):
    with closing(Database(url)) as old, old.writing() as db:
        config = Config(attributes={"connection": db})
        config.set_main_option("script_location", str(MIGRATIONS))
        command.upgrade(config, SCHEMA_VERSIONS[0])
        db.exec_driver_sql("INSERT INTO patients VALUES (1, 'p', 'pregnancy', 0, NULL)")
        db.exec_driver_sql(
            "INSERT INTO imports VALUES (1, 1, 'f', 0, 1, 'u', '2025-01-01 00:00:00')"
        )
        db.exec_driver_sql("INSERT INTO events VALUES (1, '2025-01-01 08:00:00', 'carbs', 45)")
    with closing(Database.open(url)) as database:
        assert get(Clinic(database, "u")).events.amounts.tolist() == [45]


def test_a_newer_database_is_refused_untouched(clinic, url, glucoday):
    put(clinic, usual_readings(days=2))
    with clinic.database.writing() as db:
        db.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    before = dump(clinic)
    assert "newer GlucoDay" in glucoday.error("patients")
    assert dump(clinic) == before


@pytest.mark.parametrize("bad", ["nonsense", "mysql://localhost/x", "sqlite:///{}"])
def test_a_bad_database_is_named(bad, tmp_path):
    (tmp_path / "notes.txt").write_text("not a database, but someone's notes" * 9)
    with pytest.raises(StoreError, match="GLUCODAY_DATABASE"):
        Database.open(bad.format(tmp_path / "notes.txt"))


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
@pytest.mark.parametrize("rows_at_once", [5000, 50])
def test_an_import_that_is_killed_changes_no_patient(clinic, tmp_path, rows_at_once):
    put(clinic, days_of(usual_readings(), 0, 5))
    before = dump(clinic)
    (tmp_path / "p.csv").write_text(to_plain_csv("p", usual_readings()))
    dies_before_commit = (
        "import os; from glucose_core.store import imports; from glucose_core.cli import main\n"
        f"imports._ROWS_AT_ONCE, last_step = {rows_at_once}, imports._note_import\n"
        "imports._note_import = lambda *a: (last_step(*a), os.kill(os.getpid(), 9))\n"
        "main()"
    )
    killed = subprocess.run(
        [sys.executable, "-c", dies_before_commit, "import", tmp_path / "p.csv"]
    )
    assert killed.returncode == -signal.SIGKILL
    assert (clinic.names(), len(get(clinic).grid)) == (["p"], 5)
    assert dump(clinic) == before or rows_at_once == 50


def test_processes_that_start_and_import_at_once_lose_nothing(url, tmp_path):
    record = usual_readings()
    for n in range(3):
        (tmp_path / f"{n}.csv").write_text(to_plain_csv("p", days_of(record, 15 * n, 15 * n + 30)))
    running = [subprocess.Popen([GLUCODAY, "import", tmp_path / f"{n}.csv"]) for n in range(3)]
    assert [process.wait() for process in running] == [0, 0, 0]
    with closing(Database.open(url)) as database:
        clinic = Clinic(database, "checker")
        assert get(clinic).readings.times.tolist() == record.times.tolist()
        put(clinic, record, "whole")
        assert derived_rows(clinic, "p") == pytest.approx(derived_rows(clinic, "whole"))


def test_two_people_saving_at_once_lose_nothing(clinic):
    put(clinic, usual_readings(days=12))

    def save(n):
        user = Clinic(clinic.database, f"user {n % 2}")
        judgements.review_day(user, "p", date(2025, 1, 8), Verdict.EXPECTED, f"note {n}")

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(save, range(12)))
    assert {review.note for review in get(clinic).marks} == {f"note {n}" for n in range(12)}


def test_a_group_and_a_network_are_kept(clinic):
    put(clinic, usual_readings(days=2))
    levels.describe(clinic, "p", Group.TYPE_2, 81.5)
    assert [(each.group, each.mass_kg) for each in levels.people(clinic)] == [(Group.TYPE_2, 81.5)]
    own = replace(Network.built_in(), step_minutes=5)
    for saved, step_minutes in ((own, 5), (None, 3)):
        levels.save_network(clinic, saved)
        assert levels.network_in_use(clinic)[0].step_minutes == step_minutes
