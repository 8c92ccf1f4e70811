import json
import zipfile
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from glucose_core import ModelName, fit_detector, read_file
from glucose_core.errors import OtherPatientError
from glucose_core.record.events import Events
from glucose_core.review.marks import Verdict
from glucose_core.store import archive, imports, joining, judgements, reassigning, reviews, workers
from tests.builders import usual_days, usual_readings
from tests.importers.test_layouts import FIXTURES
from tests.store.helpers import days_of, derived_rows, dump, get, listing, put

MEALS = Events.of(["2025-01-07T08:00", "2025-01-07T12:00"], ["carbs", "insulin"], [45, np.nan])


def test_what_goes_in_comes_out(clinic, shared):
    for name in ("g6_en_mgdl_events_dst.csv", "g6_en_mgdl_double_bom.csv"):
        (record,) = read_file(shared / "exports/dexcom" / name).records
        put(clinic, record.readings, name, record.events)
        stored = get(clinic, name)
        np.testing.assert_equal(vars(stored.readings), vars(record.readings))
        assert len(stored.events) == len(record.events)
        assert not len(stored.events.without(record.events))
        assert put(clinic, record.readings, name, record.events).import_id is None


def test_importing_twice_changes_nothing(clinic):
    put(clinic, usual_readings(), events=MEALS)
    before = dump(clinic)
    again = put(clinic, usual_readings(), events=MEALS)
    assert (again.readings_added, again.readings_already_there) == (0, len(usual_readings()))
    assert dump(clinic) == before


def test_an_overlapping_export_is_known_by_its_readings(clinic):
    readings = usual_readings(days=12)
    dates = np.unique(readings.dates)
    flat = replace(readings, mg_dl=np.full(len(readings), 400.0))
    put(clinic, readings[readings.dates <= dates[5]], "theirs")
    put(clinic, flat, "stuck")
    assert joining.holder(clinic, readings[readings.dates >= dates[5]]) == "theirs"
    assert joining.holder(clinic, readings[readings.dates > dates[5]]) is None
    assert joining.holder(clinic, replace(readings, mg_dl=readings.mg_dl + 1)) is None
    assert joining.holder(clinic, flat) is None
    assert joining.holder(clinic, readings[:0]) is None


def test_the_command_warns_where_a_files_name_may_mislead(url, glucoday, tmp_path):
    readings = usual_readings(days=4)
    early = readings.dates < np.unique(readings.dates)[2]

    def warnings(name, rows):
        pd.DataFrame({"time": readings.times, "glucose_mg_dl": readings.mg_dl})[rows].to_csv(
            tmp_path / name, index=False
        )
        return glucoday.run("import", tmp_path / name)[2]

    assert warnings("export.csv", early) == warnings("export.csv", early) == ""
    assert "by name alone" in warnings("export.csv", ~early)
    assert "'export' already has days" in warnings("other.csv", early)


def test_new_readings_rescore_only_their_days_and_the_one_before(clinic):
    assert put(clinic, days_of(usual_readings(), 0, 58)).days_scored == 58
    assert put(clinic, days_of(usual_readings(), 50, 60)).days_scored == 3
    put(clinic, usual_readings(), "whole")
    assert derived_rows(clinic, "p") == pytest.approx(derived_rows(clinic, "whole"))


@pytest.mark.parametrize("model", ModelName)
def test_a_stored_patient_scores_as_a_fresh_fit_does(clinic, model):
    put(clinic, usual_readings())
    judgements.choose_baseline(clinic, "p", usual_days().dates[:30])
    _, stored = reviews.open_scored(clinic, "p", model)
    fresh, dates = fit_detector(usual_days()[:30], model), usual_days().dates.tolist()
    assert stored.threshold_on(dates[-1]) == pytest.approx(fresh.threshold())
    assert stored.scores(dates) == pytest.approx(fresh.score(usual_days()))


def test_a_large_import_holds_the_write_lock_only_for_small_steps(clinic, monkeypatch):
    monkeypatch.setattr(imports, "_ROWS_AT_ONCE", 50)
    batch = [imports.Incoming(name, "f", usual_readings(days=25), MEALS) for name in "abc"]
    seen_between_steps, writing = [], clinic.database.writing

    def spy():
        seen_between_steps.append(clinic.names())
        return writing()

    monkeypatch.setattr(clinic.database, "writing", spy)
    imports.add(clinic, batch)
    assert seen_between_steps.count([]) > 9
    assert {tuple(names) for names in seen_between_steps} == {(), ("a", "b", "c")}
    assert len(get(clinic, "c").readings) == len(usual_readings(days=25))


