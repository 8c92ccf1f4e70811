"""What a file gave its patient leaves with it, and nothing else does."""

from dataclasses import asdict, replace
from datetime import date, datetime

import pytest

from glucose_core import ModelName
from glucose_core.levels.person import Group
from glucose_core.metrics.targets import Preset
from glucose_core.record.events import Events
from glucose_core.record.identity import Identity, Stated
from glucose_core.store import (
    archive,
    brought,
    describing,
    exported,
    identities,
    imports,
    judgements,
    reassigning,
    tables,
    thresholds,
    undone,
)
from glucose_core.store.clinic import patient_row
from tests.store.conftest import sqlite_only
from tests.store.helpers import days_of, dump, get, later
from tests.store.test_people import ALPHA, RECORD

JO = Identity("Jo Wrong", date(1960, 1, 2), "W-1")


def bring(clinic, day, stated, name="p"):
    """Import one day under this header, and return the import's id."""
    incoming = imports.Incoming(name, "f.csv", days_of(RECORD, day, day + 1), Events.of(), stated)
    return imports.add(clinic, [incoming], list_periods=())[0].import_id


def restore(clinic, data, name):
    export = exported.read(data)
    stated = export.record.stated
    incoming = imports.Incoming(name, "f.zip", export.readings, export.events, stated, export)
    return imports.add(clinic, [incoming], list_periods=())[0].import_id


def rows_of(clinic, name, table):
    with clinic.database.reading() as db:
        own = table.select().filter_by(patient_id=patient_row(db, name).id)
        return db.execute(own.order_by(*table.primary_key)).all()


def besides_readings(clinic, name):
    with clinic.database.reading() as db:
        row = patient_row(db, name)
    return {
        "details": (identities.of_row(row), row.diabetes, row.preset, row.uuid),
        "former ids": [each.name for each in rows_of(clinic, name, tables.former_ids)],
        "thresholds": [each.value for each in rows_of(clinic, name, tables.thresholds)],
        "treatment": [each.note for each in rows_of(clinic, name, tables.treatment_changes)],
        "alerts": [each.kind for each in rows_of(clinic, name, tables.alerts)],
        "baselines": len(rows_of(clinic, name, tables.baselines)),
        "log": [each.action for each in clinic.history(name)].count("changed targets"),
    }


@pytest.fixture
def source(clinic):
    return with_everything(clinic)


def with_everything(clinic):
    """The id of a patient who has one of everything that an export brings."""
    bring(clinic, 5, Stated(), "old id")
    describing.describe(clinic, "old id", id="source", diabetes=Group.TYPE_1, **asdict(ALPHA))
    identities.lasting_uuid(clinic, "source")
    judgements.set_preset(clinic, "source", Preset.PREGNANCY)
    judgements.note_treatment(clinic, "source", date(2025, 1, 11), "a new pump")
    judgements.choose_baseline(clinic, "source", None)
    thresholds.save_for_patient(clinic, "source", ModelName.PERSONAL, -3.5)
    with clinic.changing("source", "raised an alert") as (db, key):
        clinic.add_row(db, tables.alerts, patient_id=key, kind="low", words={}, day=20099)
    return "source"


@sqlite_only
def test_an_undone_files_header_gives_way_to_the_right_ones(clinic):
    wrong = bring(clinic, 0, Stated.of(JO))
    bring(clinic, 1, Stated(ALPHA.full_name))
    assert get(clinic).identity == JO
    reassigning.undo(clinic, "p", wrong)
    assert get(clinic).identity == Identity(ALPHA.full_name)
    undone.erase_expired(later(clinic, 31))
    assert "Wrong" not in str(dump(clinic))


@sqlite_only
def test_a_name_stays_until_the_last_file_that_states_it_goes(clinic):
    first, second = (bring(clinic, day, Stated.of(JO)) for day in (0, 1))
    reassigning.undo(clinic, "p", first)
    assert get(clinic).identity == JO
    reassigning.undo(clinic, "p", second)
    assert get(clinic).identity == Identity()


