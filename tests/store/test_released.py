"""What each release stored opens whole. The scripts in `released/` made it with their code."""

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
from glucose_core.report import signing
from glucose_core.report.pdf import report_pdf
from glucose_core.report.plain_text import summary_text
from glucose_core.review.marks import Verdict
from glucose_core.store import imports, thresholds
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import MIGRATIONS, Database
from tests.store.helpers import baseline_of, get, listing, review_of

SCHEMAS = {"8208b6b": "0003", "94a41d8": "0009"}
second_release = pytest.mark.parametrize("release", ["94a41d8"])


@pytest.fixture
def release():
    return "8208b6b"


@pytest.fixture
def said(release, tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name("released") / f"{release}.zip") as packed:
        packed.extractall(tmp_path / "released")
    return json.loads((tmp_path / "released/said.json").read_text())


@pytest.fixture
def upgraded(url, release, said, tmp_path):
    with closing(Database(url)) as empty:
        if empty.file:
            empty.file.write_bytes((tmp_path / "released/clinic.db").read_bytes())
        else:
            copy_rows(f"sqlite:///{tmp_path}/released/clinic.db", empty, SCHEMAS[release])
    with closing(Database.open(url)) as database:
        yield Clinic(database, "second user")


def copy_rows(source_url, target, version):
    """The same rows in PostgreSQL, under the released schema."""
    with closing(Database(source_url)) as source, source.reading() as old, target.writing() as new:
        config = Config(attributes={"connection": new})
        config.set_main_option("script_location", str(MIGRATIONS))
        command.upgrade(config, version)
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


def assert_signed_and_seen(clinic, said):
    versions = signing.listing(clinic, "signed")
    assert [summary_text(each.report) for each in versions] == said["signed"]
    assert [each.superseded for each in versions] == [False, True]
    assert report_pdf(versions[0].report).startswith(b"%PDF")
    today = date(2025, 3, 31)
    (row,) = (each for each in listing(clinic, today=today) if each.id == "signed")
    earlier, *rest = row.reasons(today)
    assert earlier == "Prolonged low before this period, on 5 Mar: 3 h under 54 mg/dL"
    assert rest == said["reasons"]["signed"]
    assert all(each.endswith("(reviewed)") for each in rest)
    patient = get(clinic, "signed")
    assert patient.notes_on(date(2025, 3, 25)) == ["Late exercise. (first user)"]
    assert (patient.identity.full_name, len(patient.set_aside_readings)) == ("Test Patient", 8)
    assert patient.treatment_changes[0].note == "New insulin."


@second_release
def test_the_second_releases_database_keeps_what_was_signed_and_seen(upgraded, said):
    assert_signed_and_seen(upgraded, said)
    assert len(alerts.listing(upgraded, acknowledged=False, limit=9)) == 1
    assert said["reasons"]["late"] == []
    assert review_of(upgraded, "late").unseen_prolonged_events
    assert len(get(upgraded, "late").set_aside_readings) == 48
    for name in ("wrong", "merged"):
        shown = review_of(upgraded, name)
        assert date(2025, 3, 30) in [each.start.date() for each in shown.unseen_prolonged_events]
        assert not any(each.reviewed for each in shown.findings)
    assert signing.listing(upgraded, "wrong")[0].readings_removed


@second_release
def test_the_second_releases_export_keeps_what_was_signed_and_seen(
    clinic, said, glucoday, tmp_path
):
    glucoday.text("import", tmp_path / "released/export.zip")
    assert_signed_and_seen(clinic, said)
