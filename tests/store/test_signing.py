"""Signed reviews."""

from dataclasses import replace
from datetime import date, datetime, timedelta

import pytest

from glucose_core import Unit
from glucose_core.errors import ChangedMeanwhileError, DamagedRecordError, InvalidSettingError
from glucose_core.record.period import Period
from glucose_core.report import signing
from glucose_core.report.contents import Report
from glucose_core.review.marks import Verdict
from glucose_core.review.sections import sections
from glucose_core.simulation.faults import Fault
from glucose_core.simulation.patients import Profile, at_the_end, simulate
from glucose_core.store import judgements, reassigning, reviews, signed, thresholds
from tests.builders import with_event
from tests.review.helpers import daily, steady
from tests.store.conftest import sqlite_only
from tests.store.helpers import days_of, listing, put, review_of
from tests.test_report import pages

TODAY = date(2025, 2, 20)
LOW_NIGHTS = simulate(Profile.TYPE_1, 45, 0, at_the_end(Fault.NIGHT_LOW, 12, 45))
WEEK = daily(steady(7), [28], "03:00", 120, 45)


def sign(clinic, interpretation="Lows at night.", plan="Phone on Monday."):
    review = review_of(clinic)
    return signing.sign(clinic, review, Report.of(review, Unit.MG_DL, TODAY), interpretation, plan)


def test_a_signed_review_never_changes_with_later_data(clinic, glucoday, tmp_path):
    first = put(clinic, days_of(LOW_NIGHTS.readings, 0, 42))
    assert "Signed by" not in glucoday.text("report", "p")
    assert "no signed review" in glucoday.error("report", "p", "--signed")
    sign(clinic)
    assert not listing(clinic, today=TODAY)[0].standing.needs_review(TODAY)
    as_signed = glucoday.text("report", "p")
    assert "- Lows at night.\nPlan: Phone on Monday.\nSigned by first user" in as_signed

    put(clinic, with_event(LOW_NIGHTS.readings, "2025-02-19T12:00", 90, 41))
    reassigning.undo(clinic, "p", first.import_id)
    assert glucoday.text("report", "p", "--signed") == as_signed
    assert "Signed by" not in glucoday.text("report", "p")
    glucoday.text("report", "p", "--signed", "--output", tmp_path / "signed.pdf")
    assert "Signed by first user" in pages((tmp_path / "signed.pdf").read_bytes())[0]


@sqlite_only
def test_an_amendment_keeps_the_first_version_and_the_figures(clinic):
    put(clinic, WEEK[:-288])
    signed_id = sign(clinic)
    put(clinic, WEEK)
    signing.amend(replace(clinic, user="second user"), "p", signed_id, "Lows at 03:00.", "")
    amended, original = signing.listing(clinic, "p")
    assert (original.superseded, original.report.interpretation.lines) == (
        True,
        ("Lows at night.",),
    )
    assert [each.author for each in amended.report.interpretation.signatures] == [
        "first user",
        "second user",
    ]
    assert replace(amended.report, interpretation=original.report.interpretation) == original.report
    with pytest.raises(InvalidSettingError, match="amended meanwhile"):
        signing.amend(clinic, "p", signed_id, "From a stale screen.", "")
    with pytest.raises(InvalidSettingError, match="nothing to sign"):
        sign(clinic, " \n", "")


def test_a_change_of_treatment_is_compared_and_can_be_withdrawn(clinic):
    record = LOW_NIGHTS.readings
    put(clinic, record)
    noted = judgements.note_treatment(clinic, "p", date(2025, 2, 8), "More basal.")
    finding = sections(review_of(clinic), Unit.MG_DL)[2].findings[-1]
    for side, first, stop in (("14 days before", 19, 33), ("12 days after", 33, 45)):
        mean = days_of(record, first, stop).mg_dl.mean()
        assert f"mean {mean:.0f} mg/dL" in finding.text.partition(side)[2][:60]
    judgements.withdraw_treatment(clinic, "p", noted)
    assert review_of(clinic).treatment_changes == []


def plan_of_the_report(clinic, days=14, unit=None):
    return signing.current_report(
        clinic, review_of(clinic, days=days), unit, TODAY
    ).interpretation.plan


def test_a_second_signer_must_read_the_first(memory):
    put(memory, WEEK)
    second, shown = replace(memory, user="second user"), review_of(memory)
    report = Report.of(shown, Unit.MG_DL, TODAY)
    first_id = signing.sign(memory, shown, report, "", "Raise.")
    with pytest.raises(ChangedMeanwhileError, match="just been signed"):
        signing.sign(second, shown, report, "", "Lower.")
    assert plan_of_the_report(memory) == "Raise."
    signing.sign(second, shown, report, "", "Lower.", latest_read_id=first_id)
    assert plan_of_the_report(memory) == "Lower."


def test_the_command_shows_anothers_signed_review_before_it_signs(clinic, glucoday):
    put(clinic, WEEK)
    sign(clinic, plan="Raise.")
    refusal = glucoday.error("sign", "p", "--plan", "Lower.")
    assert "Signed by first user" in refusal
    assert "Its plan: Raise." in refusal
    glucoday.text("sign", "p", "--plan", "Lower.", "--yes")
    assert plan_of_the_report(clinic) == "Lower."


