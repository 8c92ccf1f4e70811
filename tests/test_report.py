"""The report's forms: PDF, web page and text."""

import io
from dataclasses import replace
from datetime import date

import pytest
from pypdf import PdfReader

from glucose_core import Unit
from glucose_core.report.contents import Interpretation, Report
from glucose_core.report.page import report_html
from glucose_core.report.pdf import Paper, report_pdf
from glucose_core.report.plain_text import summary_text
from glucose_core.review.patient import Patient
from glucose_core.review.review import Review
from glucose_core.simulation.faults import Fault
from glucose_core.simulation.patients import Profile, at_the_end, simulate

TODAY = date(2025, 2, 20)
LOW_NIGHTS = simulate(Profile.TYPE_1, 45, 0, at_the_end(Fault.NIGHT_LOW, 12, 45))


def pages(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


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