@sqlite_only
def test_only_what_a_person_typed_outlasts_the_file(clinic):
    imports.add_patient(clinic, "p")
    describing.describe(clinic, "p", record_number=JO.record_number)
    wrong = bring(clinic, 0, Stated.of(JO))
    describing.describe(clinic, "p", full_name=JO.full_name)
    shown = describing.Details.of(get(clinic))
    describing.describe(clinic, "p", shown, **asdict(shown) | {"tags": ["pump"]})
    reassigning.undo(clinic, "p", wrong)
    assert get(clinic).identity == Identity(JO.full_name, None, JO.record_number, ("pump",))


@sqlite_only
def test_an_erased_name_is_not_kept_with_its_file(clinic):
    bring(clinic, 0, Stated.of(JO))
    describing.describe(clinic, "p", full_name="")
    undone.erase_expired(later(clinic, 31))
    assert "Wrong" not in str(dump(clinic))


@sqlite_only
def test_a_moved_header_fills_in_only_a_patient_whom_it_fits(clinic):
    bring(clinic, 0, Stated("Someone Else"), "other")
    wrong = bring(clinic, 1, Stated.of(JO))
    reassigning.move_import(clinic, "p", wrong, "other")
    assert get(clinic, "other").identity == Identity("Someone Else")
    reassigning.move_import(clinic, "other", wrong, "right")
    assert [get(clinic, name).identity for name in ("p", "right")] == [Identity(), JO]
    reassigning.undo(clinic, "right", wrong)
    assert get(clinic, "right").identity == Identity()


@pytest.mark.parametrize(("gone", "kept"), [("typed", "p"), ("p", "typed")])
@sqlite_only
def test_a_merge_keeps_a_typed_name_from_being_taken_back(clinic, gone, kept):
    imports.add_patient(clinic, "typed")
    describing.describe(clinic, "typed", full_name=JO.full_name)
    only = bring(clinic, 0, Stated.of(JO))
    reassigning.merge(clinic, gone, kept)
    reassigning.undo(clinic, kept, only)
    assert get(clinic, kept).identity == Identity(JO.full_name)


@sqlite_only
def test_all_that_an_export_brought_moves_and_is_undone_with_it(clinic, source):
    whole, export = besides_readings(clinic, source), archive.export(clinic, source)
    archive.delete(clinic, source)
    bring(clinic, 0, Stated())
    blank = besides_readings(clinic, "p")
    wrong = restore(clinic, export, "p")
    assert (get(clinic).identity, get(clinic).preset) == (ALPHA, Preset.STANDARD)
    reassigning.move_import(clinic, "p", wrong, "right")
    assert [besides_readings(clinic, name) for name in ("p", "right")] == [blank, whole]
    reassigning.undo(clinic, "right", wrong)
    assert besides_readings(clinic, "right") == blank


@sqlite_only
def test_what_two_exports_both_hold_stays_with_the_second(clinic, source):
    first = restore(clinic, archive.export(clinic, source), "p")
    judgements.note_treatment(clinic, source, date(2025, 1, 12), "a new dose")
    second = restore(clinic, archive.export(clinic, source), "p")
    both = besides_readings(clinic, "p")
    assert both["details"] == (ALPHA, Group.TYPE_1, Preset.PREGNANCY, None)
    reassigning.undo(clinic, "p", first)
    assert besides_readings(clinic, "p") == both

    earlier = replace(clinic, now=lambda: datetime(2025, 1, 1))
    thresholds.save_for_patient(earlier, imports.add_patient(clinic, "q"), ModelName.PERSONAL, -9)
    reassigning.move_import(clinic, "p", second, "q")
    assert besides_readings(clinic, "q") == both | {"thresholds": [-9]}
    assert besides_readings(clinic, "p")["treatment"] == []


@pytest.mark.parametrize("was_typed", [False, True])
def test_a_releases_only_file_is_credited_with_a_name_that_no_one_typed(clinic, was_typed):
    only = bring(clinic, 0, Stated.of(JO))
    if was_typed:
        describing.describe(clinic, "p", **asdict(JO))
    with clinic.database.writing() as db:
        db.execute(tables.imports.update().values(brought=None))
        brought.attribute_old_imports(db, patient_row(db, "p").id)
    reassigning.undo(clinic, "p", only)
    assert get(clinic).identity == (JO if was_typed else Identity())
