"""What release 8208b6b stored opens whole. `released/fill.py` made it with that release's code."""

import json
import zipfile
from contextlib import closing
from datetime import date
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic import command
from alembic.config import Config

from glucose_core import ModelName
from glucose_core.metrics.targets import Preset
from glucose_core.monitor import alerts, devices
from glucose_core.review.marks import Verdict
from glucose_core.store import imports, thresholds
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import MIGRATIONS, Database
from tests.store.helpers import baseline_of, listing, review_of

RELEASED = Path(__file__).with_name("released") / "8208b6b.zip"


@pytest.fixture
def said(tmp_path):
    with zipfile.ZipFile(RELEASED) as packed:
        packed.extractall(tmp_path / "released")
    return json.loads((tmp_path / "released/said.json").read_text())


@pytest.fixture
def upgraded(url, said, tmp_path):
    with closing(Database(url)) as empty:
        if empty.file:
            empty.file.write_bytes((tmp_path / "released/clinic.db").read_bytes())
        else:
            copy_rows(f"sqlite:///{tmp_path}/released/clinic.db", empty)
    with closing(Database.open(url)) as database:
        yield Clinic(database, "second user")


def copy_rows(source_url, target):
    """The same rows in PostgreSQL, under the released schema."""
    with closing(Database(source_url)) as source, source.reading() as old, target.writing() as new:
        config = Config(attributes={"connection": new})
        config.set_main_option("script_location", str(MIGRATIONS))
        command.upgrade(config, "0003")
        schema = sa.MetaData()
        schema.reflect(old, only=lambda name, _: name != "alembic_version")
        for table in schema.sorted_tables:
            if rows := old.execute(table.select()).mappings().all():
                new.execute(sa.Table(table.name, sa.MetaData(), autoload_with=new).insert(), rows)
                if "id" in table.c:
                    sequence = f"pg_get_serial_sequence('{table.name}', 'id')"
                    new.exec_driver_sql(f"SELECT setval({sequence}, max(id)) FROM {table.name}")


def assert_is_whole(clinic, said):
    review = review_of(clinic, "files", 31)
    patient = review.patient
    assert {
        "readings": len(patient.all_readings),
        "set_aside": patient.is_set_aside.sum(),
        "events": len(patient.events),
        "total_mg_dl": patient.readings.mg_dl.sum(),
        "baseline": list(map(str, baseline_of(clinic, "files"))),
        "flagged": [str(day.date) for day in review.unusual_days],
    } == said
    assert (patient.preset, patient.group, patient.body_mass_kg) == (
        Preset.HIGH_RISK,
        "type1",
        61.5,
    )
    assert review.scoring.own_threshold == -4.25
    assert review.by_date[date(2025, 1, 30)].verdict is Verdict.REAL_EVENT
    assert patient.notes_on(date(2025, 1, 30)) == ["Skipped supper. (first user)"]
    assert len(thresholds.history(clinic, "files", ModelName.PERSONAL)) == 1


def test_an_export_restores_whole(clinic, said, glucoday, tmp_path):
    glucoday.text("import", tmp_path / "released/export.zip")
    assert_is_whole(clinic, said)


def test_a_sqlite_file_is_backed_up_before_it_is_migrated(said, tmp_path):
    Database.open(f"sqlite:///{tmp_path}/released/clinic.db").close()
    (backup,) = tmp_path.glob("released/clinic.db.schema-0003-*")
    with closing(Database(f"sqlite:///{backup}")) as old, old.reading() as db:
        assert db.exec_driver_sql("SELECT * FROM alembic_version").scalar() == "0003"
        assert db.exec_driver_sql("SELECT count(*) FROM patients").scalar() == 2


def test_readings_settings_and_marks_are_all_there(upgraded, said):
    assert_is_whole(upgraded, said)
    assert thresholds.clinic_rate(upgraded) == 0.08
    assert len(imports.listing(upgraded, "files")) == 2
    assert len(devices.listing(upgraded, "p")) == 1
    assert len(alerts.listing(upgraded, acknowledged=False, limit=9)) == 1


def test_old_marks_cover_what_was_there_when_they_were_made(upgraded):
    live, files = listing(upgraded)
    assert "Worse since it was marked: 6 Feb" in live.reasons(date(2025, 2, 6))
    reasons = files.reasons(date(2025, 2, 6))
    assert all("(reviewed)" in each or "unusual" in each for each in reasons)


def test_a_hidden_floor_is_found_in_stored_readings(upgraded):
    worst = review_of(upgraded, "files").dangers[0]
    assert (worst.start.date(), worst.at_sensor_limit) == (date(2025, 2, 4), True)
