"""Marks, signatures and set-asides follow their readings through undo, move and merge."""

from dataclasses import replace
from datetime import date, datetime

import pytest

from glucose_core import Readings, Unit
from glucose_core.errors import ChangedMeanwhileError, InvalidSettingError
from glucose_core.report import signing
from glucose_core.report.contents import Report
from glucose_core.review.marks import Lapse, Verdict
from glucose_core.store import archive, derived, judgements, reassigning, reviews, roster
from tests.monitor.helpers import Monitor, ending_at
from tests.review.helpers import TODAY, daily, steady
from tests.store.conftest import sqlite_only
from tests.store.helpers import get, listing, put, review_of

LOW_DAY = date(2025, 3, 28)
SPAN = datetime(2025, 3, 28), datetime(2025, 3, 28, 6)
SICK = daily(daily(steady(7), range(24, 31), "10:00", 480, 200), [28], "03:00", 120, 45)
# Someone else, with the same troubles at the same times.
ALIKE = replace(SICK, mg_dl=SICK.mg_dl + 4)


def row(clinic, name="p"):
    return next(each for each in listing(clinic, today=TODAY) if each.id == name)


def waiting(clinic, name="p"):
    return [each for each in row(clinic, name).reasons(TODAY) if "(reviewed)" not in each]


def sign(clinic, shown):
    return signing.sign(clinic, shown, Report.of(shown, Unit.MG_DL, TODAY), "Seen.", "")


@pytest.mark.parametrize("removal", ["undo", "move"])
@sqlite_only
def test_what_was_decided_on_the_wrong_file_does_not_cover_the_right_one(clinic, removal):
    put(clinic, ALIKE, "never marked")
    wrong = put(clinic, SICK).import_id
    judgements.review_day(clinic, "p", LOW_DAY, Verdict.SENSOR_PROBLEM, "Slept on it.")
    sign(clinic, review_of(clinic))
    assert waiting(clinic) == []
    if removal == "undo":
        reassigning.undo(clinic, "p", wrong)
    else:
        reassigning.move_import(clinic, "p", wrong, "owner")
        assert "Prolonged low" in waiting(clinic, "owner")[0]
    put(clinic, ALIKE)
    assert waiting(clinic) == waiting(clinic, "never marked")
    patient = get(clinic)
    assert (patient.verdicts, patient.notes_on(LOW_DAY), row(clinic).reviewed_at) == ({}, [], None)
    assert patient.marks[0].note == "Slept on it."
    assert signing.listing(clinic, "p")[0].readings_removed


def test_a_mark_stands_for_as_long_as_any_import_holds_its_readings(memory):
    first = put(memory, SICK[:-4]).import_id
    sign(memory, review_of(memory))
    second = put(memory, SICK).import_id
    reassigning.undo(memory, "p", put(memory, steady(3, date(2025, 1, 1))).import_id)
    reassigning.undo(memory, "p", first)
    assert waiting(memory) == []
    assert not signing.listing(memory, "p")[0].readings_removed
    reassigning.undo(memory, "p", second)
    put(memory, ALIKE)
    assert "Prolonged low" in waiting(memory)[0]


def test_undoing_a_later_file_leaves_an_earlier_mark_alone(memory):
    put(memory, SICK[:-20])
    judgements.mark_reviewed(memory, review_of(memory))
    judgements.review_day(memory, "p", TODAY, Verdict.EXPECTED)
    reassigning.undo(memory, "p", put(memory, SICK).import_id)
    assert (waiting(memory), get(memory).verdicts) == ([], {TODAY: Verdict.EXPECTED})


@pytest.mark.parametrize(("gone", "kept"), [("seen", "unseen"), ("unseen", "seen")])
def test_a_merged_record_is_not_reviewed_but_its_seen_events_are(memory, gone, kept):
    put(memory, SICK[:-96], "seen")
    put(memory, SICK[-96:], "unseen")
    sign(memory, review_of(memory, "seen"))
    reassigning.merge(memory, gone, kept)
    assert "33.3% over 180 mg/dL" in waiting(memory, kept)
    assert "Prolonged low" not in str(waiting(memory, kept))
    assert row(memory, kept).reviewed_at is None
    assert len(signing.listing(memory, kept)) == 1
    shown = review_of(memory, kept)
    assert not signing.current_report(memory, shown, None, TODAY).interpretation.signatures


