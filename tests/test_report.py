"""The report's forms: PDF, web page and text."""

import html
import io
import json
import zipfile
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter
from pypdf import PdfReader

from glucose_core import Unit, __version__
from glucose_core.detection import scoring
from glucose_core.importers import ReadOptions, read_file
from glucose_core.metrics.bands import Minutes
from glucose_core.metrics.targets import Preset
from glucose_core.report.contents import Interpretation, Report, Signature
from glucose_core.report.page import report_html
from glucose_core.report.pdf import Paper, report_pdf
from glucose_core.report.plain_text import summary_text
from glucose_core.report.ranges import range_lines, shown_shares
from glucose_core.report.therapy import TherapyPages
from glucose_core.report.tuning_record import tuning_record
from glucose_core.review.patient import Patient
from glucose_core.simulation.faults import Fault
from glucose_core.simulation.patients import Profile, at_the_end, simulate
from glucose_core.simulation.pump import on_a_pump
from glucose_core.tuning.session import ScoreSet, Session
from tests.review.helpers import patient, review, steady

TODAY = date(2025, 2, 20)
LOW_NIGHTS = simulate(Profile.TYPE_1, 45, 0, at_the_end(Fault.NIGHT_LOW, 12, 45))
SIGNED = (Signature("first user", datetime(2025, 2, 20, 9)),)


