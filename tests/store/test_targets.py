"""A patient's own targets are stored, and go where the preset goes."""

import io
import json
import zipfile

import pytest

from glucose_core import Unit
from glucose_core.errors import UnreadableFileError
from glucose_core.metrics.own_targets import with_own
from glucose_core.metrics.targets import Preset
from glucose_core.record.identity import Stated
from glucose_core.store import archive, exported, imports, judgements, reassigning
from tests.store.conftest import sqlite_only
from tests.store.helpers import get
from tests.store.test_brought import bring, restore

STANDARD = Preset.STANDARD.targets
OWN = with_own(STANDARD, {"low": 80, "in_range": 62.5, "very_high": None}, Unit.MG_DL)


@pytest.fixture
def export(clinic):
    bring(clinic, 5, Stated(), "source")
    judgements.set_preset(clinic, "source", Preset.STANDARD, OWN)
    return archive.export(clinic, "source")


def test_own_targets_come_with_an_export_and_leave_with_it(clinic, export):
    only = restore(clinic, export, "p")
    assert get(clinic).targets == OWN
    reassigning.move_import(clinic, "p", only, "right")
    assert [get(clinic, name).targets for name in ("p", "right")] == [STANDARD, OWN]
    judgements.set_preset(clinic, "right", Preset.STANDARD, OWN)
    reassigning.undo(clinic, "right", only)
    assert get(clinic, "right").targets == OWN


@sqlite_only
def test_the_targets_that_a_patient_has_prevail_over_an_export_or_a_merge(clinic, export):
    judgements.set_preset(clinic, imports.add_patient(clinic, "chosen"), Preset.HIGH_RISK)
    restore(clinic, export, "chosen")
    assert get(clinic, "chosen").targets == Preset.HIGH_RISK.targets
    bring(clinic, 0, Stated())
    restore(clinic, export, "p")
    assert get(clinic).targets == STANDARD
    reassigning.merge(clinic, "chosen", "source")
    assert get(clinic, "source").targets == OWN
    reassigning.merge(clinic, "source", "p")
    assert get(clinic).targets == STANDARD


@sqlite_only
def test_an_export_with_impossible_targets_is_refused(export):
    whole, edited = zipfile.ZipFile(io.BytesIO(export)), io.BytesIO()
    record = json.loads(whole.read(exported.RECORD_FILE))
    record["own_targets"]["below"] = 0
    with zipfile.ZipFile(edited, "w") as copy:
        copy.writestr(exported.READINGS_FILE, whole.read(exported.READINGS_FILE))
        copy.writestr(exported.RECORD_FILE, json.dumps(record))
    with pytest.raises(UnreadableFileError, match="has been edited"):
        exported.read(edited.getvalue())


def test_describe_sets_targets(glucoday, tmp_path):
    (tmp_path / "p.csv").write_text("time,glucose_mg_dl\n2025-01-20 08:00,100\n")
    glucoday.text("import", tmp_path / "p.csv")

    def targets(options):
        shown = glucoday.json("describe", "p", *options.split())["targets"]
        return [shown[key] for key in ("preset", "low_mg_dl", "high_mg_dl", "in_range", "below")]

    assert targets("--diabetes gestational") == ["gestational", 63, 140, None, None]
    assert targets("--goal-in-range 90%") == [None, 63, 140, 90, None]
    assert targets("--diabetes type2 --targets pregnancy")[:2] == ["pregnancy-type2", 63]
    assert targets("--diabetes none --targets standard") == ["standard", 70, 180, 70, 4]
    own = "--targets high-risk --range-high 12 --unit mmol/L --goal-below none"
    assert targets(own) == [None, 70, 216, 50, None]

    assert "Check the unit" in glucoday.error("describe", "p", "--name=Lost", "--range-low=4")
    assert "such as 70" in glucoday.error("describe", "p", "--goal-above=most")
    assert glucoday.text("describe", "p").splitlines() == [
        "p: no diabetes.",
        "Targets: individual. Range 70 to 216 mg/dL. Goals: time in range over 50%, "
        "time above range under 50%, time very high under 10%.",
    ]
    assert glucoday.text("log").count("changed targets") == 4


@pytest.mark.parametrize("standard_was_chosen", [False, True])
def test_a_merge_keeps_the_only_targets_that_were_chosen(memory, standard_was_chosen):
    judgements.set_preset(memory, imports.add_patient(memory, "old"), Preset.PREGNANCY)
    imports.add_patient(memory, "p")
    if standard_was_chosen:
        judgements.set_preset(memory, "p", Preset.STANDARD)
    reassigning.merge(memory, "old", "p")
    assert get(memory).preset is (Preset.STANDARD if standard_was_chosen else Preset.PREGNANCY)
