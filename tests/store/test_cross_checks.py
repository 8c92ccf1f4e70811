"""Finger-sticks, second sensors and sensors' names in the store."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from glucose_core import Readings, Unit
from glucose_core.record.cross_checks import CrossChecks
from glucose_core.record.events import Events
from glucose_core.record.period import Period
from glucose_core.review.review import days_needed
from glucose_core.store import archive, exported, imports, reassigning, reviews, tables
from glucose_core.store.patient import load
from pages.widgets import day_view
from tests.builders import evenly, with_event
from tests.review.helpers import TODAY, patient, review, steady
from tests.review.test_sensor_doubt import without
from tests.store.helpers import get

LOW_AT = "2025-03-30T02:00"
WITH_LOW = with_event(steady(3), LOW_AT, 120, 45)
STICK = CrossChecks(finger_sticks=Readings.of(["2025-03-30T02:30"], [95], offset_minutes=60))


def put(clinic, readings, name="p", **more):
    incoming = imports.Incoming(name, "file.csv", readings, Events.of(), **more)
    return imports.add(clinic, [incoming], list_periods=())[0]


def checks(clinic, name="p"):
    kinds = get(clinic, name).cross_checks.by_kind.values()
    return [(own.times.tolist(), own.mg_dl.tolist()) for own in kinds]


def test_a_second_sensors_file_is_kept_once_and_counts_only_when_the_first_is_undone(memory):
    first = put(memory, WITH_LOW)
    second = put(memory, steady(3))
    assert (second.readings_added, second.readings_already_there) == (0, len(WITH_LOW))
    assert second.import_id
    assert second.checks_added == 8
    assert put(memory, steady(3)).import_id is put(memory, WITH_LOW).import_id is None
    assert get(memory).readings.mg_dl.tolist() == WITH_LOW.mg_dl.tolist()
    assert checks(memory)[0][1] == [120] * 8
    reassigning.undo(memory, "p", first.import_id)
    assert not get(memory).dangers
    assert not len(get(memory).cross_checks)
    assert len(get(memory).readings) == len(WITH_LOW)


def test_checks_and_names_follow_their_import_through_export_merge_and_undo(clinic):
    put(clinic, WITH_LOW, cross_checks=STICK, sensors=("Dexcom G6", "Dexcom G7"))
    put(clinic, steady(3), sensors=("FreeStyle Libre 3",))
    before, names = checks(clinic), ("Dexcom G6", "Dexcom G7", "FreeStyle Libre 3")
    export = exported.read(archive.export(clinic, "p"))

    def restore(name):
        incoming = imports.Incoming.of(name, "p.zip", export.record, export)
        return imports.add(clinic, [incoming], list_periods=())[0].import_id

    assert restore("p") is None
    restored_id = restore("copy")
    put(clinic, steady(1, date(2025, 3, 1)), "other")
    reassigning.merge(clinic, "copy", "other")
    assert checks(clinic, "other") == before
    assert all(times for times, _ in before)
    assert get(clinic, "other").cross_checks.finger_sticks.offset_minutes.tolist() == [60]
    assert get(clinic, "other").sensors == get(clinic).sensors == names
    reassigning.undo(clinic, "other", restored_id)
    assert not len(get(clinic, "other").cross_checks)
    assert not get(clinic, "other").sensors


def test_an_import_without_readings_names_no_sensor_and_its_damage_is_told(memory):
    put(memory, WITH_LOW)
    assert put(memory, WITH_LOW[:0], cross_checks=STICK, sensors=("Dexcom",)).checks_added == 1
    assert get(memory).sensors == ()
    with memory.database.writing() as db:
        db.execute(tables.check_days.update().values(packed=b"torn"))
    assert "2025-03-30 are damaged" in get(memory).damage[0]


@pytest.mark.parametrize(
    ("low_day", "other_gap", "last"),
    [("2024-12-31", "2024-12-20", TODAY), ("2024-08-10", "2024-08-20", date(2024, 8, 10))],
)
def test_a_review_of_some_days_has_the_doubts_of_the_whole_record(memory, low_day, other_gap, last):
    readings = with_event(evenly(np.full(48 * 250, 120.0), 30, "2024-07-24"), low_day, 180, 45)
    for day in (low_day, other_gap):
        readings = without(readings, f"{day}T00:00", 150)
    put(memory, readings)
    needed = days_needed(Period(last, 14), reviews.outline_only(memory, "p").outline)
    with memory.database.reading() as db:
        partly = load(db, "p", needed, today=TODAY)
    assert len(partly.readings) < len(readings)
    found = [
        [each.doubts for each in review(person, 14, last).findings if each.prolonged]
        for person in (partly, patient(readings))
    ]
    assert found[0] == found[1]
    assert found[0][0][0].cause == "warm-up gap"


def test_the_days_page_tells_the_caution_and_draws_the_checks():
    person = patient(WITH_LOW, cross_checks=replace(STICK, second_sensor=steady(3)))
    page = day_view.real_page(person, review(person).by_date[TODAY], None, Unit.MG_DL, [])
    assert [line.badge for line in page.lines[:2]] == ["Prolonged low", "Caution"]
    assert page.lines[1].text.startswith("A finger-stick at 02:30 read 95 mg/dL. A second")
    drawn = {trace.get("name"): trace["y"] for trace in page.figure["data"]}
    assert (drawn["Finger-stick"], drawn["Second sensor"]) == ([95], [120] * 96)