@pytest.mark.parametrize("other", [SICK[:300], steady(3, date(2025, 1, 1))])
def test_a_merge_that_brings_nothing_to_the_period_leaves_its_review(memory, other):
    put(memory, SICK)
    put(memory, other, "other")
    judgements.mark_reviewed(memory, review_of(memory))
    reassigning.merge(memory, "other", "p")
    assert row(memory).reviewed_at
    assert "over 180" not in str(waiting(memory))


@sqlite_only
def test_a_set_aside_takes_only_what_was_on_the_screen(clinic):
    put(clinic, SICK.between(datetime.min, datetime(2025, 3, 28, 2)))
    on_screen = review_of(clinic).patient
    put(clinic, SICK)
    judgements.set_aside(clinic, "p", *SPAN, on_screen)
    assert "Prolonged low" in waiting(clinic)[0]
    assert len(get(clinic).set_aside_readings) == 8


def test_after_a_merge_one_records_set_aside_does_not_hide_the_others_low(memory):
    put(memory, steady(7))
    put(memory, SICK, "other")
    judgements.set_aside(memory, "p", *SPAN)
    reassigning.merge(memory, "other", "p", despite_doubt=True)
    assert "Prolonged low" in waiting(memory)[0]


def test_a_set_aside_moves_with_its_readings(memory):
    wrong = put(memory, SICK).import_id
    judgements.set_aside(memory, "p", *SPAN)
    reassigning.move_import(memory, "p", wrong, "owner")
    put(memory, SICK)
    assert (get(memory).set_asides, len(get(memory, "owner").set_aside_readings)) == ((), 24)


def test_a_span_without_readings_cannot_be_set_aside(memory):
    put(memory, SICK)
    with pytest.raises(InvalidSettingError, match="No readings in this span"):
        judgements.set_aside(memory, "p", datetime(2025, 4, 1), datetime(2025, 4, 2))


@pytest.mark.parametrize("change", ["merged", "deleted", "undone"])
def test_nothing_is_decided_from_a_screen_whose_record_is_gone(memory, change):
    import_id = put(memory, SICK).import_id
    shown = review_of(memory)
    if change == "merged":
        put(memory, steady(2, date(2025, 3, 1)), "other")
        reassigning.merge(memory, "p", "other")
    elif change == "deleted":
        archive.delete(memory, "p")
    else:
        reassigning.undo(memory, "p", import_id)
    put(memory, ALIKE)
    for decide in (
        lambda: sign(memory, shown),
        lambda: judgements.mark_reviewed(memory, shown),
        lambda: judgements.set_aside(memory, "p", *SPAN, shown.patient),
        lambda: judgements.review_day(memory, "p", LOW_DAY, None, "", shown.by_date[LOW_DAY]),
    ):
        with pytest.raises(ChangedMeanwhileError, match=change):
            decide()
    assert (get(memory).marks, get(memory).set_asides) == ((), ())


def test_a_row_made_while_readings_arrive_is_not_stored_as_current(memory, monkeypatch):
    put(memory, SICK[:-288])
    catch_up = derived.catch_up

    def catch_up_then_upload(*arguments):
        catch_up(*arguments)
        with monkeypatch.context() as quiet:
            quiet.setattr(derived, "catch_up", lambda *_: 0)
            put(memory, SICK, list_periods=())
        monkeypatch.setattr(derived, "catch_up", catch_up)

    monkeypatch.setattr(derived, "catch_up", catch_up_then_upload)
    roster.prepare(memory, "p")
    assert row(memory).period.last == TODAY


def test_the_commands_do_what_the_buttons_do(clinic, glucoday):
    put(clinic, SICK)

    def needs_review():
        return glucoday.json("patients")["patients"][0]["needs_review"]

    glucoday.text("mark", "p", "--days", 2, "--end", "2025-03-25")
    assert needs_review()
    assert "held 1 prolonged low" in glucoday.text(
        "set-aside", "p", "2025-03-28", "2025-03-28T06:00"
    )
    assert "ISO 8601" in glucoday.error("set-aside", "p", "Friday", "2025-03-28T06:00")
    assert "offset" in glucoday.error("set-aside", "p", "2025-03-28T00:00Z", "2025-03-29")
    glucoday.text("sign", "p", "--plan", "Phone on Monday.")
    assert not needs_review()
    report = glucoday.text("report", "p")
    assert "Plan: Phone on Monday.\nSigned by" in report
    assert "Set aside: 6 h of readings" in report