def test_someone_elses_file_is_stopped_with_its_whole_batch(clinic):
    mine = usual_readings(days=3)
    other = replace(mine, mg_dl=mine.mg_dl * 1.5)
    put(clinic, mine)
    with pytest.raises(OtherPatientError, match="someone else's"):
        imports.add(clinic, [imports.Incoming(name, "f", other, Events.of()) for name in "qp"])
    assert clinic.names() == ["p"]
    assert put(clinic, other, despite_doubt=True).readings_already_there == len(mine)


def test_undoing_an_import_keeps_what_a_later_one_also_held(clinic):
    first = put(clinic, days_of(usual_readings(), 0, 30), events=MEALS)
    later = days_of(usual_readings(), 20, 60)
    second = put(clinic, later)
    reassigning.undo(clinic, "p", first.import_id)
    put(clinic, later, "only later")
    assert get(clinic).readings.times.tolist() == later.times.tolist()
    assert derived_rows(clinic, "p") == pytest.approx(derived_rows(clinic, "only later"))
    reassigning.undo(clinic, "p", second.import_id)
    assert (len(get(clinic).readings), len(get(clinic).events)) == (0, 0)
    assert derived_rows(clinic, "p") == [0], "No day's score is left, and no minute of wear."


def test_export_whole_then_delete_whole(clinic, glucoday, tmp_path):
    name = "患者 O'Neil\"; DROP TABLE patients"
    put(clinic, usual_readings(days=12), name, MEALS)
    judgements.review_day(clinic, name, date(2025, 1, 8), Verdict.REAL_EVENT, "a private note")
    glucoday.text("export", name, tmp_path / "all.zip")
    with zipfile.ZipFile(tmp_path / "all.zip") as exported:
        record = json.loads(exported.read("patient.json"))
    assert (record["id"], record["reviews"][0]["day"]) == (name, "2025-01-08")
    contents = read_file(tmp_path / "all.zip")
    assert contents.records[0].readings.mg_dl.tolist() == usual_readings(days=12).mg_dl.tolist()
    np.testing.assert_equal(vars(contents.records[0].events), vars(MEALS))
    assert contents.warnings == ()

    archive.delete(clinic, name)
    left = dump(clinic)
    assert "Neil" not in str(left.pop("access_log"))
    assert not any(left.values())
    assert [row.action for row in clinic.history()][:2] == [
        "deleted the whole record",
        "exported the whole record",
    ]
    for file in clinic.database.file.parent.iterdir() if clinic.database.file else []:
        assert b"Neil" not in file.read_bytes()
        assert b"private note" not in file.read_bytes()


def test_the_command_merges_files_and_goes_on_past_a_bad_one(url, glucoday, tmp_path):
    files = [FIXTURES / f"nightscout-{name}.json" for name in ("treatments", "entries", "profile")]
    code, out, err = glucoday.run(
        "import", tmp_path / "missing.csv", *files, "--patient", "A", "--json"
    )
    added = [(each["readings_added"], each["events_added"]) for each in json.loads(out)["imports"]]
    assert (code, added) == (1, [(0, 3), (8, 0)])
    assert "missing.csv" in err
    assert "8 readings were already there" in glucoday.text(
        "import", FIXTURES / "dexcom.csv", "--patient", "A"
    )
    assert [each["id"] for each in glucoday.json("patients")["patients"]] == ["A"]


@pytest.mark.parametrize(("minutes", "words"), [(60, "1 h later"), (-330, "5 h 30 min earlier")])
def test_the_same_readings_on_another_clock_are_stopped(memory, minutes, words):
    mine = usual_readings(days=3)
    put(memory, mine)
    with pytest.raises(OtherPatientError, match=f"clock may be off.*{words}"):
        put(memory, replace(mine, times=mine.times + np.timedelta64(minutes, "m")))


def test_many_patients_are_reviewed_on_other_cores_as_on_this_one(clinic, memory, monkeypatch):
    monkeypatch.setattr(workers, "MANY_PATIENTS", 3)
    batch = [
        imports.Incoming(f"p{days}", "f", usual_readings(days=days), Events.of())
        for days in (2, 6, 7)
    ]
    shares = []
    outcomes = imports.add(clinic, batch, progress=shares.append)
    assert ([each.days_scored for each in outcomes], shares[-1]) == ([0, 6, 7], 1)
    imports.add(memory, batch)
    assert listing(clinic, 30) == listing(memory, 30)


def test_a_patient_who_is_deleted_before_their_review_holds_up_no_other(memory):
    batch = [imports.Incoming(name, "f", usual_readings(days=6), Events.of()) for name in "pq"]
    stored = imports.store(memory, batch, despite_doubt=False)
    archive.delete(memory, "p")
    assert [each.days_scored for each in imports.review(memory, stored, print)] == [0, 6]