@pytest.mark.parametrize(
    ("last", "hours_later", "must_read"),
    [(date(2025, 3, 30), 500, True), (date(2025, 3, 31), 23, True), (date(2025, 3, 31), 24, False)],
)
def test_which_reviews_are_read_before_signing_another(memory, last, hours_later, must_read):
    noon = datetime(2025, 3, 30, 12)
    memory = replace(memory, now=lambda: noon)
    put(memory, WEEK)
    amended_id = signing.amend(memory, "p", sign(memory), "Amended.", "")
    versions, period = signing.listing(memory, "p"), Period(last, 14)
    found = signing.to_read_first(versions, period, noon + timedelta(hours=hours_later))
    assert [each.id for each in found] == [amended_id] * must_read


@pytest.mark.parametrize(
    ("change", "stays_signed"),
    [
        (lambda clinic: judgements.mark_reviewed(clinic, review_of(clinic)), True),
        (lambda clinic: signing.amend(clinic, "p", 1, "Amended.", "Phone on Monday."), True),
        (lambda clinic: put(clinic, steady(1, date(2025, 3, 20))), False),
        (
            lambda clinic: judgements.review_day(clinic, "p", date(2025, 3, 28), Verdict.EXPECTED),
            False,
        ),
        (lambda clinic: thresholds.save_clinic_rate(clinic, 0.2), False),
    ],
)
def test_the_report_carries_the_signature_until_what_it_says_could_change(
    memory, change, stays_signed
):
    put(memory, WEEK)
    sign(memory)
    change(memory)
    assert bool(plan_of_the_report(memory)) == stays_signed


def test_a_signature_is_for_one_period_and_unit_and_for_what_was_shown(memory):
    put(memory, WEEK[:-1])
    shown = review_of(memory)
    sign(memory)
    assert plan_of_the_report(memory, unit=Unit.MG_DL)
    assert not plan_of_the_report(memory, days=7)
    in_mmol_l = signing.current_report(memory, shown, Unit.MMOL_L, TODAY)
    assert in_mmol_l == Report.of(shown, Unit.MMOL_L, TODAY)
    put(memory, WEEK)
    signing.sign(memory, shown, Report.of(shown, Unit.MG_DL, TODAY), "", "Late.", latest_read_id=1)
    assert not plan_of_the_report(memory)


def test_amending_an_older_review_does_not_make_it_the_latest(memory):
    put(memory, WEEK)
    older_id = sign(memory, plan="Old plan.")
    sign(memory, plan="New plan.")
    signing.amend(memory, "p", older_id, "", "Old plan, amended.")
    plans = [each.report.interpretation.plan for each in signing.listing(memory, "p")]
    assert plans == ["New plan.", "Old plan, amended.", "Old plan."]
    assert plan_of_the_report(memory) == "New plan."


@pytest.mark.parametrize("words", [("x" * 4001, ""), ("", "x" * 4001)])
def test_overlong_words_are_refused(memory, words):
    put(memory, WEEK)
    with pytest.raises(InvalidSettingError, match="4,000 characters"):
        sign(memory, *words)
    sign(memory, *(each[1:] for each in words))


def test_a_late_amendment_is_read_before_signing_another(memory):
    def on(day):
        return replace(memory, now=lambda: datetime(2025, 4, day, 12))

    put(memory, WEEK)
    latest_id = sign(on(1))
    for day in (2, 9):
        latest_id = signing.amend(on(day), "p", latest_id, "Amended.", "")
    versions = signing.listing(memory, "p")
    found = signing.to_read_first(versions, Period(date(2025, 4, 9), 7), on(9).now())
    assert [(each.id, each.first_id) for each in found] == [(3, 1)]
    assert [each.action for each in memory.history("p", 3)][1:] == ["amended a signed review"] * 2


def test_each_patient_has_their_own_signed_reviews(memory):
    put(memory, WEEK)
    put(memory, steady(2), "other")
    other = review_of(memory, "other")
    signed_id = sign(memory)
    assert memory.history("p")[0].action == "signed a review"
    with pytest.raises(InvalidSettingError, match="This patient has no such signed review"):
        signing.amend(memory, "other", signed_id, "Amended.", "")
    other_id = signing.sign(memory, other, Report.of(other, Unit.MG_DL, TODAY), "Fine.", "")
    assert [each.id for each in signing.listing(memory, "other")] == [other_id]


def test_a_damaged_signed_review_says_what_to_do(memory):
    put(memory, WEEK)
    signed.add(memory, review_of(memory), {"period": "lost"}, 0, None)
    with pytest.raises(DamagedRecordError, match=r"is damaged\. Restore a backup"):
        signing.listing(memory, "p")


@pytest.mark.parametrize(("last", "stays_signed"), [(26, True), (30, False)])
def test_a_signed_report_never_hides_an_earlier_event_that_no_one_has_seen(
    memory, last, stays_signed
):
    put(memory, WEEK)
    shown = reviews.review(memory, "p", 2, date(2025, 3, last))
    signing.sign(memory, shown, Report.of(shown, Unit.MG_DL, TODAY), "Fine.", "")
    # `shown` is from before the signature, so its low on 28 March is still unseen.
    report = signing.current_report(memory, shown, None, TODAY)
    assert (bool(report.interpretation.signatures), report.unit) == (stays_signed, Unit.MG_DL)