def test_a_second_sensors_file_is_stored_for_the_low_that_only_it_shows(memory):
    put(memory, steady(7))
    outcome = put(memory, daily(steady(7), [28], "03:00", 120, 45))
    assert outcome.readings_added == 8
    assert "Prolonged low" in waiting(memory)[0]


@sqlite_only
def test_an_export_keeps_both_sensors_where_one_is_set_aside(memory, clinic, glucoday, tmp_path):
    put(memory, SICK)
    judgements.set_aside(memory, "p", *SPAN)
    put(memory, ALIKE)
    (tmp_path / "p.zip").write_bytes(archive.export(memory, "p"))
    glucoday.text("import", tmp_path / "p.zip")
    assert len(get(clinic).set_aside_readings) == 24
    assert get(clinic).readings.mg_dl.tolist() == get(memory).readings.mg_dl.tolist()


@pytest.mark.parametrize(("change", "owner"), [("move", "q"), ("merge", "q"), ("undo", None)])
def test_an_open_alert_follows_its_device(memory, change, owner):
    monitor = Monitor(memory)
    monitor.send(ending_at(monitor.now, [110] * 6 + [42] * 6))
    clinic, (import_id,) = monitor.clinic, get(memory).import_ids
    put(clinic, steady(2, date(2025, 1, 1)), "q")
    if change == "move":
        reassigning.move_import(clinic, "p", import_id, "q")
    elif change == "merge":
        reassigning.merge(clinic, "p", "q")
    else:
        reassigning.undo(clinic, "p", import_id)
    assert [each.id for each in listing(clinic) if each.open_alerts] == ([owner] if owner else [])


def test_one_removed_reading_lapses_the_marks_on_its_own_day_only(memory):
    put(memory, Readings.join([SICK[:96], SICK[97:]]))
    midnight_id = put(memory, SICK[96:97]).import_id
    for day in (24, 25, 26):
        judgements.review_day(memory, "p", date(2025, 3, day), Verdict.EXPECTED)
    judgements.mark_reviewed(memory, reviews.review(memory, "p", 7, date(2025, 1, 1)))
    reassigning.undo(memory, "p", midnight_id)
    assert [mark.lapsed for mark in get(memory).marks] == [None, Lapse.REMOVED, None, None]


def test_a_set_aside_over_two_files_is_split_when_one_moves(memory):
    at_two = datetime(2025, 3, 28, 2)
    wrong = put(memory, SICK.between(datetime.min, at_two)).import_id
    put(memory, SICK.between(at_two, datetime.max))
    judgements.set_aside(memory, "p", *SPAN)
    judgements.set_aside(memory, "p", datetime(2025, 3, 30), datetime(2025, 3, 30, 1))
    reassigning.move_import(memory, "p", wrong, "owner")
    sizes = {
        name: sorted(len(each.readings) for each in get(memory, name).set_asides)
        for name in ("p", "owner")
    }
    assert sizes == {"p": [4, 16], "owner": [8]}


def test_a_merge_lapses_each_review_that_it_adds_a_reading_to_and_no_days_mark(memory):
    put(memory, SICK[1:])
    put(memory, Readings.join([steady(1, date(2025, 1, 1)), SICK[:1]]), "other")
    judgements.mark_reviewed(memory, review_of(memory, "other", 1))
    judgements.review_day(memory, "p", LOW_DAY, Verdict.REAL_EVENT)
    for days in (6, 7):
        judgements.mark_reviewed(memory, review_of(memory, days=days))
    reassigning.merge(memory, "other", "p")
    lapses = [mark.lapsed for mark in get(memory).marks]
    assert lapses == [Lapse.MERGED, None, None, Lapse.MERGED]


def test_a_mark_lapses_with_the_readings_that_stood_in_for_those_set_aside(memory):
    put(memory, SICK)
    judgements.set_aside(memory, "p", *SPAN)
    second_sensor = put(memory, ALIKE).import_id
    judgements.review_day(memory, "p", LOW_DAY, Verdict.REAL_EVENT)
    reassigning.undo(memory, "p", second_sensor)
    assert get(memory).marks[0].lapsed is Lapse.REMOVED
    with pytest.raises(InvalidSettingError, match="already be undone"):
        reassigning.undo(memory, "p", second_sensor)
