"""Signing with a date to look again, and what the patient then opens on."""

from dataclasses import replace
from datetime import date, datetime, timedelta

import pytest

from glucose_core import Unit
from glucose_core.errors import InvalidSettingError
from glucose_core.record.period import Period
from glucose_core.report import follow_up, signing
from glucose_core.report.contents import Report
from glucose_core.report.follow_up import FollowUp
from glucose_core.store import archive, exported, imports, judgements, reassigning, reviews
from tests.builders import with_event
from tests.review.helpers import daily, patient, review, steady
from tests.store.helpers import get, put, review_of

DAY = date(2025, 4, 10)
WEEK = daily(steady(7), [28], "03:00", 120, 45)


def on(clinic, day):
    return replace(clinic, now=lambda: datetime(day.year, day.month, day.day, 12))


@pytest.fixture
def march(memory):
    """A clinic on 31 March, with a week of one patient's readings."""
    clinic = on(memory, date(2025, 3, 31))
    put(clinic, WEEK)
    return clinic


def sign(clinic, look_again=DAY, plan="Snack at bedtime.", name="p"):
    shown = review_of(clinic, name)
    report = Report.of(shown, Unit.MG_DL, clinic.today())
    return signing.sign(clinic, shown, report, "Lows.", plan, look_again=look_again)


def following(clinic):
    return FollowUp.of(reviews.outline_only(clinic, "p"), signing.listing(clinic, "p"))


def test_an_amendment_keeps_the_date_and_a_later_signature_replaces_it(march):
    signing.amend(march, "p", sign(march), "Amended.", "")
    assert get(march).look_again == signing.listing(march, "p")[0].report.look_again == DAY
    for later in (date(2025, 5, 1), None):
        sign(march, later)
        assert get(march).look_again == later


@pytest.mark.parametrize("day", [date(2025, 3, 31), date(2027, 4, 2)])
def test_the_date_is_after_today_and_within_two_years(march, day):
    with pytest.raises(InvalidSettingError, match="after today and within two years"):
        sign(march, day)


def test_the_date_lapses_with_its_readings(march):
    sign(march)
    reassigning.undo(march, "p", get(march).import_ids[0])
    assert get(march).look_again is None
    assert following(on(march, DAY)) is None


def test_the_date_survives_a_merge_with_a_record_that_was_signed_later(march):
    sign(march)
    put(march, steady(2, date(2025, 3, 22)), "other")
    sign(on(march, date(2025, 4, 1)), None, name="other")
    reassigning.merge(march, "p", "other")
    assert get(march, "other").look_again == DAY


def test_the_command_sets_the_date_and_an_export_restores_it(clinic, glucoday, tmp_path):
    put(clinic, steady(2))
    day = clinic.today() + timedelta(days=14)
    code, _, warning = glucoday.run("sign", "p", "--plan", "Wait.", "--look-again", day)
    assert (code, "only 48 hours of readings" in warning) == (0, True)
    assert "is not a date" in glucoday.error("sign", "p", "--plan", "Wait.", "--look-again", "soon")
    glucoday.text("sign", "p", "--plan", "Wait longer.")
    assert f"Plan: Wait longer.\nLook again on {day.day} " in glucoday.text("report", "p")

    (tmp_path / "p.zip").write_bytes(archive.export(clinic, "p"))
    archive.delete(clinic, "p")
    put(clinic, steady(2))
    judgements.mark_reviewed(on(clinic, day - timedelta(days=2)), review_of(clinic))
    glucoday.text("import", tmp_path / "p.zip", "--force")
    assert get(clinic).look_again == day
    glucoday.text("sign", "p", "--plan", "Discharged.", "--look-again", "none")
    assert get(clinic).look_again is None


@pytest.mark.parametrize(("readings", "warns"), [(steady(3), False), (steady(3)[1:], True)])
def test_signing_warns_under_72_hours(readings, warns):
    assert bool(signing.short_data_warning(review(patient(readings)))) == warns


def test_a_plan_shows_once_it_is_due_or_readings_have_come(march):
    sign(march)
    assert following(on(march, DAY - timedelta(days=1))) is None
    due = following(on(march, DAY))
    assert (due.plan, due.is_due, due.since) == ("Snack at bedtime.", True, None)

    april = on(march, date(2025, 4, 6))
    put(april, steady(6, date(2025, 4, 5)))
    last = following(april)
    assert not last.is_due
    assert (last.before, last.since) == (Period(date(2025, 3, 31), 15), Period(date(2025, 4, 5), 6))


def test_each_side_has_its_own_figures_and_findings():
    person = patient(daily(daily(steady(21), [20], "03:00", 120, 45), [28], "12:00", 300, 350))
    before, since = review(person, 14, date(2025, 3, 23)), review(person, 7)
    rows = {row.name: row for row in follow_up.figures(before, since, Unit.MG_DL)}
    very_low = rows["Time under 54 mg/dL"]
    assert (very_low.previous, very_low.value) == ("0.6%", "0.0%")
    for side, key in ((before, "low-20250320T0300"), (since, "high-20250328T1200")):
        assert [each.key for each in follow_up.own_findings(side, Unit.MG_DL)] == [key]


def test_the_moment_of_signing_parts_before_from_since(march):
    sign(on(march, date(2025, 4, 2)))
    april = on(march, date(2025, 4, 6))
    late = steady(6, date(2025, 4, 5))
    for start in ("04-01T03:00", "04-02T03:00", "04-02T21:00"):
        late = with_event(late, f"2025-{start}", 120, 45)
    put(april, late)
    last = following(april)
    whole = (reviews.review(april, "p", each.days, each.last) for each in (last.before, last.since))
    before, since = ([f"{low.start:%d %H}" for low in each.dangers] for each in last.parted(*whole))
    assert (sorted(before), since) == (["01 03", "02 03", "28 03"], ["02 21"])


def test_a_look_back_or_a_signature_without_a_plan_leaves_the_plan(march):
    sign(march)
    sign(on(march, date(2025, 4, 1)), plan="")
    due, shown = on(march, DAY), reviews.review(march, "p", 2, date(2025, 3, 25))
    signing.sign(due, shown, Report.of(shown, Unit.MG_DL, DAY), "For the insurer.", "None.")
    assert (following(due).plan, following(due).is_due) == ("Snack at bedtime.", True)


def test_a_signed_review_from_an_export_moves_with_its_import(march):
    sign(march)
    export = exported.read(archive.export(march, "p"))
    incoming = imports.Incoming.of("wrong", "p.zip", export.record, export)
    (outcome,) = imports.add(march, [incoming])
    reassigning.move_import(march, "wrong", outcome.import_id, "right")
    assert [len(signing.listing(march, name)) for name in ("p", "wrong", "right")] == [1, 0, 1]