def pages(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


def printed(report):
    """The text of the PDF and of the web page."""
    return " ".join(pages(report_pdf(report))), html.unescape(report_html(report))


def with_plan(report, plan):
    return replace(report, interpretation=Interpretation(report.interpretation.lines, plan, SIGNED))


@pytest.fixture(scope="module")
def report():
    person = Patient("p", LOW_NIGHTS.readings, LOW_NIGHTS.events, TODAY, sensors=("Dexcom G7",))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GLUCODAY_CLINIC_NAME", "Riverside Clinic")
        return Report.of(review(person), Unit.MMOL_L, TODAY)


@pytest.mark.parametrize(("paper", "width_pt"), [(Paper.A4, 595), (Paper.LETTER, 612)])
def test_a_crowded_report_keeps_its_signature_on_page_one(report, paper, width_pt):
    crowded = replace(report, look_again=date(2025, 3, 6), set_aside="2 h were set aside.")
    pdf = report_pdf(with_plan(crowded, "A long plan in many words. " * 30), paper)
    first, _, _, _ = pages(pdf)
    assert round(PdfReader(io.BytesIO(pdf)).pages[0].mediabox.width) == width_pt
    for part in (
        *(report.headline, "Riverside Clinic", "Dexcom G7", "2 h were set aside."),
        *("3.9-10.0", "Goal >70%", "not met", "Mean glucose", "GMI", "Variability", "Sensor wear"),
        *(day.caption for day in report.days),
        *("Look again on 6 Mar 2025", "Signed by first user"),
    ):
        assert part in first


def test_page_one_of_a_very_ill_patient_is_within_400_words(uom_2313):
    (record,) = read_file(uom_2313, ReadOptions()).records
    shown = review(Patient("p", record.readings, record.events, TODAY), 30)
    report = Report.of(shown, record.unit, TODAY)
    first, *_ = pages(report_pdf(with_plan(report, "A plan of forty words. " * 8)))
    assert len(first.split()) <= 400
    assert (len(report.days), report.days[-1].caption) == (14, "Tue 20 Feb")


def test_every_form_tells_each_finding_once(report):
    findings = [each for section in report.sections for each in section.findings]
    assert len(findings) > 3
    for form in (*printed(report), summary_text(report)):
        plain = form.replace("</b>", "")
        assert all(plain.count(f"{each.heading} {each.text}") == 1 for each in findings)
        assert plain.count(report.headline) == 1


def test_a_caution_that_findings_share_is_spelt_out_once(report):
    dangers, shared, own = report.sections[0], "The sensor was new.", "A finger-stick disagreed."
    doubted = [replace(dangers.findings[0], cautions=each) for each in ((shared, own), (shared,))]
    for form in printed(replace(report, sections=(replace(dangers, findings=doubted),))):
        assert [form.count(each) for each in (shared, own, "Caution 1")] == [1, 1, 3]


def test_the_profile_marks_the_hours_of_lows_and_stands_before_beside_after(report):
    assert all(label in report.profile_svg for label in (">Lows<", ">3.0<"))
    assert {(one.caption[:6], other.caption[:5]) for one, other in report.comparisons} == {
        ("Before", "After")
    }


def test_the_text_opens_with_the_headline_and_never_counts_days_without_data():
    today = date(2027, 1, 1)
    for period in ((), (90, date(2025, 5, 30))):
        report = Report.of(review(patient(steady(14), today), *period), Unit.MG_DL, today)
        text = summary_text(report)
        assert text.startswith(report.headline)
        assert "\nNeeds attention: " in text
        assert "No data for" not in text


@given(st.lists(st.integers(0, 3) | st.integers(0, 4000), min_size=5, max_size=5).filter(any))
def test_the_ranges_add_to_100(counts):
    shares = [100 * each / sum(counts) for each in counts]
    texts = shown_shares(shares)
    tenths = [0 if each == "<0.1%" else round(10 * float(each[:-1])) for each in texts]
    assert sum(tenths) == 1000
    for share, text, shown in zip(shares, texts, tenths, strict=True):
        assert (text == "0.0%") == (share == 0)
        assert abs(shown / 10 - share) < 0.2


def test_each_range_has_its_limits_and_any_goal():
    minutes = Minutes.of(np.array([50, 60, 100, 150]), np.array([2, 3, 75, 20]))
    lines = list(range_lines(minutes, Preset.PREGNANCY.targets, Unit.MMOL_L))
    assert [(each.limits, each.value, each.goal, each.met) for each in lines] == [
        ("<3.0", "2.0%", "<1%", False),
        ("3.0-3.4", "3.0%", "<4% with very low", False),
        ("3.5-7.8", "75.0%", ">70%", True),
        ("7.9-13.9", "20.0%", "<25% with very high", True),
        (">13.9", "0.0%", "", None),
    ]


@pytest.fixture(scope="module")
def old():
    """A report that release 94a41d8 signed."""
    with zipfile.ZipFile(Path(__file__).parent / "store/released/94a41d8.zip") as released:
        export = zipfile.ZipFile(io.BytesIO(released.read("export.zip")))
    stored = json.loads(export.read("patient.json"))["signed_reviews"][-1]["report"]
    return TypeAdapter(Report).validate_python(stored)


def test_every_form_names_the_release_and_the_model(report):
    for form in (*printed(report), summary_text(report)):
        assert f"GlucoDay {__version__}, model version {scoring.VERSION}" in form


def test_the_record_of_a_tuning_session_names_them_too():
    sets = [ScoreSet("Normal", np.array([-1.0]), False), ScoreSet("Odd", np.array([-9.0]), True)]
    (page,) = pages(tuning_record(Session(sets, False, []), -5, 0.1, {"Tuned by": "a"}, TODAY))
    assert f"GlucoDay {__version__}, model version {scoring.VERSION}" in page


def test_a_report_from_before_releases_were_named_claims_none(old):
    for form in (*printed(old), summary_text(old)):
        assert "model version" not in form


def test_a_report_that_the_release_signed_prints_all_that_it_held(old):
    findings = [each for section in old.sections for each in section.findings]
    held = [
        *(old.attention, old.subtitle, old.interpretation.plan, old.interpretation.status),
        *old.interpretation.lines,
        *(band.words for band in old.bands),
        *(part for row in old.rows for part in (row.name, row.value, row.previous, row.target)),
        *(part for each in old.sections for part in (each.title, each.lead)),
        *(part for each in findings for part in (each.heading, each.text, each.logs, *each.notes)),
        *(part for each in (*old.days, *old.evidence) for part in (each.caption, each.note)),
    ]
    for form in printed(old):
        unspaced = "".join(form.split())
        assert [each for each in held if "".join(each.split()) not in unspaced] == []


@pytest.mark.parametrize("paper", Paper)
def test_a_pump_users_report_has_a_page_of_therapy_and_one_with_the_week(paper):
    pump = on_a_pump(simulate(Profile.TYPE_1, 28, 0), 0, settings_change_day=20, lost_day=24)
    shown = review(Patient("p", pump.readings, pump.events, TODAY, body_mass_kg=70))
    made = Report.of(shown, Unit.MMOL_L, TODAY)
    made = replace(made, therapy=replace(made.therapy, regimen=("<b>Metformin</b> #1",)))
    stored = TypeAdapter(Report)
    assert stored.validate_json(stored.dump_json(made)) == made
    first, _, therapy, week = pages(report_pdf(made, paper))
    assert len(first.split()) <= 400
    for form in (therapy, html.unescape(report_html(made)), summary_text(made)):
        for part in (
            *("Total daily dose", "U/kg", "1 day with basal not known", "No bolus logged: "),
            *("3.0 mmol/L per U", "Since 26 Jan 2025", "<b>Metformin</b> #1"),
        ):
            assert part in form
    assert "<b>Metformin" not in report_html(made)
    assert [day.caption in week for day in made.days] == [False] * 7 + [True] * 7


def test_a_regimen_without_logs_adds_no_page():
    made = Report.of(review(patient(steady(14))), Unit.MG_DL, TODAY)
    _, second = pages(report_pdf(replace(made, therapy=TherapyPages(regimen=("Metformin.",)))))
    assert (made.therapy, "Metformin." in second) == (None, True)


@pytest.mark.parametrize("name", ["山田 太郎", "김민준", "Иванова", "สมชาย", "مريض", "שרה", "राम"])
def test_a_name_in_any_script_has_its_letters(report, name):
    found = pages(report_pdf(replace(report, title=name)))[0]
    assert set(name) <= set(found)


def test_a_line_keeps_its_direction_and_a_long_word_wraps(report):
    signed = with_plan(report, "\n".join(["Latin first.", "שבת שקטה!", "w" * 300]))
    assert '<p dir="rtl">שבת שקטה!' in report_html(signed)
    left_pt = {}

    def note_place(text, matrix, text_matrix, *_):
        left_pt.setdefault(text.strip(), matrix[4] + text_matrix[4])

    first = PdfReader(io.BytesIO(report_pdf(signed))).pages[0]
    lines = first.extract_text(visitor_text=note_place).splitlines()
    assert max(x for text, x in left_pt.items() if "ש" in text) > 400
    widths = [line.count("w") for line in lines if "www" in line]
    assert (sum(widths), max(widths) < 100) == (300, True)


def test_users_text_is_not_markup_in_the_pdf(report):
    text = '#read("/etc/hostname") *bold* $x$ ] \\'
    found = pages(report_pdf(replace(report, interpretation=Interpretation((text,), text))))[0]
    assert found.count(text) == 2
