"""Signed reviews, and the PDF."""

import io
import re
from dataclasses import replace
from datetime import date

import pytest
from pypdf import PdfReader

from glucose_core import Unit
from glucose_core.errors import InvalidSettingError
from glucose_core.report import signing
from glucose_core.report.contents import Interpretation, Report
from glucose_core.report.page import report_html
from glucose_core.report.pdf import Paper, report_pdf
from glucose_core.report.plain_text import summary_text
from glucose_core.review.interpretation import draft
from glucose_core.review.patient import Patient
from glucose_core.review.review import Review
from glucose_core.review.sections import sections
from glucose_core.simulation.faults import Fault
from glucose_core.simulation.patients import Profile, at_the_end, simulate
from glucose_core.store import judgements, reassigning
from tests.builders import with_event
from tests.store.helpers import days_of, listing, put, review_of

TODAY = date(2025, 2, 20)
LOW_NIGHTS = simulate(Profile.TYPE_1, 45, 0, at_the_end(Fault.NIGHT_LOW, 12, 45))


def pages(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


def sign(clinic, interpretation="Lows at night.", plan="Phone on Monday."):
    review = review_of(clinic)
    return signing.sign(clinic, review, Report.of(review, Unit.MG_DL, TODAY), interpretation, plan)


def test_the_draft_names_each_missed_target_and_the_kind_of_the_worst_event(clinic):
    put(clinic, with_event(LOW_NIGHTS.readings, "2025-02-18T12:00", 150, 280))
    overview, dangers, *_ = draft(review_of(clinic), Unit.MG_DL)
    assert "Targets not met: time under 70 mg/dL, time under 54 mg/dL" in overview
    assert re.search(r"very high events?\. The worst was a prolonged low on ", dangers)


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


def test_an_amendment_keeps_the_first_version_and_the_figures(clinic):
    put(clinic, days_of(LOW_NIGHTS.readings, 0, 42))
    signed_id = sign(clinic)
    put(clinic, LOW_NIGHTS.readings)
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


@pytest.fixture(scope="module")
def report():
    patient = Patient("p", LOW_NIGHTS.readings, LOW_NIGHTS.events, TODAY)
    return Report.of(Review.of(patient, patient.latest_period(14)), Unit.MMOL_L, TODAY)


@pytest.mark.parametrize(("paper", "width_pt"), [(Paper.A4, 595), (Paper.LETTER, 612)])
def test_a_crowded_report_keeps_its_signature_on_page_one(report, paper, width_pt):
    words = Interpretation(report.interpretation.lines, "A long plan in many words. " * 30)
    pdf = report_pdf(replace(report, interpretation=words), paper)
    first, second = pages(pdf)
    assert round(PdfReader(io.BytesIO(pdf)).pages[0].mediabox.width) == width_pt
    for part in ("Time in ranges", "not met", "Daily profile", "Prolonged low", "Not signed"):
        assert part in first
    assert all(day.caption in second for day in report.days)


def test_every_form_carries_the_same_findings(report):
    forms = [" ".join(pages(report_pdf(report))), summary_text(report), report_html(report)]
    findings = [each for section in report.sections for each in section.findings]
    assert {section.title for section in report.sections if section.findings} >= {
        "Patterns",
        "Changes",
    }
    assert all(each.heading in form for each in findings for form in forms)


@pytest.mark.parametrize("name", ["山田 太郎", "김민준", "Иванова", "สมชาย", "مريض", "שרה", "राम"])
def test_a_name_in_any_script_has_its_letters(report, name):
    found = pages(report_pdf(replace(report, title=name)))[0]
    assert set(name) <= set(found)


def test_users_text_is_not_markup_in_the_pdf(report):
    text = '#read("/etc/hostname") *bold* $x$ ] \\'
    found = pages(report_pdf(replace(report, interpretation=Interpretation((text,), text))))[0]
    assert found.count(text) == 2
